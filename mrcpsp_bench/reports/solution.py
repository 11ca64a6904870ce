"""One result, or one verdict of the verifier, for a person or a script."""

import json

from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.model.verifier import Verdict
from mrcpsp_bench.reports.table import Column, Table, Value
from mrcpsp_bench.reports.text_formats import RENDERERS, to_csv, to_markdown


def headline(result: Result) -> str:
    """The status in a sentence."""
    figures = {"makespan": result.makespan, "lower bound": result.lower_bound}
    facts = "".join(f", {name} {value}" for name, value in figures.items() if value is not None)
    return f"{result.status}{facts}" + (f" ({result.reason})" if result.reason else "")


def format_result(result: Result, form: str) -> str:
    """As md, as csv (the schedule alone) or as json."""
    placements = result.schedule.activities if result.schedule else ()
    facts: dict[str, Value] = {
        "status": result.status,
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "schedules": result.schedules,
        "seconds": round(result.seconds, 6),
        "reason": result.reason,
    }
    if form == "json":
        rows = ",".join(f"\n  {json.dumps(placement._asdict())}" for placement in placements)
        return f'{json.dumps(facts)[:-1]}, "activities": [{rows}\n]}}\n'
    names = ("activity", *Placement._fields[1:])
    schedule = Table(
        "schedule", "Schedule", [Column(n.capitalize(), key=n) for n in names], placements
    )
    if form == "csv":
        return to_csv([schedule])
    shown = {key: value for key, value in facts.items() if value not in (None, "")}
    columns = [Column(key.replace("_", " ").capitalize(), 4) for key in shown]
    summary = Table("result", "Result", columns, [list(shown.values())])
    return to_markdown([summary, schedule] if placements else [summary])


def format_verdict(verdict: Verdict, form: str) -> str:
    """Every violation as md or csv."""
    if verdict.valid and form == "md":
        return f"The schedule is valid. Its makespan is {verdict.makespan}.\n"
    rows = [
        (kind, ", ".join(map(str, activities)), resource, time, message)
        for kind, message, activities, resource, time in verdict.violations
    ]
    names = ("rule", "activities", "resource", "time", "violation")
    title = f"The schedule is invalid: {len(rows)} violation{'s' * (len(rows) != 1)}"
    columns = [Column(name.capitalize(), key=name) for name in names]
    return RENDERERS[form]([Table("violations", title, columns, rows)])
