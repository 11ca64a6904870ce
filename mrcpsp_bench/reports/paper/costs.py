"""Explain the verdict on speed by what one construction of STOCOM costs.

Costs are counted in schedules of the GA, which lets two machines be compared. The GA is the faster
method exactly if a construction costs more than the break-even.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import Trials, ratio
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.studies.config import Cell


class Costs(NamedTuple):
    """The figures that decide which method is faster in one cell. An unknown figure is None."""

    break_even: float | None  # The GA's mean number of schedules, divided by STOCOM's.
    cost: float | None  # The CPU time of a construction, divided by that of a schedule of the GA.
    paper_cost: float | None  # The same, estimated from the paper's Table 3.
    time_ratio: float | None  # The GA's mean time, divided by STOCOM's.
    ratio_at_paper_costs: float | None
    paper_ratio: float | None


def costs_of(trials: Trials, cell: Cell) -> Costs:
    """Return a cell's costs. With the clock "schedules", none of them rests on our CPU times."""
    rows = trials.cells[cell]
    ga_schedules = float(rows.ga_schedules.mean())
    break_even = ratio(ga_schedules, rows.stocom_schedules.mean())
    time_ratio = ratio(rows.ga.mean(), rows.stocom.mean())
    in_paper = cell in trials.published_cells
    return Costs(
        break_even=break_even,
        cost=ratio(break_even, time_ratio) if trials.timed else None,
        paper_cost=published.construction_cost(cell.n) if in_paper else None,
        time_ratio=time_ratio,
        ratio_at_paper_costs=published.time_ratio_at(cell.n, ga_schedules) if in_paper else None,
        paper_ratio=published.time_ratio(cell.n) if in_paper else None,
    )


def reason_for_speed(trials: Trials, cells: Sequence[Cell]) -> str:
    """Return the note that sets the break-even of these cells beside our cost and the paper's."""
    costs = [costs_of(trials, cell) for cell in cells]
    if not trials.timed:
        ours = "Our cost is shown only with --clock cpu"
    elif any(one.cost for one in costs):
        ours = f"Our construction costs {_span(one.cost for one in costs)}"
    else:
        ours = "The clock is too coarse to give our cost"
    paper = _span(one.paper_cost for one in costs)
    if not all(one.paper_cost for one in costs):
        sizes = [n for n in published.SECONDS if n >= published.FASTER_FROM_N]
        paper = _span(map(published.construction_cost, sizes))
        paper += f" in its own cells from N={published.FASTER_FROM_N} on"
    where = f"at {listed(map(trials.label, cells))}"
    if trials.is_grid or len(cells) > len(published.SECONDS):
        where = f"from N={min(cell.n for cell in cells)} on"
    return (
        "The GA needs less CPU time only if one construction of STOCOM costs more than the "
        f"break-even, which {where} is {_span(one.break_even for one in costs)} of the GA's "
        f"schedules. {ours}. We estimate from the paper's Table 3 that its construction "
        f"cost {paper}."
    )


def _span(figures: Iterable[float | None]) -> str:
    """Return the range of the known figures, as in "2.4 to 3.1", or an empty text."""
    known = [figure for figure in figures if figure is not None]
    if not known:
        return ""
    low, high = f"{min(known):.1f}", f"{max(known):.1f}"
    return low if low == high else f"{low} to {high}"


def costs_table(trials: Trials) -> Table:
    """Return the table of each cell's break-even, costs and ratios of times."""
    costs = {cell: costs_of(trials, cell) for cell in trials.cells}
    columns = [
        Column("Cell", key="cell"),
        Column("Break-even", 2, "break_even"),
        Column("Our cost", 2, "construction_cost"),
        Column("Paper's cost", 2, "paper_construction_cost"),
        Column("Our ratio", 2, "time_ratio"),
        Column("At paper's costs", 2, "ratio_at_paper_costs"),
        Column("Paper's ratio", 2, "paper_ratio"),
    ]
    rows = [(trials.label(cell), *figures) for cell, figures in costs.items()]
    notes = [
        "The break-even is the GA's mean number of schedules divided by STOCOM's, so it follows "
        "from the seed alone. A cost is the CPU time of one construction of STOCOM divided by that "
        "of one schedule of the GA.",
        "A ratio is the GA's mean time divided by STOCOM's. It is below 1, and the GA is faster, "
        "where the cost is above the break-even.",
    ]
    if not trials.timed:
        notes.append("Our cost and our ratio are left out, because they need --clock cpu.")
    if trials.published_cells:
        notes.append(
            "The paper's cost is an estimate from six rows of times on one machine. It assumes "
            "that the GA's least time in Table 3 is that of its first generation, and its greatest "
            "that of all generations. The ratio at the paper's costs charges our GA's schedules "
            "with times between these two, and divides by the paper's mean time for STOCOM."
        )
    if trials.timed:
        notes += _what_the_costs_explain(trials, costs)
    table = Table("costs", "Why one method is faster", columns, rows, notes, label_columns=1)
    shown = [0, 1, 2, 3, 4, 5, 6] if trials.timed else [0, 1, 3, 5, 6]
    if not trials.published_cells:
        shown = [at for at in shown if "paper" not in columns[at].key]
    return table._replace(parts=[table.with_columns(shown)])


def _what_the_costs_explain(trials: Trials, costs: dict[Cell, Costs]) -> list[str]:
    """Say in which cells the paper's costs take our ratio at least halfway to the paper's."""
    explained: list[str] = []
    unexplained: list[str] = []
    for cell, one in costs.items():
        if one.time_ratio and one.ratio_at_paper_costs and one.paper_ratio:
            difference = abs(one.time_ratio - one.paper_ratio)
            remaining = abs(one.ratio_at_paper_costs - one.paper_ratio)
            (explained if remaining <= difference / 2 else unexplained).append(trials.label(cell))
    notes = []
    if explained:
        notes.append(
            f"At {listed(explained)}, the costs explain at least half of the difference between "
            "our ratio and the paper's."
        )
    if unexplained:
        notes.append(
            f"At {listed(unexplained)}, the costs do not explain the published times: over half "
            "of the difference between our ratio and the paper's remains."
        )
    return notes
