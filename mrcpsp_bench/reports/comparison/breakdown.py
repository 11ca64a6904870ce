"""Break the gaps down by classes of instances that are alike in one indicator, for --by."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.notes import group_notes
from mrcpsp_bench.reports.comparison.rankings import join_group_tables
from mrcpsp_bench.reports.comparison.result_group import Floats, ResultGroup, gap_interval
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value

_MOST_CLASSES, _QUANTILES = 6, 5


class InstanceClass(NamedTuple):
    """The instances whose indicator runs from `least` to `most`, with each solver's mean gap."""

    label: str
    least: float
    most: float
    instances: int
    gaps: list[Estimate]


def classes_by(runs: GroupedRuns, indicator: str) -> dict[ResultGroup, list[InstanceClass]]:
    """Divide the instances of each group that has any into classes by an indicator."""
    facts = {group: _indicators(group) for group in runs.groups if group.instances}
    known = list(dict.fromkeys(key for own in facts.values() for one in own for key in one))
    if facts and indicator not in known:
        if len(known) == 2:
            cause = f"an older release made these runs, and kept only {' and '.join(known)}"
            raise SettingError("by", f"{cause}; run the comparison again")
        raise SettingError(
            "by", f"there is no indicator '{indicator}'; {suggest(indicator, known)}"
        )
    return {
        group: list(_classes(group, np.array([one.get(indicator) for one in own], float)))
        for group, own in facts.items()
    }


def _indicators(group: ResultGroup) -> list[dict[str, float | None]]:
    """Return the columns of `describe` for each instance of a group.

    A solver may raise the lower bound, so the least bound of all runs is the instance's own.
    """
    bounds = np.full(len(group.instances), np.nan)
    np.fmin.at(bounds, group.instance, group.numbers("lower_bound"))
    one_per_instance = {result.instance: result for result in group.results}.values()
    return [
        {**result.indicators, "critical_path": result.critical_path, "lower_bound": bound}
        for result, bound in zip(one_per_instance, bounds, strict=True)
    ]


def _classes(group: ResultGroup, values: Floats) -> Iterator[InstanceClass]:
    values = values.round(2)
    known = np.sort(values[~np.isnan(values)])
    place = np.where(np.isnan(values), np.inf, np.searchsorted(class_ends(known), values))
    for at in np.unique(place):
        own = values[place == at]
        least, most = float(own.min()), float(own.max())
        digits = 2 * bool((known % 1).any())
        label = " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (least, most)))
        gaps = list(map(gap_interval, group.gaps[place == at].T))
        yield InstanceClass(
            "undefined" if math.isnan(least) else label, least, most, len(own), gaps
        )


def class_ends(rising: Floats) -> Floats:
    """Return the greatest value of each class but the last, given all values in rising order.

    Sets are generated at a few levels of an indicator, which show as values or as clusters.
    Where there are no such levels, each class is a fifth of the instances.
    """
    distinct = np.unique(rising)
    if len(distinct) <= _MOST_CLASSES:
        return distinct[:-1]
    ends = distinct[:-1][np.diff(distinct) > np.ptp(distinct) / 10]
    clusters = np.split(rising, np.searchsorted(rising, ends, side="right"))
    if len(clusters) <= _MOST_CLASSES and all(
        len(own) >= len(rising) / 10 and np.ptp(own) <= np.ptp(rising) / 3 for own in clusters
    ):
        return ends
    return np.unique(rising[(np.arange(1, _QUANTILES) * len(rising) - 1) // _QUANTILES])


def breakdown_table(
    runs: GroupedRuns, indicator: str, found: dict[ResultGroup, list[InstanceClass]]
) -> Table:
    """Make the table of --by: a row per class and solver or, for people, a column per class."""
    columns = [
        *map(Column, ("solver", "indicator")),
        *(Column(end, None) for end in ("from", "to")),
        Column("instances"),
        Column("gap_percent", 3),
        Column("above"),
    ]
    made = []
    for group, classes in found.items():
        base = group.base_name.removeprefix("the ")
        rows: list[list[Value]] = [
            [solver, indicator, own.least, own.most, own.instances, gap, base]
            for own in classes
            for solver, gap in zip(group.solvers, own.gaps, strict=True)
        ]
        shown: list[list[Value]] = [
            [group.name_of(solver), *(own.gaps[at].value for own in classes)]
            for at, solver in enumerate(group.solvers)
        ]
        heads = [Column(f"{own.label} ({own.instances})", 2, best=min) for own in classes]
        title = f"Mean % above {group.base_name} by {indicator}, on {group.where}"
        notes = [
            f"A heading gives the class's values of {indicator}, and its number of instances.",
            *group_notes(runs, [group]),
        ]
        part = Table("", title, [Column("Solver"), *heads], shown, notes, label_columns=1)
        made.append((group, Table("", f"Gaps by {indicator}", columns, rows), part))
    return join_group_tables("by", made)
