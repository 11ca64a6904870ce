"""Read a folder's trials.csv or runs.csv back as results, even if a spreadsheet has saved it."""

from typing import Any, get_type_hints

from mrcpsp_bench.formats.text.delimited import TableRow, find_table, with_decimal_mark
from mrcpsp_bench.formats.text.numbers import real_value
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.store.differences import RUN_SEEDED
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult, TrialResult

_BUDGET_COLUMNS = ("budget_schedules", "budget_seconds")
_RUN_COLUMNS = ("instance", "solver", "repeat", *RUN_SEEDED, "seconds", "seeded")
_TYPES = get_type_hints(RunResult) | get_type_hints(TrialResult)


def read_rows(source: Source, manifest: Manifest) -> dict[TaskKey, TaskResult]:
    """Return the results in a table by their keys. A run has no digest and no schedule."""
    columns: tuple[str, ...] = TrialResult._fields
    if manifest.kind is COMPARE:
        columns = _RUN_COLUMNS + (_BUDGET_COLUMNS if manifest.format_version > 1 else ())
    table = find_table(source, {name: (name.replace("_", ""),) for name in columns}, {})
    if table is None:
        raise source.error(1, f"the table lacks one of the columns {', '.join(columns)}")
    results: dict[TaskKey, TaskResult] = {}
    for row in with_decimal_mark(table):
        values = {name: _value(row, name) for name in row.fields}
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
    return RunResult(digest="", **values)


def _value(row: TableRow, name: str) -> Any:
    """Return a field in its column's type. A spreadsheet may save 4.0 as 4,0 and 1040 as 1,040."""
    text = row.fields[name]
    kind = _TYPES[name]
    if kind is str:
        return text
    if kind is bool:
        return text.lower() != "false"
    if kind is float or (kind == float | None and text):
        value = real_value(text)
        if value is None:
            raise row.error(f"{name} must be a number, not '{text}'")
        return float(value)
    return row.optional_whole(name)
