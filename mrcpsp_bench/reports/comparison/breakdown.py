"""The table of --by: the results in each class of one indicator, or in each pair of classes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, RowCaveats, disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.instance_classes import UNDEFINED, Division, InstanceClass
from mrcpsp_bench.reports.comparison.measures import GAP, Measure, Scores
from mrcpsp_bench.reports.comparison.notes import INTERVALS, group_notes
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import Column, Definition, Estimate, Table, Value
from mrcpsp_bench.reports.statistics import mean_interval


class _Subset(NamedTuple):
    """The instances that share a class of each indicator, with an entry per solver in each list."""

    classes: tuple[InstanceClass, ...]
    instances: int
    means: list[Estimate]
    differences: list[Estimate | None]  # The value minus the first solver's, instance by instance.


def breakdown_table(
    runs: GroupedRuns,
    divisions: Mapping[ResultGroup, Sequence[Division]],
    measures: Mapping[str, Measure],
) -> Table:
    """Make the table of --by: a row per subset and solver or, for people, a column per class."""
    rows: list[list[Value]] = []
    parts: list[Table] = []
    for group, own in divisions.items():
        rows += _rows(runs, group, own, measures[group.set])
        parts += _parts(runs, group, own, measures[group.set])
    digits = max(measure.csv_digits for measure in measures.values())
    columns = [
        Column("Set", key="set"),
        Column("solver"),
        *_class_columns("")[:3],
        Column("instances"),
        Column("gap_percent", 3),
        Column("above"),
        *BUDGET_COLUMNS,
        Column("minus_first_solver", 3),
        Column("basis"),
        *(_class_columns("second_") if len(own) > 1 else ()),
        Column("measure"),
        Column("measure_value", digits),
        Column("measure_minus_first_solver", digits),
        CAVEATS,
    ]
    return Table("by", f"Gaps by {_indicators(own)}", columns, rows, parts=parts)


def _subsets(scores: Scores, divisions: Sequence[Division]) -> Iterator[_Subset]:
    for classes in product(*(division.classes for division in divisions)):
        values = scores.means[np.all([own.members for own in classes], axis=0)]
        if len(values):
            means = list(map(scores.measure.interval, values.T))
            differences = map(mean_interval, (values[:, 1:] - values[:, :1]).T)
            yield _Subset(classes, len(values), means, [None, *differences])


def _class_columns(prefix: str) -> list[Column]:
    return [Column(prefix + name, None) for name in ("indicator", "from", "to", "basis")]


def _rows(
    runs: GroupedRuns, group: ResultGroup, divisions: Sequence[Division], measure: Measure
) -> Iterator[list[Value]]:
    """Yield a group's rows for programs, which have the usual gap and then the measure."""
    above = "reference" if group.usual_gap is GAP else "critical path"
    words = runs.words(group, measure)
    caveats = RowCaveats(runs, [group])
    by_gap = _subsets(group.scores(group.usual_gap), divisions)
    by_measure = _subsets(group.scores(measure), divisions)
    for gaps, chosen in zip(by_gap, by_measure, strict=True):
        classes: list[Value] = []
        for division, own in zip(divisions, gaps.classes, strict=True):
            classes += [division.indicator, own.least, own.most, own.basis]
        indicator, least, most, basis, *second = classes
        for at, solver in enumerate(group.solvers):
            row = [group.set, solver, indicator, least, most, gaps.instances]
            row += [gaps.means[at], above, *group.budget_entries(), gaps.differences[at]]
            row += [basis, *second]
            row += [words, chosen.means[at], chosen.differences[at], caveats.of(solver)]
            yield row


def _parts(
    runs: GroupedRuns, group: ResultGroup, divisions: Sequence[Division], measure: Measure
) -> Iterator[Table]:
    """Yield the tables for people: the means, then the differences between the solvers.

    The last indicator has the columns. If there are two, the first has a block of rows per class.
    """
    *down, across = divisions
    subsets = list(_subsets(group.scores(measure), divisions))
    found = {tuple(own.label for own in subset.classes): subset for subset in subsets}
    names = [group.name_of(solver) for solver in group.solvers]
    means: list[list[Value]] = []
    differences: list[list[Value]] = []
    for block in product(*([own.label for own in division.classes] for division in down)):
        line = [found.get((*block, own.label)) for own in across.classes]
        for at, name in enumerate(names):
            means.append([*block, name, *(own and own.means[at].value for own in line)])
            if at:
                differences.append([*block, name, *(own and own.differences[at] for own in line)])
        if down:
            means.append([*block, "(instances)", *(own.instances if own else 0 for own in line)])

    labels = [*(Column(division.indicator) for division in down), Column("Solver")]
    if down:
        headings = [f"{across.indicator} {own.label}" for own in across.classes]
    else:
        headings = [f"{own.classes[0].label} ({own.instances})" for own in subsets]
    columns = [Column(heading, measure.digits) for heading in headings]
    best = None if down else group.best(measure.best)
    where = f"by {_indicators(divisions)}, on {group.where}"
    yield Table(
        name=f"by {group.where}",
        title=f"Mean {measure.name} {where}",
        columns=[*labels, *(column._replace(best=best) for column in columns)],
        rows=means,
        notes=[*_class_notes(divisions), *group_notes(runs, [group])],
        label_columns=len(labels),
    )
    if differences and 0 in group.solvers_run:
        what = "gap" if measure is group.usual_gap else measure.name
        side = "above" if measure.is_share else "below"
        meaning = Definition(f"A difference {side} 0 means a better result than {names[0]} has.")
        yield Table(
            name=f"by difference {group.where}",
            title=f"Difference in mean {what} from {names[0]}, in {measure.unit}, {where}",
            columns=[*labels, *columns],
            rows=differences,
            notes=[meaning, INTERVALS, *disclosures(runs, [group])],
            label_columns=len(labels),
        )


def _indicators(divisions: Sequence[Division]) -> str:
    return " and ".join(division.indicator for division in divisions)


def _class_notes(divisions: Sequence[Division]) -> Iterator[str]:
    if len(divisions) == 1:
        indicator = divisions[0].indicator
        yield Definition(
            f"A class's heading gives its values of {indicator}, and in parentheses its instances."
        )
    for division in divisions:
        if any(own.label == UNDEFINED for own in division.classes):
            name = division.indicator
            yield f"The class '{UNDEFINED}' holds the instances that have no known value of {name}."
    designed = [d for d in divisions if any(own.basis == "design" for own in d.classes)]
    if designed:
        yield (
            f"The classes of {_indicators(designed)} are the levels of the design that made the "
            "instances. An instance's measured value can differ from its level."
        )
