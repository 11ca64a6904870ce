"""Tables 2 and 3, ours and the published ones, laid out as in the paper."""

from mrcpsp_bench.reports.caveats import NOTICEABLE
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import Trials, effort_range
from mrcpsp_bench.reports.render.table import Column, Table, Value

_LETTERS = "ABCDE"
_TIME_COLUMNS = [f"{method} {of}" for method in ("STOCOM", "GA") for of in ("MIN", "MEAN", "MAX")]


def outcome_table(trials: Trials) -> Table:
    """Table 2."""
    config = trials.config
    rows: list[list[Value]] = [
        ["Complexity (C)", *(float(cell.c) for cell in trials.cells)],
    ]
    for letter in _LETTERS:
        rows.append([letter, *(int((f.outcome == letter).sum()) for f in trials.cells.values())])
    rows.append(["Total", *map(len, trials.cells.values())])
    effort = "CPU time" if config.clock == "cpu" else "schedules"
    notes = [
        f"A: the GA's makespan is shorter than STOCOM's, and it took no more {effort}.",
        f"B: the GA's makespan is shorter, and it took more {effort}.",
        f"C: the makespans are equal, and the GA took no more {effort}.",
        f"D: the makespans are equal, and the GA took more {effort}.",
        "E: the GA's makespan is longer.",
        f"STOCOM variant {config.stocom_variant}, {config.stocom_scheme} scheme; elite "
        f"{config.elite}; {trials.size_note}",
    ]
    if doubtful := _too_close_to_call(trials):
        notes.insert(
            0,
            f"{_coarse_clock(trials)} to tell A from B and C from D: in {doubtful:.0f}% of "
            "those trials the two times lie within one step. A+B, C+D and E are exact; "
            "--clock schedules needs no clock.",
        )
    columns = [Column("Outcome"), *(Column(trials.label(cell), None) for cell in trials.cells)]
    title = "Table 2. Comparison of STOCOM and GA"
    table = Table("2", title, columns, rows, notes, main=True, stub=1)
    if trials.is_grid:  # Too many cells to stand side by side.
        heads = [Column("Activities"), *(Column(str(row[0]), None) for row in rows)]
        turned = [[cell.n, *(row[at] for row in rows)] for at, cell in enumerate(trials.cells, 1)]
        return table._replace(parts=[Table("2", title, heads, turned)])
    return table


def _too_close_to_call(trials: Trials) -> float:
    """The percentage of outcomes A to D that one step of the clock could turn, if it matters."""
    decided = trials.frame[trials.frame.difference <= 0]
    if not trials.tick or not len(decided):
        return 0.0
    share = float((abs(decided.stocom - decided.ga) < trials.tick * 1.001).mean())
    return 100 * share if share > NOTICEABLE else 0.0


def _coarse_clock(trials: Trials) -> str:
    return f"The clock ticks in steps of {trials.tick:.3g} ms, a resolution too coarse"


def effort_table(trials: Trials) -> Table:
    """Table 3."""
    timed = trials.config.clock == "cpu"
    rows: list[list[Value]] = [[trials.label(c), *effort_range(f)] for c, f in trials.cells.items()]
    columns = [
        Column(name, 3 if timed else int("MEAN" in name), f"{name} ({trials.unit})")
        for name in _TIME_COLUMNS
    ]
    what = "CPU times of STOCOM and GA in ms" if timed else "Schedules built by STOCOM and GA"
    notes = [
        "STOCOM: all its constructions. GA: up to the end of the generation that first held "
        "its final best."
    ]
    means = [f[method].mean() for f in trials.cells.values() for method in ("stocom", "ga")]
    if _too_close_to_call(trials) or any(trials.tick > NOTICEABLE * mean for mean in means):
        notes.insert(0, f"{_coarse_clock(trials)} for these times: each may be off by a step.")
    return Table("3", f"Table 3. {what}", [Column("Activities"), *columns], rows, notes, True)


def published_tables(trials: Trials) -> list[Table]:
    """The paper's own figures for the cells that we ran as it did."""
    sizes = [cell.n for cell in trials.published]
    if not sizes:
        return []
    outcomes = Table(
        "paper2",
        f"Published: Table 2 of {published.CITATION}",
        [Column("Published outcome"), *(Column(f"N={n}") for n in sizes)],
        [
            [f"paper's {letter}", *(published.OUTCOMES[n][at] for n in sizes)]
            for at, letter in enumerate(_LETTERS)
        ],
        [f"One network per size, with {published.TRIALS} trials."],
    )
    times = Table(
        "paper3",
        f"Published: Table 3 of {published.CITATION}, in seconds",
        [Column("Published time"), *(Column(name, 2, f"{name} (s)") for name in _TIME_COLUMNS)],
        [[f"paper's N={n}", *published.SECONDS[n]] for n in sizes],
        ["C under SunOS 4.1.3: compare the ratios, not the times."],
    )
    return [outcomes, times]
