"""The published Tables 2 and 3. People see each figure next to ours; CSV and JSON hold it alone."""

from collections import Counter

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.tables import LETTERS, TIME_COLUMNS
from mrcpsp_bench.reports.paper.trial_data import Trials, effort_range, ratio
from mrcpsp_bench.reports.render.table import Column, Table, Value

# Each row of the comparison adds up these outcomes of Table 2.
_OUTCOME_ROWS = {
    "AB": "shorter",
    "CD": "equal",
    "E": "longer",
    "A": "shorter, no slower",
    "B": "shorter, slower",
    "C": "equal, no slower",
    "D": "equal, slower",
}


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
            for at, letter in enumerate(LETTERS)
        ],
        parts=[_outcomes_side_by_side(trials)],
    )
    times = Table(
        "paper3",
        f"Published: Table 3 of {published.CITATION}, in seconds",
        [Column("Published time"), *(Column(name, 2, f"{name} (s)") for name in TIME_COLUMNS)],
        [[f"paper's N={n}", *published.SECONDS[n]] for n in sizes],
        parts=[_times_side_by_side(trials)],
    )
    return [outcomes, times]


def _outcomes_side_by_side(trials: Trials) -> Table:
    cells = trials.published_cells
    ours = [Counter(trials.cells[cell].outcome) for cell in cells]
    paper = [Counter(dict(zip(LETTERS, published.OUTCOMES[c.n], strict=True))) for c in cells]
    rows: list[list[Value]] = []
    for letters, meaning in _OUTCOME_ROWS.items():
        label = f"{meaning} ({'+'.join(letters)})"
        rows.append([label, "ours", *(_percent(letters, counts) for counts in ours)])
        rows.append(["", "paper", *(_percent(letters, counts) for counts in paper)])
    columns = [Column("The GA is"), Column("Source"), *(Column(f"N={c.n}", 0) for c in cells)]
    notes = [
        f"The published values are from {published.CITATION}, who ran {published.TRIALS} trials "
        "on one network of each size.",
        "Our A+B, C+D and E follow from the seed alone. The splits into A and B, and into C and D, "
        "also depend on the machine."
        if trials.timed
        else "Our rows measure speed in schedules built, and the paper's rows in CPU time.",
    ]
    title = "Our outcomes beside the paper's Table 2, in % of trials"
    return Table("paper2", title, columns, rows, notes, label_columns=2)


def _percent(letters: str, counts: Counter[str]) -> float:
    """Return the percentage of a cell's trials that have one of these outcomes."""
    return 100 * sum(counts[letter] for letter in letters) / counts.total()


def _times_side_by_side(trials: Trials) -> Table:
    def figures(efforts: published.Efforts, digits: int) -> list[Value]:
        texts = [f"{effort:.{digits}f}" for effort in efforts]
        return [*texts, ratio(efforts.ga_mean, efforts.stocom_mean)]

    rows: list[list[Value]] = []
    for cell in trials.published_cells:
        ours = figures(effort_range(trials.cells[cell]), 2 if trials.timed else 0)
        rows += [[cell.n, "ours", *ours], ["", "paper", *figures(published.SECONDS[cell.n], 2)]]
    columns = [Column("N"), Column("Source"), *map(Column, TIME_COLUMNS), Column("Ratio", 2)]
    notes = [
        "Ratio is the GA's mean divided by STOCOM's, so the GA is faster where the ratio is "
        "below 1.",
        "Compare only the ratios: the paper timed a C program under SunOS 4.1.3.",
    ]
    title = f"Our figures (in {trials.unit}) beside the paper's Table 3 (in seconds)"
    return Table("paper3", title, columns, rows, notes, label_columns=2, sections=[5])
