"""Compare solvers with each other: in pairs, by mean rank, and as the variants of a sweep.

People see these tables in the report's measure. In CSV and JSON, the first columns always rest on
the usual gap, and those whose names start with `measure_` repeat them in the report's measure.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, RowCaveats, disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import Measure, Scores
from mrcpsp_bench.reports.comparison.notes import INTERVALS
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import Column, Definition, Table, Value, entry_text
from mrcpsp_bench.reports.statistics import LEAST_P, MAX_EXACT_PAIRS, friedman, mean_interval

_SOLVER = Column("Solver", key="solver")
_AGAINST = Column("Against", key="against")
_RANK = Column("Rank", key="rank")
_P = Column("p", 3, "p", significant=True)
_P_HOLM = Column("p Holm", 3, "p_holm", significant=True)
_RESERVED = ("set", "rank", "solver", "measure", "caveats")  # CSV renames such a swept key.


class _Ranking(NamedTuple):
    """A table of one group in one measure: all its columns, and what people see of it."""

    table: Table
    for_people: Table
    measured: Sequence[Column]  # The columns that depend on the measure.

    def entries(self) -> dict[tuple[str, ...], list[Value]]:
        """Return the entries that depend on the measure, by the solvers that a row is about."""
        columns = self.table.columns
        naming = [at for at, column in enumerate(columns) if column in (_SOLVER, _AGAINST)]
        places = [columns.index(column) for column in self.measured]
        return {
            tuple(str(row[at]) for at in naming): [row[at] for at in places]
            for row in self.table.rows
        }


_Maker = Callable[[GroupedRuns, ResultGroup, Scores], Iterator[_Ranking]]


def ranking_tables(runs: GroupedRuns, measures: Mapping[str, Measure]) -> Iterator[Table]:
    """Yield those of the tables sweep, ranks and pairs for which there are enough solvers."""
    yield from _joined("sweep", _sweep, runs, measures)
    yield from _joined("ranks", _ranks, runs, measures)
    yield from _joined("pairs", _pairs, runs, measures)


def _joined(
    name: str, make: _Maker, runs: GroupedRuns, measures: Mapping[str, Measure]
) -> Iterator[Table]:
    """Yield the table that joins the rankings of all groups, if they have any."""
    rows: list[list[Value]] = []
    parts = []
    for group in runs.groups:
        measure = measures[group.set]
        usual = chosen = list(make(runs, group, group.scores(group.usual_gap)))
        if measure is not group.usual_gap:
            chosen = list(make(runs, group, group.scores(measure)))
        words = runs.words(group, measure)
        caveats = RowCaveats(runs, [group])
        for by_gap, by_measure in zip(usual, chosen, strict=True):
            entries = by_measure.entries()
            for solvers, row in zip(by_gap.entries(), by_gap.table.rows, strict=True):
                further = [words, *entries[solvers], caveats.of(*solvers)]
                rows.append([group.set, *row, *group.budget_entries(), *further])
            columns = [
                Column("Set", key="set"),
                *by_gap.table.columns,
                *BUDGET_COLUMNS,
                Column("measure"),
                *map(_in_measure, by_measure.measured),
                CAVEATS,
            ]
            whole = by_measure.table._replace(name=name, columns=columns)
            part = by_measure.for_people
            notes = [*part.notes, *disclosures(runs, [group])]
            parts.append(part._replace(name=f"{name} {group.where}", notes=notes))
    if parts:
        yield whole._replace(rows=rows, parts=parts)


def _in_measure(column: Column) -> Column:
    return column._replace(key=f"measure_{'value' if column.key == 'gap_percent' else column.key}")


def _pairs(runs: GroupedRuns, group: ResultGroup, scores: Scores) -> Iterator[_Ranking]:
    measure = scores.measure
    rows: list[list[Value]] = []
    for (one, other), p_values in scores.p_values.items():
        differences = scores.differences(one, other)
        behind = scores.sign * differences
        outcomes = [int(count.sum()) for count in (behind < 0, behind == 0, behind > 0)]
        names = [group.solvers[one], group.solvers[other]]
        rows.append([*names, *outcomes, mean_interval(differences), *p_values])
    if not rows:
        return
    counts = [Column(label, key=label.lower()) for label in ("Wins", "Ties", "Losses")]
    difference = Column("Difference", measure.csv_digits, "difference")
    measured = [*counts, difference, _P, _P_HOLM]
    notes = [
        Definition(
            "In a pair, a win is an instance on which the first solver has the "
            f"{_better(measure)}, with repeats averaged."
        ),
        Definition(
            "A pair's test is Wilcoxon's two-sided signed-rank test, whose p-value is exact if at "
            f"most {MAX_EXACT_PAIRS} instances differ."
        ),
        Definition("p Holm is the p-value after Holm's correction for the number of pairs."),
    ]
    table = Table("", "Paired comparisons", [_SOLVER, _AGAINST, *measured], rows, notes=notes)

    rounded = difference._replace(digits=2 if measure.is_gap else measure.csv_digits)
    meaning = Definition(
        f"Difference on {group.set} is the first solver's mean {measure.name} "
        f"minus the second solver's, in {measure.unit}."
    )
    part = Table(
        name="",
        title=f"{table.title} on {group.where}{_by(group, measure)}",
        columns=[_SOLVER, _AGAINST, *counts, rounded, _P, _P_HOLM],
        rows=rows,
        notes=[meaning, INTERVALS],
        label_columns=2,
    )
    part = _with_rounded_p(part)
    narrow_rows = [
        [f"{one} vs {other}", f"{wins}/{ties}/{losses}", mean, p_holm]
        for one, other, wins, ties, losses, mean, _, p_holm in part.rows
    ]
    narrow_columns = [Column("Pair"), Column("Wins/ties/losses"), rounded, _P_HOLM]
    narrow = Table("", "", narrow_columns, narrow_rows)
    yield _Ranking(table, part._replace(narrow=narrow), measured)


def _better(measure: Measure) -> str:
    """Return what the better solver has on an instance."""
    if measure.is_gap:
        return "shorter makespan"
    return "higher share" if measure.is_share else "shorter CPU time"


def _by(group: ResultGroup, measure: Measure) -> str:
    """Return the end of a title, which names any measure but the usual gap."""
    return "" if measure is group.usual_gap else f", by {measure.name}"


def _with_rounded_p(table: Table) -> Table:
    """Give every p-value of a table for people the same four decimals."""

    def rounded(value: Value, column: Column) -> Value:
        if column in (_P, _P_HOLM) and isinstance(value, float):
            return "<0.0001" if value < 0.0001 else f"{value:.4f}"
        return value

    return table._replace(rows=[list(map(rounded, row, table.columns)) for row in table.rows])


def _ranks(runs: GroupedRuns, group: ResultGroup, scores: Scores) -> Iterator[_Ranking]:
    if len(group.solvers) < 3 or len(group.solvers_run) < 2:
        return
    ranks = [math.nan] * len(group.solvers_run)
    statistic = p = math.nan
    part_notes = []
    if len(scores.known):
        values = scores.sign * scores.known[:, group.solvers_run]
        ranks, statistic, p = friedman(values.round(9))
        p = max(LEAST_P, p)
        part_notes.append(
            f"Friedman's test on {group.where}: chi-square {statistic:.1f} with "
            f"{counted(len(ranks) - 1, 'degree')} of freedom, "
            f"p {'below 0.001' if p < 0.001 else '= ' + entry_text(p, _P)}."
        )
    ranked = sorted(zip(map(float, ranks), group.solvers_run, strict=True))
    rows: list[list[Value]] = [[group.solvers[at], rank, statistic, p] for rank, at in ranked]
    measured = [
        Column("Mean rank", 2, "mean_rank", group.best(min)),
        Column("friedman_statistic", 2, "friedman_statistic"),
        _P._replace(key="friedman_p"),
    ]
    meaning = Definition(
        f"On each instance, a solver with a {_better(scores.measure)} has a lower rank, and the "
        "best has rank 1. Tied solvers share a rank."
    )
    table = Table("", "Mean ranks", [_SOLVER, *measured], rows, notes=[meaning])
    part_notes += [
        f"{solver} has no runs on {group.where}, and is not ranked."
        for at, solver in enumerate(group.solvers)
        if at not in group.solvers_run
    ]
    title = f"Mean ranks on {group.where}{_by(group, scores.measure)}"
    part = table.with_columns([0, 1])._replace(title=title, notes=part_notes)
    yield _Ranking(table, part, measured)


def _sweep(runs: GroupedRuns, group: ResultGroup, scores: Scores) -> Iterator[_Ranking]:
    """Rank the variants of each swept solver, and test each against the best of them."""
    swept = runs.inputs.sweep
    measure = scores.measure
    variants_of = defaultdict(list)
    for at in group.solvers_run:
        if group.solvers[at] in swept:
            variants_of[swept[group.solvers[at]].solver].append(at)
    keys = list(dict.fromkeys(key for point in swept.values() for key in point.values))
    value = Column(measure.heading, measure.csv_digits, "gap_percent", group.best(measure.best))
    columns = [
        _RANK,
        *(Column(key, None, f"swept_{key}" if key in _RESERVED else key) for key in keys),
        value,
        _P_HOLM,
        _SOLVER,
    ]
    notes = [
        Definition(
            "Among ranked settings, p Holm is the p-value of Wilcoxon's test against the first "
            "row, after Holm's correction for all pairs of solvers."
        ),
        "The best of many settings owes some of its lead to chance, so measure the first row "
        "again with another seed.",
        INTERVALS,
    ]
    meaning = Definition(f"Settings on {group.set} are ranked by the mean {measure.name}.")
    for solver, variants in variants_of.items():
        means = {at: measure.interval(scores.means[:, at]) for at in variants}
        merit = {at: round(scores.sign * mean.value, 9) for at, mean in means.items()}
        order = sorted(variants, key=merit.__getitem__)
        best = order[0]
        rows: list[list[Value]] = []
        for at in order:
            label = group.solvers[at]
            rank = 1 + sum(other < merit[at] for other in merit.values())
            p_holm = None if at == best else scores.p_values[min(at, best), max(at, best)][1]
            rows.append([rank, *map(swept[label].values.get, keys), means[at], p_holm, label])
        table = Table("", "Settings ranked", columns, rows, notes=notes)
        used = [at for at in range(len(columns) - 1) if any(row[at] is not None for row in rows)]
        part = _with_rounded_p(table.with_columns(used))
        title = f"Settings of {solver} ranked on {group.where}"
        part = part._replace(title=title, notes=[meaning], label_columns=1)
        yield _Ranking(table, part, [_RANK, value, _P_HOLM])
