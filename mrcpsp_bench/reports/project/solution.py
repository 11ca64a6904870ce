"""Format what `solve` found, and what `verify` says of a schedule."""

import json

from mrcpsp_bench.model.checking.verifier import Verdict
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.reports.project.proof import describe_proof
from mrcpsp_bench.reports.render.table import UNKNOWN, Column, Table, Value
from mrcpsp_bench.reports.render.text_formats import RENDERERS, to_csv, to_markdown

_VIOLATION_KEYS = ("rule", "activities", "resource", "time", "violation")


def status_line(result: Result) -> str:
    """Return a result's status, makespan, lower bound and reason in one line."""
    figures = {"makespan": result.makespan, "lower bound": result.lower_bound}
    facts = "".join(f", {name} {value}" for name, value in figures.items() if value is not None)
    return f"{result.status}{facts}" + (f" ({result.reason})" if result.reason else "")


def format_result(result: Result, form: str, instance: Instance | None = None) -> str:
    """Render a result as md, csv or json. The CSV holds only the schedule.

    The schedule gets a column `mode_name` if the instance names any modes. If it names any
    activities, the tables get a column `name`, which is the last in CSV.
    """
    placements = result.schedule.activities if result.schedule else ()
    facts: dict[str, Value] = {
        "status": result.status,
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "schedules": result.schedules,
        "seconds": round(result.seconds, 6),
        "reason": result.reason,
    }
    keys = list(Placement._fields)
    rows: list[tuple[Value, ...]] = list(placements)
    if instance and instance.mode_names:
        keys.append("mode_name")
        rows = [(*row, instance.mode_names.get((row.id, row.mode))) for row in placements]
    if form == "json":
        lines = ",".join(f"\n  {json.dumps(dict(zip(keys, row, strict=True)))}" for row in rows)
        return f'{json.dumps(facts)[:-1]}, "activities": [{lines}\n]}}\n'
    if result.schedule and not result.schedules:  # The solver built it without counting.
        facts["schedules"] = UNKNOWN
    if instance and instance.activity_names:
        names = instance.activity_names
        at = len(keys) if form == "csv" else 1
        keys.insert(at, "name")
        rows = [(*r[:at], names.get(p.id), *r[at:]) for r, p in zip(rows, placements, strict=True)]
    schedule = Table("schedule", "Schedule", _columns("activity", *keys[1:]), rows)
    if form == "csv":
        return to_csv([schedule])
    shown = {key: value for key, value in facts.items() if value not in (None, "")}
    columns = [Column(key.replace("_", " ").capitalize(), 4) for key in shown]
    notes = [describe_proof(result)] if result.proof else []
    summary = Table("result", "Result", columns, [list(shown.values())], notes)
    return to_markdown([summary, schedule] if placements else [summary])


def format_verdict(verdict: Verdict, form: str) -> str:
    """Render a verdict's violations as md, csv or json. The JSON adds `valid` and `makespan`."""
    found = [(v.kind, v.activities, v.resource, v.time, v.message) for v in verdict.violations]
    if form == "json":
        violations = [dict(zip(_VIOLATION_KEYS, row, strict=True)) for row in found]
        facts = {"valid": verdict.valid, "makespan": verdict.makespan, "violations": violations}
        return json.dumps(facts, indent=1) + "\n"
    if verdict.valid and form == "md":
        return f"The schedule is valid. Its makespan is {verdict.makespan}.\n"
    rows = [(rule, ", ".join(map(str, activities)), *rest) for rule, activities, *rest in found]
    title = f"The schedule is invalid: {len(rows)} violation{'' if len(rows) == 1 else 's'}"
    return RENDERERS[form]([Table("violations", title, _columns(*_VIOLATION_KEYS), rows)])


def _columns(*keys: str) -> list[Column]:
    return [Column(key.replace("_", " ").capitalize(), key=key) for key in keys]
