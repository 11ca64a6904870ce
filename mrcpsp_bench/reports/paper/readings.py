"""The table of the command `readings`, which compares every reading of the paper."""

from statistics import fmean
from typing import Any

import numpy as np

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import RELATIONS, Trials, interval_sign
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.store.results import PAPER_MATCH
from mrcpsp_bench.studies.config import READING_KEYS


def by_reading(trials: Trials) -> dict[Any, Any]:
    """Map each (terms, variant, scheme, elite) to its rows by cell, the default reading first."""
    readings = trials.rows[["match", *READING_KEYS]]
    distinct = {reading.item(): reading for reading in np.unique(readings)}
    order = sorted(distinct, key=lambda k: (k[0] != PAPER_MATCH, k[2] != "serial", k[1], k[3]))
    return {key: trials.by_cell(trials.rows[readings == distinct[key]]) for key in order}


def readings_table(trials: Trials) -> Table:
    """Return the table with two rows per reading: on the paper's terms, and at equal budgets."""
    config = trials.config
    rows: list[list[Value]] = []
    if in_paper := trials.published_cells:
        counts = [published.shares(c.n) if c in in_paper else () for c in trials.cells]
        rows.append(["published", None, None, None, *map(_shares_text, counts), None, None, None])
    reversals: dict[bool, list[str]] = {True: [], False: []}
    readings = by_reading(trials)
    for (terms, variant, scheme, elite), cells in readings.items():
        on_paper_terms = terms == PAPER_MATCH
        shares = {cell: [part[r].mean() for r in RELATIONS] for cell, part in cells.items()}
        distance = _distance_to_paper(trials, shares) if on_paper_terms else None
        signs = [interval_sign(trials.net_wins(part)) for part in cells.values()]
        if signs.count(-1) > signs.count(1):
            reversals[on_paper_terms].append(f"{variant} {scheme} {elite}")
        reading = ["paper's" if on_paper_terms else "equal", int(variant), scheme, elite]
        figures = [*map(_shares_text, shares.values()), distance, signs.count(1), signs.count(-1)]
        rows.append([*reading, *figures])
    columns = [
        *(Column(name, key=name.lower()) for name in ("Terms", "Variant", "Scheme", "Elite")),
        *(Column(trials.label(cell)) for cell in trials.cells),
        Column("Distance", key="distance"),
        Column("GA wins", key="cells_ga_wins"),
        Column("STOCOM wins", key="cells_stocom_wins"),
    ]
    on_terms = sum(terms == PAPER_MATCH for terms, *_ in readings)
    notes = [
        _conclusion("On the paper's terms", reversals[True], on_terms),
        _conclusion("At equal budgets", reversals[False], len(readings) - on_terms),
        "Cells: the GA is shorter/equal/longer than STOCOM, in % of trials.",
        f"The paper's terms: STOCOM builds {config.runs:,} schedules; the GA builds up to "
        f"{config.ga_budget:,} and stops once it is ahead. Equal: {config.ga_budget:,} each, "
        "with no early stop.",
        "Distance: the share of trials that would have to change their result to match the "
        "paper, in points, averaged over its cells.",
        f"Wins: the cells in which that method is shorter more often, beyond chance. "
        f"{trials.interval_note}",
        trials.size_note,
    ]
    if trials.unfinished:
        each = len(trials.rows) // max(1, len(readings))
        notes.append(f"All readings are judged on the same {each} trials.")
    title = "The experiment under every reading"
    return Table("readings", title, columns, rows, notes, main=True, label_columns=4)


def _shares_text(shares: Any) -> str:
    return "/".join(f"{share:.0f}" for share in shares)


def _distance_to_paper(trials: Trials, shares: dict[Any, list[float]]) -> float | None:
    """Return the percentage of trials that must change to match the paper, averaged over cells."""
    distances = [
        sum(abs(a - b) for a, b in zip(shares[cell], published.shares(cell.n), strict=True)) / 2
        for cell in trials.published_cells
    ]
    return fmean(distances) if distances else None


def _conclusion(terms: str, reversed_under: list[str], readings: int) -> str:
    """Say under which readings STOCOM wins more cells than the GA."""
    if not readings:
        return f"{terms}, there are no trials to judge yet."
    if not reversed_under:
        return f"{terms}, no reading reverses the conclusion that the GA finds shorter schedules."
    return (
        f"{terms}, the conclusion reverses under {len(reversed_under)} of the {readings} readings: "
        f"STOCOM wins more cells than the GA under {', '.join(reversed_under)}."
    )
