"""Whether the paper holds: the shares with their spread, and its two claims."""

from collections.abc import Mapping

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import RESULTS, Trials, per_network, side
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, Value
from mrcpsp_bench.reports.statistics.intervals import share_interval
from mrcpsp_bench.studies.config import Cell

VERDICTS = {1: "holds", -1: "reversed", 0: "undecided"}
FASTER_FROM = 50


def shares_table(trials: Trials) -> Table:
    """Shorter, equal and longer across networks, beside the paper's one network."""
    rows = []
    for cell, frame in trials.cells.items():
        for at, result in enumerate(RESULTS):
            shares = per_network(frame, frame[result])
            count = len(frame) / len(shares)
            row: list[Value] = [trials.label(cell), result, share_interval(shares, count)]
            row += [float(shares.std(ddof=1)) if len(shares) > 1 else None]
            row += [float(shares.min()), float(shares.max())]
            paper = published.shares(cell.n)[at] if cell in trials.published else None
            within = None
            if (
                paper is not None
                and count == trials.config.trials == published.TRIALS
                and len(shares) > 1
            ):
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
    notes = [f"{trials.unit_note} SD, least and most are those of the networks' shares."]
    if trials.published:
        notes.append(
            "Within spread: the paper's count lies in the 95% prediction interval for one more "
            f"network. It is judged only at the paper's {published.TRIALS} trials per network."
        )
    width = len(columns) if trials.published else len(columns) - 2
    title = "Shares across networks"
    return Table("shares", title, columns[:width], [row[:width] for row in rows], notes)


def verdict_table(trials: Trials) -> Table:
    """The evidence on each claim per cell, and the verdicts as notes."""
    wins, savings = evidence(trials)
    large = {cell: side(saving) for cell, saving in savings.items() if cell.n >= FASTER_FROM}
    timed = trials.config.clock == "cpu"
    measure = "in CPU time, on this machine" if timed else "in schedules built"
    notes = [
        "Claim 1, the GA finds shorter schedules: "
        + judge(trials, {cell: side(lead) for cell, lead in wins.items()}),
        f"Claim 2, the GA is faster on average for N of {FASTER_FROM} and more ({measure}): "
        + (judge(trials, large) if large else "not tested, since no cell is that large."),
        f"A claim holds where its interval lies above 0. {trials.unit_note}",
        f"The GA may build {trials.config.ga_budget:,} schedules to STOCOM's "
        f"{trials.config.runs:,}. The command readings tries other terms and readings.",
    ]
    columns = [
        Column("Cell", key="cell"),
        Column("GA shorter less longer, points", key="ga_lead"),
        Column(f"STOCOM less GA, {trials.unit}", 3 if timed else 1, f"ga_saving_{trials.unit}"),
    ]
    rows = [(f"at {trials.label(cell)}", wins[cell], savings[cell]) for cell in trials.cells]
    return Table("verdict", "Verdict on the paper's claims", columns, rows, notes)


def evidence(trials: Trials) -> tuple[dict[Cell, Estimate], dict[Cell, Estimate]]:
    """For each cell, the GA's lead in trials won; and the effort that it saves."""
    wins = {cell: trials.lead(frame) for cell, frame in trials.cells.items()}
    return wins, {cell: trials.mean(f, f.stocom - f.ga) for cell, f in trials.cells.items()}


def judge(trials: Trials, sides: Mapping[Cell, int]) -> str:
    """Where a claim holds, is reversed, or is undecided."""
    parts = []
    for sign, word in VERDICTS.items():
        labels = [trials.label(cell) for cell, found in sides.items() if found == sign]
        if len(labels) == len(sides) > 1:
            parts.append(f"{word} in every cell{' reached' * trials.unfinished}")
        elif labels and trials.is_grid:
            parts.append(f"{word} in {len(labels)} of {len(sides)} cells")
        elif labels:
            parts.append(f"{word} at {', '.join(labels)}")
    return ("; ".join(parts) or "no trials to judge yet") + "."
