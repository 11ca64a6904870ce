"""Where in a grid of N by C the paper's claims hold."""

from collections.abc import Mapping

from mrcpsp_bench.reports.paper.trial_data import Trials, side
from mrcpsp_bench.reports.paper.verdict import FASTER_FROM, VERDICTS, evidence
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value, cell_text
from mrcpsp_bench.studies.config import Cell


def map_table(trials: Trials) -> Table:
    """A row per cell; for people, a grid for each claim."""
    wins, savings = evidence(trials)
    lead = Column("Lead", 1, "ga_lead")
    saving = Column("Saving", 3 if trials.unit == "ms" else 0, f"ga_saving_{trials.unit}")
    columns = [Column("n"), Column("c", None), lead, Column("shorter"), saving, Column("faster")]
    rows: list[list[Value]] = [
        [*cell, wins[cell], VERDICTS[side(wins[cell])], saved, VERDICTS[side(saved)]]
        for cell, saved in savings.items()
    ]
    shorter = (
        "The figure is the % of trials in which the GA is shorter, less those it is longer in."
    )
    faster = (
        f"The figure is STOCOM's mean effort less the GA's, in {trials.unit}. "
        f"The paper claims this only from N={FASTER_FROM} on."
    )
    parts = [
        _grid("map-shorter", "finds shorter schedules", wins, lead._replace(digits=0), shorter),
        _grid("map-faster", "is faster", savings, saving, faster),
    ]
    notes = [f"Each cell is judged alone, by its interval. {trials.unit_note}"]
    return Table("map", "Where the paper's claims hold", columns, rows, notes, parts=parts)


def axes_of(cells: Mapping[Cell, object]) -> tuple[list[int], list[float]]:
    """The sizes and the complexities, rising."""
    return sorted({cell.n for cell in cells}), sorted({cell.c for cell in cells})


def _grid(
    name: str, claim: str, found: Mapping[Cell, Estimate], figure: Column, note: str
) -> Table:
    sizes, complexities = axes_of(found)
    texts = {cell: f"{VERDICTS[side(e)]} {cell_text(e.value, figure)}" for cell, e in found.items()}
    rows = [[f"N={n}", *(texts.get(Cell(n, c)) for c in complexities)] for n in sizes]
    columns = [Column("Activities"), *(Column(f"C={c:g}") for c in complexities)]
    return Table(name, f"Where the GA {claim}, by N and C", columns, rows, [note], stub=1)
