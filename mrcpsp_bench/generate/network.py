"""Draw random activity networks with an exact number of arcs, one source and one sink.

Mori and Tseng name the generator of E. Demeulemeester, B. Dodin and W. Herroelen, "A random
activity network generator", Operations Research 41 (1993) 972-980. We know that paper only
second-hand, so this is a reconstruction. Only `Random.random` is used, whose sequence Python
promises to keep.
"""

from bisect import bisect_right
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from random import Random

from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.precedence import Arcs
from mrcpsp_bench.model.values import MAX_ARCS

_Arc = tuple[int, int]

# Deletion visits all N(N-1)/2 arcs, which stops being quick about here.
_LARGEST_BY_DELETION = 200


@lru_cache(maxsize=1)  # It is called for every seed of every trial.
def arc_count(n: int, c: float) -> int:
    """Return N times C with halves rounded up, and refuse a count that no network can have."""
    arcs = int((n * Decimal(str(c))).to_integral_value(ROUND_HALF_UP))
    most = min(n * (n - 1) // 2, MAX_ARCS)
    if not n - 1 <= arcs <= most:
        raise SettingError(
            "c",
            f"C={c:g} is impossible for N={n}: such a network has {n - 1:,} to {most:,} arcs, "
            f"so C can be from {(n - 1) / n:.6g} to {most / n:.6g}",
        )
    return arcs


def draw_network(n: int, arcs: int, seed: int) -> Arcs:
    """Draw a network, and return the successors of activities 0 to n-1, a topological order."""
    rng = Random(seed)
    # Below 2N arcs, deletion can get stuck with every remaining arc indispensable.
    sparse = arcs < 2 * n or (n > _LARGEST_BY_DELETION and arcs < n * (n - 1) // 4)
    chosen = _by_addition(n, arcs, rng) if sparse else _by_deletion(n, arcs, rng)
    successors: list[list[int]] = [[] for _ in range(n)]
    for tail, head in sorted(chosen):
        successors[tail].append(head)
    return tuple(map(tuple, successors))


def _by_deletion(n: int, arcs: int, rng: Random) -> list[_Arc]:
    """Delete random arcs of the complete network, never an activity's last in or out."""
    every = [(tail, head) for head in range(n) for tail in range(head)]
    every.sort(key=lambda _: rng.random())
    outgoing = list(range(n - 1, -1, -1))
    incoming = list(range(n))
    surplus = len(every) - arcs
    kept = []
    for tail, head in every:
        if surplus and outgoing[tail] > 1 and incoming[head] > 1:
            outgoing[tail] -= 1
            incoming[head] -= 1
            surplus -= 1
        else:
            kept.append((tail, head))
    return kept


def _by_addition(n: int, arcs: int, rng: Random) -> list[_Arc]:
    """Draw as many random arcs as possible, and spend the rest on connecting every activity."""
    drawn: dict[_Arc, None] = {}
    while len(drawn) < arcs:
        one, other = int(rng.random() * n), int(rng.random() * n)
        if one != other:
            drawn[min(one, other), max(one, other)] = None
    free = list(drawn)

    def total(count: int) -> int:
        return count + len(_connect(n, free[:count], rng))

    # One more free arc raises the total by 0 or 1, so the search lands on `arcs` exactly.
    count = bisect_right(range(arcs + 1), arcs, key=total) - 1
    return free[:count] + _connect(n, free[:count], rng)


def _connect(n: int, present: list[_Arc], rng: Random) -> list[_Arc]:
    """Return the fewest further arcs that leave 0 the only source and n-1 the only sink."""
    tails = {tail for tail, _ in present}
    heads = {head for _, head in present}
    dead_ends: list[int] = []
    added = []
    for node in range(n):
        if node and node not in heads:
            pick = int(rng.random() * (len(dead_ends) or node))
            added.append((dead_ends.pop(pick) if dead_ends else pick, node))
        if node < n - 1 and node not in tails:
            dead_ends.append(node)
    return added + [(tail, tail + 1 + int(rng.random() * (n - 1 - tail))) for tail in dead_ends]
