"""Read a set for a Python program: its instances, with their names, reference values and levels."""

import os
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.analysis.bounds import bounds, meets_budgets
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.model.errors import InputError, naming_arguments
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.running.executors.progress import showing_messages
from mrcpsp_bench.sets.collect import collect_again
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of
from mrcpsp_bench.sets.levels import design_levels

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class _Fields(NamedTuple):
    name: str
    instance: Instance
    reference: int | None
    levels: dict[str, float]


class Item(_Fields):
    """An instance of a set, as `read_set` describes it. Programs unpack it into four values."""

    _is_marked_infeasible = False  # By a table of reference values.

    @cached_property
    def feasible(self) -> bool | None:
        """Whether the instance has a schedule, or None if neither a table nor a search tells."""
        if bounds(self.instance).lower is None:
            return False
        if self.reference is not None:
            return True
        has_choice = meets_budgets(self.instance)
        if has_choice is not None:
            return has_choice
        return False if self._is_marked_infeasible else None


def read_set(sets: Paths, *, reference: Paths = ()) -> list[Item]:
    """Read the instances of a set, with what its tables and its design say of each.

    Args:
        sets: A file, a folder, an archive or the name of a fetched set, or a list of them. Add
            ":train", ":validation" or ":test" for a part of a set, as in "j20.mm:train".
        reference: A table of reference values, or a list of them. The tables that lie in a set
            are used in any case.

    Returns:
        A named tuple for each instance, in the order of the names. `name` is what the column
        `instance` of a study has, and `instance` is the `Instance`. `reference` is the optimum or
        the best known makespan; it is None if no table has one, as for an infeasible instance.
        `levels` maps each factor of the set's design to its level, if the design is known.
        An item also has the attribute `feasible`, which is True or False if a quick search over
        the modes or a table tells whether the instance has a schedule, and otherwise None.

    Raises:
        InputError: A set is not found, or one of its instances or tables cannot be read.

    Example:
        >>> items = read_set("instances")
        >>> items[0].name, items[0].reference, items[0].levels, items[0].feasible
        ('instances/house.json', None, {}, True)
    """
    # No file may be skipped in silence.
    with showing_messages(quiet=False), naming_arguments(read_set):
        found = collect_again(as_paths(sets, "sets"), as_paths(reference, "reference"))
    return [_item(entry, found.references.get(entry.label, Reference())) for entry in found.entries]


def as_paths(given: Paths, argument: str) -> tuple[str, ...]:
    """Return an argument that is one path or several as texts. A leading ~ is the home folder."""
    is_one = isinstance(given, str | os.PathLike) or not isinstance(given, Iterable)
    paths: list[object] = [given] if is_one else list(given)  # type: ignore[arg-type]
    texts = []
    for path in paths:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            found = "an empty text" if path == "" else type(path).__name__
            cause = f"expected a name, a path or a list of them, not {found}"
            if hasattr(path, "instance") or isinstance(path, Instance):
                cause += "; name the set that has the instances, which generate_set(out=) can write"
            raise InputError(f"{argument}: {cause}")
        texts.append(os.path.expanduser(path))
    return tuple(texts)


def _item(entry: InstanceEntry, reference: Reference) -> Item:
    instance = instance_of(entry)
    digests = entry.digest, content_digest(instance)
    levels = design_levels(entry.label, digests, indicators(instance))
    item = Item(
        name=entry.label, instance=instance, reference=reference.makespan, levels=dict(levels)
    )
    item._is_marked_infeasible = reference.infeasible
    return item
