"""One result, or one verdict of the verifier, for a person or a script."""

import json

from mrcpsp_bench.model.checking.verifier import Verdict
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.reports.render.text_formats import RENDERERS, to_csv, to_markdown

_VIOLATION = ("rule", "activities", "resource", "time", "violation")


def headline(result: Result) -> str:
    """The status in a sentence."""
    figures = {"makespan": result.makespan, "lower bound": result.lower_bound}
    facts = "".join(f", {name} {value}" for name, value in figures.items() if value is not None)
    return f"{result.status}{facts}" + (f" ({result.reason})" if result.reason else "")


def format_result(result: Result, form: str, instance: Instance | None = None) -> str:
    """As md, as csv (the schedule alone) or as json; with `mode_name` if the instance has any."""
    placements = result.schedule.activities if result.schedule else ()
    facts: dict[str, Value] = {
        "status": result.status,
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "schedules": result.schedules,
        "seconds": round(result.seconds, 6),
        "reason": result.reason,
    }
    keys, rows = list(Placement._fields), list[tuple[Value, ...]](placements)
    if instance and instance.mode_names:
        keys.append("mode_name")
        rows = [(*row, instance.mode_names.get((row.id, row.mode))) for row in placements]
    if form == "json":
        lines = ",".join(f"\n  {json.dumps(dict(zip(keys, row, strict=True)))}" for row in rows)
        return f'{json.dumps(facts)[:-1]}, "activities": [{lines}\n]}}\n'
    schedule = Table("schedule", "Schedule", _columns("activity", *keys[1:]), rows)
    if form == "csv":
        return to_csv([schedule])
    shown = {key: value for key, value in facts.items() if value not in (None, "")}
    columns = [Column(key.replace("_", " ").capitalize(), 4) for key in shown]
    summary = Table("result", "Result", columns, [list(shown.values())])
    return to_markdown([summary, schedule] if placements else [summary])


def format_verdict(verdict: Verdict, form: str) -> str:
    """Every violation as md or csv, or as json in one object with `valid` and `makespan`."""
    if form == "json":
        violations = [
            dict(zip(_VIOLATION, (v.kind, *v[2:], v.message), strict=True))
            for v in verdict.violations
        ]
        facts = {"valid": verdict.valid, "makespan": verdict.makespan, "violations": violations}
        return json.dumps(facts, indent=1) + "\n"
    if verdict.valid and form == "md":
        return f"The schedule is valid. Its makespan is {verdict.makespan}.\n"
    rows = [
        (kind, ", ".join(map(str, activities)), resource, time, message)
        for kind, message, activities, resource, time in verdict.violations
    ]
    title = f"The schedule is invalid: {len(rows)} violation{'s' * (len(rows) != 1)}"
    return RENDERERS[form]([Table("violations", title, _columns(*_VIOLATION), rows)])


def _columns(*keys: str) -> list[Column]:
    return [Column(key.replace("_", " ").capitalize(), key=key) for key in keys]
