"""Judge the paper's two claims: that the GA finds shorter schedules, and that it is faster."""

from collections.abc import Mapping

from mrcpsp_bench.reports.paper.trial_data import Trials, interval_sign
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value
from mrcpsp_bench.studies.config import Cell

VERDICTS = {1: "holds", -1: "reversed", 0: "undecided"}  # The keys are those of `interval_sign`.
_FASTER_FROM_N = 50  # The paper claims that the GA is faster from this many activities on.


def verdict_table(trials: Trials) -> Table:
    """Return the table of both claims' estimates in each cell, with the verdicts as its notes."""
    wins, savings = trials.wins, trials.savings
    large = {cell: saving for cell, saving in savings.items() if cell.n >= _FASTER_FROM_N}
    measure = "in CPU time, on this machine" if trials.timed else "in schedules built"
    digits = 3 if trials.timed else 1
    notes = [
        f"Claim 1, the GA finds shorter schedules: {_verdict_text(trials, wins)}",
        f"Claim 2, the GA is faster on average for N of {_FASTER_FROM_N} and more ({measure}): "
        + (_verdict_text(trials, large) if large else "not tested, since no cell is that large."),
        f"A claim holds where its interval lies above 0. {trials.interval_note}",
        f"The GA may build {trials.config.ga_budget:,} schedules to STOCOM's "
        f"{trials.config.runs:,}. The command readings tries other terms and readings.",
    ]
    columns = [
        Column("Cell", key="cell"),
        Column("GA shorter less longer, points", key="ga_lead"),
        Column(f"STOCOM less GA, {trials.unit}", digits, f"ga_saving_{trials.unit}"),
    ]
    rows = [(f"at {trials.label(cell)}", wins[cell], savings[cell]) for cell in trials.cells]
    return Table("verdict", "Verdict on the paper's claims", columns, rows, notes)


def _verdict_text(trials: Trials, estimates: Mapping[Cell, Estimate]) -> str:
    """Say in which cells a claim holds, is reversed, or is undecided."""
    parts = []
    for word in VERDICTS.values():
        labels = [trials.label(cell) for cell in estimates if _verdict(estimates[cell]) == word]
        if len(labels) == len(estimates) > 1:
            parts.append(f"{word} in every cell{' reached' * trials.unfinished}")
        elif labels and trials.is_grid:
            parts.append(f"{word} in {len(labels)} of {len(estimates)} cells")
        elif labels:
            parts.append(f"{word} at {', '.join(labels)}")
    return ("; ".join(parts) or "no trials to judge yet") + "."


def map_table(trials: Trials) -> Table:
    """Return the table of both verdicts in each cell, displayed as a grid of N by C per claim."""
    wins, savings = trials.wins, trials.savings
    margin = Column("Lead", 1, "ga_lead")
    digits = 3 if trials.timed else 0
    saving = Column("Saving", digits, f"ga_saving_{trials.unit}")
    columns = [Column("n"), Column("c", None), margin, Column("shorter"), saving, Column("faster")]
    rows: list[list[Value]] = [
        [*cell, wins[cell], _verdict(wins[cell]), saved, _verdict(saved)]
        for cell, saved in savings.items()
    ]
    note = "The figure is the % of trials in which the GA is shorter, less those it is longer in."
    shorter = _claim_grid("map-shorter", "finds shorter schedules", wins, 0, note)
    note = (
        f"The figure is STOCOM's mean effort less the GA's, in {trials.unit}. "
        f"The paper claims this only from N={_FASTER_FROM_N} on."
    )
    parts = [shorter, _claim_grid("map-faster", "is faster", savings, digits, note)]
    notes = [f"Each cell is judged alone, by its interval. {trials.interval_note}"]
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
    texts = {cell: f"{_verdict(e)} {e.value:z.{digits}f}" for cell, e in estimates.items()}
    rows = [[f"N={n}", *(texts.get(Cell(n, c)) for c in complexities)] for n in sizes]
    columns = [Column("Activities"), *(Column(f"C={c:g}") for c in complexities)]
    return Table(name, f"Where the GA {claim}, by N and C", columns, rows, [note], label_columns=1)
