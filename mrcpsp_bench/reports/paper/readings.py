"""Every reading of the paper side by side."""

from statistics import fmean
from typing import Any

import numpy as np

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import RESULTS, Trials, side
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.store.results import PAPER_MATCH
from mrcpsp_bench.studies.config import READING_KEYS


def by_reading(trials: Trials) -> dict[Any, Any]:
    """The cells of each (terms, variant, scheme, elite); the default reading comes first."""
    readings = trials.frame[["match", *READING_KEYS]]
    kinds = {kind.item(): kind for kind in np.unique(readings)}
    order = sorted(kinds, key=lambda k: (k[0] != PAPER_MATCH, k[2] != "serial", k[1], k[3]))
    return {key: trials.split(trials.frame[readings == kinds[key]]) for key in order}


def readings_table(trials: Trials) -> Table:
    """A row per reading on the paper's terms, and one at equal budgets."""
    config = trials.config
    rows: list[list[Value]] = []
    if trials.published:
        counts = [published.shares(c.n) if c in trials.published else () for c in trials.cells]
        rows.append(["published", None, None, None, *map(_triple, counts), None, None, None])
    reversals: dict[bool, list[str]] = {True: [], False: []}
    readings = by_reading(trials)
    for (terms, variant, scheme, elite), cells in readings.items():
        on_paper_terms = terms == PAPER_MATCH
        shares = {cell: [frame[r].mean() for r in RESULTS] for cell, frame in cells.items()}
        distance = _distance(trials, shares) if on_paper_terms else None
        sides = [side(trials.lead(frame)) for frame in cells.values()]
        if sides.count(-1) > sides.count(1):
            reversals[on_paper_terms].append(f"{variant} {scheme} {elite}")
        reading = ["paper's" if on_paper_terms else "equal", int(variant), scheme, elite]
        figures = [*map(_triple, shares.values()), distance, sides.count(1), sides.count(-1)]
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
        f"{trials.unit_note}",
        trials.size_note,
    ]
    if trials.unfinished:
        each = len(trials.frame) // max(1, len(readings))
        notes.append(f"All readings are judged on the same {each} trials.")
    title = "The experiment under every reading"
    return Table("readings", title, columns, rows, notes, main=True, stub=4)


def _triple(shares: Any) -> str:
    return "/".join(f"{share:.0f}" for share in shares)


def _distance(trials: Trials, shares: dict[Any, list[float]]) -> float | None:
    distances = [
        sum(abs(a - b) for a, b in zip(shares[cell], published.shares(cell.n), strict=True)) / 2
        for cell in trials.published
    ]
    return fmean(distances) if distances else None


def _conclusion(terms: str, reversed_under: list[str], readings: int) -> str:
    if not readings:
        return f"{terms}, there are no trials to judge yet."
    if not reversed_under:
        return f"{terms}, no reading reverses the conclusion that the GA finds shorter schedules."
    return (
        f"{terms}, the conclusion reverses under {len(reversed_under)} of the {readings} readings: "
        f"STOCOM wins more cells than the GA under {', '.join(reversed_under)}."
    )
