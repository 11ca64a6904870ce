"""Solvers against each other: in pairs, by mean rank, and the settings of a sweep."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import combinations
from typing import Any

from mrcpsp_bench.reports.comparison.notes import INTERVALS
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup, gap_interval
from mrcpsp_bench.reports.comparison.run_data import Runs
from mrcpsp_bench.reports.render.table import Column, Table, Value, cell_text
from mrcpsp_bench.reports.statistics.intervals import mean_interval
from mrcpsp_bench.reports.statistics.rank_tests import MOST_EXACT, friedman, holm, signed_rank_p

_SOLVER = Column("Solver", key="solver")
_P, _P_HOLM = Column("p", 3, "p", significant=True), Column("p Holm", 3, "p_holm", significant=True)
_LEAST_P = 1e-300
_RESERVED = ("set", "rank", "solver")  # A swept key of such a name needs another in CSV.
_Tests = Callable[[ResultGroup], dict[tuple[int, int], tuple[float, float]]]


def ranking_tables(runs: Runs) -> list[Table]:
    """Those of the three tables that the solvers allow."""
    tests = lru_cache(maxsize=None)(_paired_tests)
    makers: dict[str, Callable[[ResultGroup], Iterator[tuple[Table, Table]]]] = {
        "sweep": partial(_sweep, runs.manifest.inputs["sweep"], tests),
        "ranks": _ranks,
        "pairs": partial(_pairs, tests),
    }
    made = {
        name: [(contest, *pair) for contest in runs.contests for pair in make(contest)]
        for name, make in makers.items()
    }
    return [stacked(name, own) for name, own in made.items() if own]


def stacked(name: str, made: Sequence[tuple[ResultGroup, Table, Table]]) -> Table:
    """One table from each contest's rows for programs, and its part for people."""
    first = made[0][1]
    rows = [[c.set, *row, *c.budget_cells()] for c, own, _ in made for row in own.rows]
    columns = [Column("Set", key="set"), *first.columns, *BUDGET_COLUMNS]
    parts = [part._replace(name=f"{name} {contest.where}") for contest, _, part in made]
    return Table(name, first.title, columns, rows, first.notes, parts=parts)


def _paired_tests(contest: ResultGroup) -> dict[tuple[int, int], tuple[float, float]]:
    """For each pair of solvers, Wilcoxon's p as it is and after Holm's correction."""
    pairs = list(combinations(contest.entrants, 2))
    raw = [max(_LEAST_P, signed_rank_p(_differences(contest, *pair))) for pair in pairs]
    return dict(zip(pairs, zip(raw, holm(raw), strict=True), strict=True))


def _differences(contest: ResultGroup, one: int, other: int) -> Any:
    # Rounded so that equal means tie whatever the order in which they were summed.
    return (contest.gaps[:, one] - contest.gaps[:, other]).round(9)


def _pairs(tests: _Tests, contest: ResultGroup) -> Iterator[tuple[Table, Table]]:
    rows: list[list[Value]] = []
    for pair, p_values in tests(contest).items():
        gap = _differences(contest, *pair)
        record = [int(count.sum()) for count in (gap < 0, gap == 0, gap > 0)]
        rows.append([*(contest.solvers[at] for at in pair), *record, mean_interval(gap), *p_values])
    names = [_SOLVER, Column("Against", key="against")]
    counts = [Column(label, key=label.lower()) for label in ("Wins", "Ties", "Losses")]
    difference = Column("Difference", 3, "difference")
    notes = [
        "Wins, ties and losses are the first solver's, by instance, with repeats averaged.",
        f"p: Wilcoxon's two-sided signed-rank test; exact up to {MOST_EXACT} wins and losses.",
        "p Holm: corrected for the number of pairs on that set at that budget.",
    ]
    table = Table("", "Paired comparisons", [*names, *counts, difference, _P, _P_HOLM], rows, notes)
    shown = [*names, *counts, difference._replace(digits=2), _P, _P_HOLM]
    base = [f"Differences on {contest.set} are in points above {contest.base_name}."]
    if rows:
        yield table, Table("", f"{table.title} on {contest.where}", shown, rows, base, stub=2)


def _ranks(contest: ResultGroup) -> Iterator[tuple[Table, Table]]:
    if len(contest.entrants) < 3:
        return
    ranks, statistic, p = friedman(contest.gaps[:, contest.entrants].round(9))
    p = max(_LEAST_P, p)
    ranked = sorted(zip(map(float, ranks), contest.entrants, strict=True))
    rows: list[list[Value]] = [[contest.solvers[at], rank, statistic, p] for rank, at in ranked]
    columns = [
        _SOLVER,
        Column("Mean rank", 2, "mean_rank", min),
        Column("friedman_statistic", 2),
        _P._replace(key="friedman_p"),
    ]
    notes = ["On each instance, rank 1 is the shortest mean makespan; ties share their ranks."]
    table = Table("", "Mean ranks", columns, rows, notes)
    test = (
        f"Friedman's test on {contest.where}: chi-square {statistic:.1f} with {len(rows) - 1} "
        f"degrees of freedom, p {'below 0.001' if p < 0.001 else '= ' + cell_text(p, _P)}."
    )
    yield table, table.only([0, 1])._replace(title=f"Mean ranks on {contest.where}", notes=[test])


def _sweep(
    swept: dict[str, Any], tests: _Tests, contest: ResultGroup
) -> Iterator[tuple[Table, Table]]:
    """Each swept solver's settings from the best, and whether the best is better beyond chance."""
    families = defaultdict(list)
    for at in contest.entrants:
        if origin := swept.get(contest.solvers[at]):
            families[origin["solver"]].append(at)
    keys = list(dict.fromkeys(key for origin in swept.values() for key in origin["values"]))
    columns = [
        Column("Rank", key="rank"),
        *(Column(key, None, f"swept_{key}" if key in _RESERVED else key) for key in keys),
        Column("Gap, %", 3, "gap_percent", min),
        _P_HOLM,
        _SOLVER,
    ]
    notes = [
        "p Holm: the paired test against the first row, corrected over all pairs of solvers.",
        "The best gap was picked among many, so measure that setting again with another seed.",
        INTERVALS,
    ]
    for solver, family in families.items():
        gaps = {at: gap_interval(contest.gaps[:, at]) for at in family}
        means = {at: round(gap.value, 9) for at, gap in gaps.items()}
        best, *_ = order = sorted(family, key=means.__getitem__)
        rows: list[list[Value]] = [
            [
                1 + sum(mean < means[at] for mean in means.values()),
                *map(swept[contest.solvers[at]]["values"].get, keys),
                gaps[at],
                None if at == best else tests(contest)[min(at, best), max(at, best)][1],
                contest.solvers[at],
            ]
            for at in order
        ]
        table = Table("", "Settings ranked", columns, rows, notes)
        used = [at for at in range(len(columns) - 1) if any(row[at] is not None for row in rows)]
        title = f"Settings of {solver} ranked on {contest.where}"
        base = [f"Gaps on {contest.set} are mean % above {contest.base_name}."]
        yield table, table.only(used)._replace(title=title, notes=base, stub=1)
