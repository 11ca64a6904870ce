"""Read a folder's trials.csv or runs.csv back as results, even if a spreadsheet has saved it."""

from contextlib import suppress
from typing import Any

from mrcpsp_bench.formats.text.delimited import TableRow, find_table
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.store.differences import RUN_SEEDED
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult, TrialResult

_BUDGET_COLUMNS = ("budget_schedules", "budget_seconds")
_RUN_COLUMNS = ("instance", "solver", "repeat", *RUN_SEEDED, "seconds", "seeded")
_TEXT_COLUMNS = ("instance", "solver")


def read_rows(source: Source, manifest: Manifest) -> dict[TaskKey, TaskResult]:
    """Return the results in a table by their keys. A run has no digest and no schedule."""
    columns: tuple[str, ...] = TrialResult._fields
    if manifest.kind is COMPARE:
        columns = _RUN_COLUMNS + (_BUDGET_COLUMNS if manifest.format_version > 1 else ())
    table = find_table(source, {name: (name.replace("_", ""),) for name in columns}, {})
    if table is None:
        raise source.error(1, f"the table lacks one of the columns {', '.join(columns)}")
    results: dict[TaskKey, TaskResult] = {}
    for row in table:
        values = _values(row)
        result = _run(values, manifest) if manifest.kind is COMPARE else TrialResult(**values)
        if result.key in results:
            raise source.error(row.line, "this row repeats an earlier one")
        results[result.key] = result
    if not results:
        raise source.error(source.last_line, "the table has no rows")
    return results


def _run(values: dict[str, Any], manifest: Manifest) -> RunResult:
    if manifest.format_version == 1:
        budget = manifest.inputs.first_budget(values["solver"])
        values |= dict(zip(_BUDGET_COLUMNS, budget, strict=True))
    values["seeded"] = str(values["seeded"]).lower() != "false"
    return RunResult(digest="", **values)


def _values(row: TableRow) -> dict[str, Any]:
    values = {}
    for name, text in row.fields.items():
        values[name] = text if name in _TEXT_COLUMNS else _parse(text)
        is_time = name.endswith("seconds") and name not in _BUDGET_COLUMNS
        if is_time and not isinstance(values[name], int | float):
            raise row.source.error(row.line, f"{name} must be a number, not '{text}'")
    return values


def _parse(text: str) -> Any:
    """Return a field as a number, a text or None. A spreadsheet may save 4.0 as 4 or as 4,0."""
    if text[:1].isdigit():
        with suppress(ValueError):
            return int(text) if text.isdecimal() else float(text.replace(",", "."))
    return text or None
