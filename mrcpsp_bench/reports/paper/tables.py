"""The paper's Tables 2 and 3, both ours and as published, and their spread across networks."""

from mrcpsp_bench.reports.caveats import NOTICEABLE_SHARE
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import RELATIONS, Trials, effort_range, per_network
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.reports.statistics.intervals import share_interval

_LETTERS = "ABCDE"
_TIME_COLUMNS = [f"{method} {of}" for method in ("STOCOM", "GA") for of in ("MIN", "MEAN", "MAX")]


def outcome_table(trials: Trials) -> Table:
    """Return our Table 2, which counts the outcomes A to E in each cell."""
    config, parts = trials.config, trials.cells.values()
    rows: list[list[Value]] = [["Complexity (C)", *(float(cell.c) for cell in trials.cells)]]
    for letter in _LETTERS:
        rows.append([letter, *(int((part.outcome == letter).sum()) for part in parts)])
    rows.append(["Total", *map(len, parts)])
    effort = "CPU time" if trials.timed else "schedules"
    notes = [
        f"A: the GA's makespan is shorter than STOCOM's, and it took no more {effort}.",
        f"B: the GA's makespan is shorter, and it took more {effort}.",
        f"C: the makespans are equal, and the GA took no more {effort}.",
        f"D: the makespans are equal, and the GA took more {effort}.",
        "E: the GA's makespan is longer.",
        f"STOCOM variant {config.stocom_variant}, {config.stocom_scheme} scheme; elite "
        f"{config.elite}; {trials.size_note}",
    ]
    if doubtful := _percent_within_tick(trials):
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
        Column(name, 3 if timed else int("MEAN" in name), f"{name} ({trials.unit})")
        for name in _TIME_COLUMNS
    ]
    what = "CPU times of STOCOM and GA in ms" if timed else "Schedules built by STOCOM and GA"
    notes = [
        "STOCOM: all its constructions. GA: up to the end of the generation that first held "
        "its final best."
    ]
    means = [part[method].mean() for part in trials.cells.values() for method in ("stocom", "ga")]
    if _percent_within_tick(trials) or any(
        trials.clock_tick > NOTICEABLE_SHARE * mean for mean in means
    ):
        notes.insert(0, f"{_coarse_clock_note(trials)} for these times: each may be off by a step.")
    return Table("3", f"Table 3. {what}", [Column("Activities"), *columns], rows, notes, main=True)


def published_tables(trials: Trials) -> list[Table]:
    """Return the published Tables 2 and 3, for the cells that we ran with the paper's settings."""
    sizes = [cell.n for cell in trials.published_cells]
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


def shares_table(trials: Trials) -> Table:
    """Return the table of how often the GA is shorter, equal and longer across networks.

    Where the paper ran the same cell, the table places its one network within that spread.
    """
    rows: list[list[Value]] = []
    for cell, part in trials.cells.items():
        for at, relation in enumerate(RELATIONS):
            shares = per_network(part, part[relation])
            count, several = len(part) / len(shares), len(shares) > 1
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
        Column("GA is", key="result"),
        Column("Share, %", key="share"),
        Column("SD", key="sd"),
        Column("Least", 0, "least"),
        Column("Most", 0, "most"),
        Column("Paper", key="paper"),
        Column("Within spread", key="paper_within_spread"),
    ]
    notes = [f"{trials.interval_note} SD, least and most are those of the networks' shares."]
    if trials.published_cells:
        notes.append(
            "Within spread: the paper's count lies in the 95% prediction interval for one more "
            f"network. It is judged only at the paper's {published.TRIALS} trials per network."
        )
    table = Table("shares", "Shares across networks", columns, rows, notes)
    return table if trials.published_cells else table.with_columns(range(len(columns) - 2))
