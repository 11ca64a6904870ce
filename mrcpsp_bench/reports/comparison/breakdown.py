"""--by: the gaps in classes of instances that are alike in one indicator."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.comparison.notes import contest_notes
from mrcpsp_bench.reports.comparison.rankings import stacked
from mrcpsp_bench.reports.comparison.result_group import ResultGroup, gap_interval
from mrcpsp_bench.reports.comparison.run_data import Runs
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value

_MOST_CLASSES, _QUANTILES = 6, 5


class InstanceClass(NamedTuple):
    """The instances whose indicator runs from `least` to `most`, with each solver's mean gap."""

    label: str
    least: float
    most: float
    instances: int
    gaps: list[Estimate]


def classes_by(runs: Runs, indicator: str) -> dict[ResultGroup, list[InstanceClass]]:
    """The classes of each contest that has instances."""
    facts = {contest: _facts(contest) for contest in runs.contests if contest.instances}
    known = list(dict.fromkeys(key for own in facts.values() for one in own for key in one))
    if facts and indicator not in known:
        if len(known) == 2:
            cause = f"an older release made these runs, and kept only {' and '.join(known)}"
            raise SettingError("by", f"{cause}; run the comparison again")
        raise SettingError(
            "by", f"there is no indicator '{indicator}'; {suggest(indicator, known)}"
        )
    return {
        contest: list(_classes(contest, np.array([one.get(indicator) for one in own], float)))
        for contest, own in facts.items()
    }


def _facts(contest: ResultGroup) -> list[dict[str, Any]]:
    """The columns of `describe`. A solver may raise the bound, so the least is the instance's."""
    bounds = np.full(len(contest.instances), np.nan)
    np.fmin.at(bounds, contest.instance, contest.numbers("lower_bound"))
    records = {record.instance: record for record in contest.records}
    return [
        {**record.indicators, "critical_path": record.critical_path, "lower_bound": bound}
        for record, bound in zip(map(records.__getitem__, contest.instances), bounds, strict=True)
    ]


def _classes(contest: ResultGroup, values: Any) -> Iterator[InstanceClass]:
    values = values.round(2)
    known = np.sort(values[~np.isnan(values)])
    place = np.where(np.isnan(values), np.inf, np.searchsorted(class_ends(known), values))
    for at in np.unique(place):
        own = values[place == at]
        least, most = float(own.min()), float(own.max())
        digits = 2 * bool((known % 1).any())
        label = " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (least, most)))
        gaps = list(map(gap_interval, contest.gaps[place == at].T))
        yield InstanceClass(
            "undefined" if math.isnan(least) else label, least, most, len(own), gaps
        )


def class_ends(rising: Any) -> Any:
    """The greatest value of each class but the last.

    Sets are generated at a few levels of an indicator, which show as values or clusters.
    Without such, the classes are fifths of the instances.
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
    runs: Runs, indicator: str, found: dict[ResultGroup, list[InstanceClass]]
) -> Table:
    """A row per class and solver; for people, a column per class."""
    columns = [
        *map(Column, ("solver", "indicator")),
        *(Column(end, None) for end in ("from", "to")),
        Column("instances"),
        Column("gap_percent", 3),
        Column("above"),
    ]
    made = []
    for contest, classes in found.items():
        base = contest.base_name.removeprefix("the ")
        rows: list[list[Value]] = [
            [solver, indicator, own.least, own.most, own.instances, gap, base]
            for own in classes
            for solver, gap in zip(contest.solvers, own.gaps, strict=True)
        ]
        shown: list[list[Value]] = [
            [contest.name_of(solver), *(own.gaps[at].value for own in classes)]
            for at, solver in enumerate(contest.solvers)
        ]
        heads = [Column(f"{own.label} ({own.instances})", 2, best=min) for own in classes]
        title = f"Mean % above {contest.base_name} by {indicator}, on {contest.where}"
        notes = [
            f"A heading gives the class's values of {indicator}, and its number of instances.",
            *contest_notes(runs, [contest]),
        ]
        part = Table("", title, [Column("Solver"), *heads], shown, notes, stub=1)
        made.append((contest, Table("", f"Gaps by {indicator}", columns, rows), part))
    return stacked("by", made)
