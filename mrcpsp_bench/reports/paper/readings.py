"""The table of the command `readings`, which compares every reading of the paper."""

from statistics import fmean
from typing import Any

import numpy as np

from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.trial_data import RELATIONS, Trials, interval_sign
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.store.results import PAPER_MATCH
from mrcpsp_bench.studies.config import READING_KEYS

# The values of the column `terms`.
_PUBLISHED = "published"
_PAPER_TERMS = "paper's"
_EQUAL_TERMS = "equal"


def by_reading(trials: Trials) -> dict[Any, Any]:
    """Map each (terms, variant, scheme, elite) to its rows by cell, the default reading first."""
    readings = trials.rows[["match", *READING_KEYS]]
    distinct = {reading.item(): reading for reading in np.unique(readings)}
    order = sorted(distinct, key=_place_in_table)
    return {key: trials.by_cell(trials.rows[readings == distinct[key]]) for key in order}


def _place_in_table(reading: tuple[str, int, str, str]) -> tuple[bool, bool, int, str]:
    terms, variant, scheme, elite = reading
    return terms != PAPER_MATCH, scheme != "serial", variant, elite


def readings_table(trials: Trials) -> Table:
    """Return the table with two rows per reading: on the paper's terms, and at equal budgets.

    People see a part for each of the two, whose first note is its conclusion.
    """
    rows: list[list[Value]] = []
    in_paper = trials.published_cells
    if in_paper:
        counts = [published.shares(c.n) if c in in_paper else () for c in trials.cells]
        rows.append([_PUBLISHED, None, None, None, *map(_shares_text, counts), None, None, None])
    readings = by_reading(trials)
    for (terms, variant, scheme, elite), cells in readings.items():
        on_paper_terms = terms == PAPER_MATCH
        shares = {cell: [part[r].mean() for r in RELATIONS] for cell, part in cells.items()}
        distance = _distance_to_paper(trials, shares) if on_paper_terms else None
        signs = [interval_sign(trials.net_wins(part)) for part in cells.values()]
        name = _PAPER_TERMS if on_paper_terms else _EQUAL_TERMS
        texts = map(_shares_text, shares.values())
        won = (signs.count(1), signs.count(-1))
        rows.append([name, int(variant), scheme, elite, *texts, distance, *won])
    columns = [
        *(Column(name, key=name.lower()) for name in ("Terms", "Variant", "Scheme", "Elite")),
        *(Column(trials.label(cell)) for cell in trials.cells),
        Column("Distance to the paper", key="distance"),
        Column("Cells won by the GA", key="cells_ga_wins"),
        Column("Cells won by STOCOM", key="cells_stocom_wins"),
    ]
    notes = [
        "A reading is a choice of STOCOM's variant, STOCOM's scheme and the GA's elite.",
        "An entry such as 40/41/19 gives the % of trials in which the GA's makespan is shorter "
        "than, equal to and longer than STOCOM's.",
        trials.size_note,
        "A method wins a cell if the interval of its wins minus losses lies above 0. "
        + trials.interval_note,
    ]
    if trials.unfinished:
        each = len(trials.rows) // max(1, len(readings))
        notes.append(f"All readings are judged on the same {each} trials.")
    title = "The experiment under every reading"
    table = Table("readings", title, columns, rows, main=True)
    parts = [_part(trials, table, on_paper_terms) for on_paper_terms in (True, False)]
    return table._replace(parts=[part._replace(notes=[*part.notes, *notes]) for part in parts])


def _part(trials: Trials, table: Table, on_paper_terms: bool) -> Table:
    """Return the rows on the paper's terms or those at equal budgets, with their conclusion."""
    config = trials.config
    rows: list[list[Value]] = [
        ["the paper" if row[0] == _PUBLISHED else reading_name(*row[1:4]), *row[4:]]
        for row in table.rows
        if (row[0] != _EQUAL_TERMS) == on_paper_terms
    ]
    if on_paper_terms:
        terms = "on the paper's terms"
        rule = (
            f"STOCOM builds {config.runs:,} schedules. The GA builds up to {config.ga_budget:,}, "
            "and stops as soon as it beats STOCOM."
        )
    else:
        terms = "at equal schedule budgets"
        rule = f"Both methods build {config.ga_budget:,} schedules, and the GA never stops early."
    notes = [_conclusion(terms.capitalize(), rows), rule]
    columns = [Column("Variant, scheme, elite"), *table.columns[4:]]
    distance = len(columns) - 3
    title = f"Every reading, {terms}"
    part = Table("readings", title, columns, rows, notes, label_columns=1, sections=[distance])
    if not (on_paper_terms and trials.published_cells):
        return part.with_columns([at for at in range(len(columns)) if at != distance])
    note = (
        "The distance is the % of trials whose result would have to change to match the paper, "
        "averaged over the paper's cells."
    )
    return part._replace(notes=[*notes, note])


def reading_name(variant: Value, scheme: Value, elite: Value) -> str:
    """Return the short name of a reading, such as "1, serial, copies"."""
    return f"{variant}, {scheme}, {elite}"


def _shares_text(shares: Any) -> str:
    return "/".join(f"{share:.0f}" for share in shares)


def _distance_to_paper(trials: Trials, shares: dict[Any, list[float]]) -> float | None:
    """Return the percentage of trials that must change to match the paper, averaged over cells."""
    distances = [
        sum(abs(a - b) for a, b in zip(shares[cell], published.shares(cell.n), strict=True)) / 2
        for cell in trials.published_cells
    ]
    return fmean(distances) if distances else None


def _conclusion(terms: str, rows: list[list[Any]]) -> str:
    """Say under which readings each method wins more cells. A row ends with the two counts."""
    leads = {name: ga - stocom for name, *_, ga, stocom in rows if ga is not None}
    if not leads:
        return f"{terms}, there are no trials to judge yet."
    for_ga = [f"({name})" for name, lead in leads.items() if lead > 0]
    ga = "the GA never wins more cells than STOCOM"
    if for_ga:
        ga = f"the GA wins more cells than STOCOM under {listed(for_ga)}"
    reversals = sum(lead < 0 for lead in leads.values())
    return (
        f"{terms}, {ga}. The paper's conclusion reverses under {reversals or 'none'} of the "
        f"{len(leads)} readings{', where STOCOM wins more cells' if reversals else ''}."
    )
