"""Our versions of the paper's Tables 2 and 3, alone and joined, and the spread across networks."""

from mrcpsp_bench.reports.caveats import NOTICEABLE_SHARE
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.costs import costs_of
from mrcpsp_bench.reports.paper.trial_data import RELATIONS, Trials, effort_range, per_network
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.reports.statistics import share_interval

_ELITES = {"copies": "copies of the best chromosome", "top": "the best chromosomes"}
LETTERS = "ABCDE"
TIME_COLUMNS = [f"{method} {of}" for method in ("STOCOM", "GA") for of in ("MIN", "MEAN", "MAX")]


def outcome_table(trials: Trials) -> Table:
    """Return our Table 2, which counts the outcomes A to E in each cell."""
    config = trials.config
    parts = trials.cells.values()
    rows: list[list[Value]] = [["Complexity (C)", *(float(cell.c) for cell in trials.cells)]]
    for letter in LETTERS:
        rows.append([letter, *(int((part.outcome == letter).sum()) for part in parts)])
    rows.append(["Total", *map(len, parts)])
    effort = "CPU time" if trials.timed else "schedules"
    notes = [
        f"A: the GA's makespan is shorter than STOCOM's, and it took no more {effort}.",
        f"B: the GA's makespan is shorter, and it took more {effort}.",
        f"C: the makespans are equal, and the GA took no more {effort}.",
        f"D: the makespans are equal, and the GA took more {effort}.",
        "E: the GA's makespan is longer.",
        f"STOCOM uses variant {config.stocom.stocom_variant} and the "
        f"{config.stocom.stocom_scheme} scheme. The GA keeps {_ELITES[config.ga.elite]}.",
        trials.size_note,
    ]
    doubtful = _percent_within_tick(trials)
    if doubtful:
        notes.insert(
            0,
            f"{_coarse_clock_note(trials)} to tell A from B and C from D: in {doubtful:.0f}% of "
            "those trials the two times lie within one step. A+B, C+D and E are exact; "
            "--clock schedules needs no clock.",
        )
    columns = [Column("Outcome"), *(Column(trials.label(cell), None) for cell in trials.cells)]
    title = "Table 2. Comparison of STOCOM and GA"
    table = Table("2", title, columns, rows, notes, main=True, label_columns=1)
    if trials.is_grid:  # A grid has too many cells for a column each.
        heads = [Column("Activities"), *(Column(str(row[0]), None) for row in rows)]
        sizes = [cell.n for cell in trials.cells]
        transposed = list(zip(sizes, *(row[1:] for row in rows), strict=True))
        return table._replace(parts=[Table("2", title, heads, transposed)])
    return table


def _percent_within_tick(trials: Trials) -> float:
    """Return the percentage of outcomes A to D that one clock step could change, or 0 if few."""
    decided = trials.rows[trials.rows.difference <= 0]
    if not trials.clock_tick or not len(decided):
        return 0.0
    share = float((abs(decided.stocom - decided.ga) < trials.clock_tick * 1.001).mean())
    return 100 * share if share > NOTICEABLE_SHARE else 0.0


def _coarse_clock_note(trials: Trials) -> str:
    return f"The clock ticks in steps of {trials.clock_tick:.3g} ms, a resolution too coarse"


def effort_table(trials: Trials) -> Table:
    """Return our Table 3, which gives each method's CPU time or schedules in each cell."""
    timed = trials.timed
    rows: list[list[Value]] = [[trials.label(c), *effort_range(p)] for c, p in trials.cells.items()]
    columns = [
        Column(name, _effort_digits(trials, name), f"{name} ({trials.unit})")
        for name in TIME_COLUMNS
    ]
    what = "CPU times of STOCOM and GA in ms" if timed else "Schedules built by STOCOM and GA"
    notes = [
        "STOCOM's figures cover all its constructions. The GA's figures end with the generation "
        "in which the GA found its best schedule."
    ]
    means = [part[method].mean() for part in trials.cells.values() for method in ("stocom", "ga")]
    if _percent_within_tick(trials) or any(
        trials.clock_tick > NOTICEABLE_SHARE * mean for mean in means
    ):
        notes.insert(0, f"{_coarse_clock_note(trials)} for these times: each may be off by a step.")
    return Table("3", f"Table 3. {what}", [Column("Activities"), *columns], rows, notes, main=True)


def _effort_digits(trials: Trials, column: str) -> int:
    """Return the decimals of a column of Table 3. Among counts, only a mean needs any."""
    if trials.timed:
        return 3
    return 1 if "MEAN" in column else 0


def cells_table(trials: Trials) -> Table:
    """Return Tables 2 and 3 with a row per cell. The columns are the same for any settings."""
    config = trials.config
    effort_columns = [
        Column(name, _effort_digits(trials, name), key)
        for name, key in zip(TIME_COLUMNS, published.Efforts._fields, strict=True)
    ]
    settings: dict[str, Value] = {
        "networks": config.networks,
        "seed": config.seed,
        "stocom_variant": config.stocom.stocom_variant,
        "stocom_scheme": config.stocom.stocom_scheme,
        "elite": config.ga.elite,
    }
    columns = [
        Column("N", key="n"),
        Column("C", None, "c"),
        Column("Trials", key="trials"),
        *map(Column, LETTERS),
        *effort_columns,
        Column("Unit", key="unit"),
        Column("Time ratio", 3, "time_ratio"),
        Column("Break-even", 3, "break_even"),
        Column("Cost", 3, "construction_cost"),
        *map(Column, settings),
    ]
    rows: list[list[Value]] = []
    for cell, part in trials.cells.items():
        costs = costs_of(trials, cell)
        row: list[Value] = [cell.n, float(cell.c), len(part)]
        row += [int((part.outcome == letter).sum()) for letter in LETTERS]
        row += [*effort_range(part), trials.unit]
        row += [costs.time_ratio, costs.break_even, costs.cost]
        rows.append([*row, *settings.values()])
    notes = [
        "The columns A to E count the outcomes as Table 2 does, and the next six are Table 3.",
        *effort_table(trials).notes,
        "The time ratio is the GA's mean divided by STOCOM's. The break-even is the same ratio for "
        "the schedules built. The cost is the CPU time of one construction of STOCOM divided by "
        "that of one schedule of the GA.",
    ]
    sections = [columns.index(effort_columns[0]), columns.index(effort_columns[-1]) + 1]
    title = "Tables 2 and 3 by cell"
    return Table("cells", title, columns, rows, notes, label_columns=2, sections=sections)


def shares_table(trials: Trials) -> Table:
    """Return the table of how often the GA is shorter, equal and longer across networks.

    Where the paper ran the same cell, the table places its one network within that spread.
    """
    rows: list[list[Value]] = []
    for cell, part in trials.cells.items():
        for at, relation in enumerate(RELATIONS):
            shares = per_network(part, part[relation])
            count = len(part) / len(shares)  # The trials per network.
            several = len(shares) > 1
            row: list[Value] = [trials.label(cell), relation, share_interval(shares, count)]
            row += [float(shares.std(ddof=1)) if several else None]
            row += [float(shares.min()), float(shares.max())]
            paper = published.shares(cell.n)[at] if cell in trials.published_cells else None
            within = None
            if paper is not None and several and count == trials.config.trials == published.TRIALS:
                _, low, high = share_interval(shares, count, predict=True)
                within = "yes" if low - 1e-9 <= paper <= high + 1e-9 else "no"
            rows.append([*row, paper, within])
    columns = [
        Column("Cell", key="cell"),
        Column("The GA is", key="result"),
        Column("% of trials", key="share"),
        Column("SD", key="sd"),
        Column("Min", 0, "least"),
        Column("Max", 0, "most"),
        Column("Paper", key="paper"),
        Column("Paper in range", key="paper_within_spread"),
    ]
    notes = [
        trials.interval_note,
        "SD, Min and Max are the standard deviation and the extremes over the networks.",
    ]
    if trials.published_cells:
        notes.append(
            "The paper's value is in range if it lies within our 95% prediction interval for a "
            f"single network. This test needs the paper's {published.TRIALS} trials per network."
        )
    table = Table("shares", "How the outcomes vary between networks", columns, rows, notes)
    return table if trials.published_cells else table.with_columns(range(len(columns) - 2))
