"""Judge the paper's two claims: that the GA finds shorter schedules, and that it is faster."""

from collections.abc import Mapping

from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.costs import reason_for_speed
from mrcpsp_bench.reports.paper.published import FASTER_FROM_N
from mrcpsp_bench.reports.paper.trial_data import NET_WINS, Trials, interval_sign
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value
from mrcpsp_bench.studies.config import Cell

VERDICTS = {1: "holds", -1: "reversed", 0: "undecided"}  # The keys are those of `interval_sign`.
# Each claim has a clause for each verdict, into which the cells with that verdict are put.
_SHORTER = {
    1: "the GA finds shorter schedules than STOCOM {}, as the paper claims",
    -1: "the GA finds longer schedules than STOCOM {}, contrary to the paper's claim",
    0: "neither method finds clearly shorter schedules {}",
}
_FASTER = {
    1: "the GA is faster than STOCOM {}, as the paper claims",
    -1: "the GA is slower than STOCOM {}, contrary to the paper's claim",
    0: "neither method is clearly faster {}",
}
# This is the finding of results/readings.md, and a test keeps the two in step.
OTHER_READINGS = (
    "This verdict is for one reading of the paper: in the paper's own cells, six of the eight "
    "readings reverse its claim of shorter schedules, as 'mrcpsp-bench readings' shows."
)


def verdict_table(trials: Trials) -> Table:
    """Return the table of both claims' estimates in each cell. Its first two notes judge them."""
    wins = trials.wins
    savings = trials.savings
    large = {cell: saving for cell, saving in savings.items() if cell.n >= FASTER_FROM_N}
    shorter = _judge(trials, _SHORTER, wins, "cells") or "there are no trials to judge yet"
    faster = _judge(trials, _FASTER, large, f"cells from N={FASTER_FROM_N} on")
    measure = "In CPU time on this machine" if trials.timed else "Counted in schedules built"
    notes = [
        f"{shorter[0].upper()}{shorter[1:]}.",
        f"{measure}, {faster}."
        if faster
        else f"The claim that the GA is faster is not tested: no cell has N of {FASTER_FROM_N} "
        "or more.",
        "The GA wins a trial if its schedule is shorter. The paper claims that the GA is faster "
        f"only from N={FASTER_FROM_N} on.",
        f"A difference is clear if the interval in brackets excludes 0. {trials.interval_note}",
        f"The GA may build {trials.config.ga_budget:,} schedules, and STOCOM builds "
        f"{trials.config.runs:,}. The command readings also compares them at equal numbers.",
    ]
    saved = "Time that the GA saves, ms" if trials.timed else "Schedules that the GA saves"
    columns = [
        Column("Cell", key="cell"),
        Column(NET_WINS, key="ga_lead"),
        Column(saved, 3 if trials.timed else 1, f"ga_saving_{trials.unit}"),
    ]
    rows = [(f"at {trials.label(cell)}", wins[cell], savings[cell]) for cell in trials.cells]
    table = Table("verdict", "Verdict on the paper's claims", columns, rows, notes)
    if not trials.published_cells:
        return table
    paper = {cell: published.net_wins(cell.n) for cell in trials.published_cells}
    shown = table._replace(
        columns=[*columns[:2], Column("In the paper"), columns[2]],
        rows=[(*row[:2], paper.get(c), row[2]) for row, c in zip(rows, trials.cells, strict=True)],
    )
    return table._replace(parts=[shown])


def with_reasons(verdict: Table, trials: Trials) -> Table:
    """Follow the verdict's two judgements with the reason for speed and with the other readings."""
    if not trials.cells:
        return verdict
    large = [cell for cell in trials.cells if cell.n >= FASTER_FROM_N]
    reason = reason_for_speed(trials, large or list(trials.cells))
    shorter, faster, *others = verdict.notes
    notes = [shorter, faster, reason, OTHER_READINGS, *others]
    parts = [part._replace(notes=notes) for part in verdict.parts]
    return verdict._replace(notes=notes, parts=parts)


def _judge(
    trials: Trials, clauses: Mapping[int, str], estimates: Mapping[Cell, Estimate], noun: str
) -> str:
    """Join the clauses of a claim's verdicts. They name their cells or, in a grid, count them."""
    parts = []
    for sign, clause in clauses.items():
        labels = [trials.label(c) for c in estimates if interval_sign(estimates[c]) == sign]
        if labels and trials.is_grid:
            parts.append(clause.format(f"in {len(labels)} of the {len(estimates)} {noun}"))
        elif labels:
            parts.append(clause.format(f"at {listed(labels)}"))
    return "; ".join(parts)


def map_table(trials: Trials) -> Table:
    """Return the table of both verdicts in each cell, displayed as a grid of N by C per claim."""
    wins = trials.wins
    savings = trials.savings
    margin = Column("Lead", 1, "ga_lead")
    digits = 3 if trials.timed else 0
    saving = Column("Saving", digits, f"ga_saving_{trials.unit}")
    columns = [Column("n"), Column("c", None), margin, Column("shorter"), saving, Column("faster")]
    rows: list[list[Value]] = [
        [*cell, wins[cell], _verdict(wins[cell]), saved, _verdict(saved)]
        for cell, saved in savings.items()
    ]
    note = f"The figure in brackets is the {NET_WINS}."
    shorter = _claim_grid("map-shorter", "finds shorter schedules", wins, 0, note)
    note = (
        f"The figure in brackets is STOCOM's mean minus the GA's, in {trials.unit}. "
        f"The paper makes this claim only from N={FASTER_FROM_N} on."
    )
    parts = [shorter, _claim_grid("map-faster", "is faster", savings, digits, note)]
    notes = [
        "In each cell, a claim holds if its interval lies above 0, is reversed if the interval "
        f"lies below 0, and is undecided otherwise. {trials.interval_note}"
    ]
    return Table("map", "Where the paper's claims hold", columns, rows, notes, parts=parts)


def _verdict(estimate: Estimate) -> str:
    return VERDICTS[interval_sign(estimate)]


def grid_axes(cells: Mapping[Cell, object]) -> tuple[list[int], list[float]]:
    """Return the values of N and of C that occur among the cells, each in rising order."""
    return sorted({cell.n for cell in cells}), sorted({cell.c for cell in cells})


def _claim_grid(
    name: str, claim: str, estimates: Mapping[Cell, Estimate], digits: int, note: str
) -> Table:
    sizes, complexities = grid_axes(estimates)
    texts = {cell: f"{_verdict(e)} ({e.value:z.{digits}f})" for cell, e in estimates.items()}
    rows = [[f"N={n}", *(texts.get(Cell(n, c)) for c in complexities)] for n in sizes]
    columns = [Column("Activities"), *(Column(f"C={c:g}") for c in complexities)]
    title = f"The claim that the GA {claim}, by N and C"
    return Table(name, title, columns, rows, [note], label_columns=1)
