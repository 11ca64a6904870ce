"""Draw the sample of --sample, which is seeded and spread over each set."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.sets.entries import InstanceEntry


def sample_sets(
    entries: Sequence[InstanceEntry], size: int, seed: int
) -> tuple[list[InstanceEntry], dict[str, int]]:
    """Return the sampled instances, and the full size of each set that is larger than `size`.

    Public sets number their files by class. So a set is cut into `size` equal stretches, in
    the order of those numbers, and one instance is drawn from each.
    """
    sets = defaultdict(list)
    for entry in entries:
        sets[entry.label.rpartition("/")[0]].append(entry)
    chosen: list[InstanceEntry] = []
    for members in sets.values():
        members.sort(key=_by_numbers)
        count = min(size, len(members))
        for first, end in pairwise(len(members) * k // count for k in range(count + 1)):
            chosen.append(members[first + derive_seed(seed, "sample", first) % (end - first)])
    return sorted(chosen), {name: len(every) for name, every in sets.items() if len(every) > size}


def _by_numbers(entry: InstanceEntry) -> list[str | int]:
    parts = re.split(r"(\d+)", entry.label.rpartition("/")[2].lower())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]
