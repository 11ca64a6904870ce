"""The levels of the design that an instance was drawn from, if it is one of ours or public."""

import re
from collections.abc import Iterable, Mapping

from mrcpsp_bench.generate.design.classes import Levels
from mrcpsp_bench.generate.design.names import levels_in_name
from mrcpsp_bench.generate.design.twins import public_classes, twin_names
from mrcpsp_bench.sets.catalogue import public_name, sets_with
from mrcpsp_bench.sets.entries import InstanceEntry, public_set_of

# What a public file's name has before the number of its class.
_PREFIXES = {"mmlib50": "j50", "mmlib100": "j100", "mmlib+": "jall"}


def design_levels(
    label: str, digests: Iterable[str], indicators: Mapping[str, float | None]
) -> Levels:
    """Return the levels of an instance's class, or none if its design is unknown.

    A public instance is known by its name together with one of the `digests` of its bytes and its
    content. For a set without fingerprints, the name must fit the activities and modes instead.
    """
    levels = levels_in_name(label)
    if levels:
        return levels
    stem, _ = public_name(label)
    confirmed = [public_set_of(InstanceEntry(label, b"", "not at hand", own)) for own in digests]
    for known in sets_with(stem):
        if known.name not in twin_names():
            continue
        classes = public_classes(known.name)
        prefix = _PREFIXES.get(known.name) or known.name.partition(".")[0]
        number = re.fullmatch(rf"{prefix}(\d+)_\d+", stem)
        if number and int(number[1]) <= len(classes):
            levels, own = classes[int(number[1]) - 1]
            size = indicators.get("activities"), indicators.get("modes")
            if known in confirmed if known.digest else size == (own.n, own.modes_max):
                return levels
    return {}
