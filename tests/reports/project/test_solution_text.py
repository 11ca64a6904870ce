import json

import pytest
from support import HOUSE

from mrcpsp_bench import (
    Activity,
    Instance,
    Mode,
    Placement,
    Resource,
    Result,
    Schedule,
    read_instance,
    read_schedule,
    verify,
)
from mrcpsp_bench.reports.project.solution import format_result, format_verdict

PLAN = Schedule((Placement("dig", 2, 0, 5), Placement("pour", 1, 5, 8)), 8)


def project(slow_mode="by hand", last="pour"):
    dig = Activity("dig", [Mode(1, 2, [3]), Mode(2, 5, [2])], [last])
    names = {("dig", 1): "digger", ("dig", 2): slow_mode}
    return Instance([dig, Activity(last, [Mode(1, 3, [4])])], [Resource("crew", 4)], names)


@pytest.mark.parametrize("form", ["md", "csv", "json"])
@pytest.mark.parametrize("name", ["by hand", "=a|b_ \\ <c>"])
def test_what_solve_prints_has_the_names_and_reads_back(tmp_path, form, name):
    instance = project(name, "_p|q")
    plan = Schedule((PLAN.activities[0], Placement("_p|q", 1, 5, 8)), 8)
    text = format_result(Result(plan, "feasible"), form, instance)
    (tmp_path / "plan").write_text(text, encoding="utf-8")
    assert read_schedule(tmp_path / "plan", instance).activities == plan.activities
    assert name[:2] in text
    if form == "json":
        row = {"id": "dig", "mode": 2, "start": 0, "finish": 5, "mode_name": name}
        assert json.loads(text)["activities"][0] == row


def test_without_names_the_columns_are_the_usual_ones():
    text = format_result(Result(PLAN, "feasible"), "csv", read_instance(HOUSE))
    assert text.startswith("activity,mode,start,finish\n")


def test_a_verdict_as_json():
    def verdict(schedule):
        return json.loads(format_verdict(verify(project(), schedule), "json"))

    assert verdict(PLAN) == {"valid": True, "makespan": 8, "violations": []}
    early = verdict(Schedule((PLAN.activities[0], Placement("pour", 1, 4))))
    assert not early["valid"]
    assert [list(v.values())[:4] for v in early["violations"]] == [
        ["precedence", ["dig", "pour"], None, 4],
        ["capacity", ["dig", "pour"], "crew", 4],
    ]
