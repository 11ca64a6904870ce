import json

import numpy as np
import pytest
from support import INPUTS

from mrcpsp_bench import (
    Placement,
    Schedule,
    read_instance,
    verify,
)

CLEAN = read_instance(INPUTS / "clean.mm")
GOOD = {1: (1, 0), 2: (1, 0), 3: (2, 0), 4: (2, 2), 5: (2, 4), 6: (1, 8)}


def schedule(changes, makespan=None):
    rows = GOOD | changes
    return Schedule(tuple(Placement(name, *row) for name, row in rows.items() if row), makespan)


def test_a_valid_schedule_gets_its_makespan():
    verdict = verify(CLEAN, schedule({}))
    assert (verdict.violations, verdict.makespan) == ((), 8)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({3: None}, ("missing", (3,), None, None)),
        ({9: (1, 0)}, ("unknown", (9,), None, None)),
        ({3: (3, 0)}, ("mode", (3,), None, None)),
        ({1: (1, -1)}, ("start", (1,), None, -1)),
        ({6: (1, 8.5)}, ("start", (6,), None, None)),
        ({2: (1, 0, 3)}, ("finish", (2,), None, 2)),
        ({5: (2, 3)}, ("precedence", (3, 5), None, 3)),
        ({4: (2, 1)}, ("capacity", (2, 3, 4), "R1", 1)),
        ({5: (1, 4)}, ("budget", (2, 3, 4, 5), "N1", None)),
    ],
)
def test_each_rule_is_reported_with_its_activities_resource_and_time(changes, expected):
    found = [(v.kind, *v[2:]) for v in verify(CLEAN, schedule(changes)).violations]
    assert [v for v in found if v[2] != "R2"] == [expected]


def test_a_false_makespan_and_a_repeated_activity_are_violations():
    twice = Schedule((*schedule({}).activities, Placement(2, 1, 0)), 7)
    assert [v.kind for v in verify(CLEAN, twice).violations] == ["duplicate", "makespan"]


def test_a_schedule_takes_numpy_numbers():
    rows = np.array([(name, *row) for name, row in GOOD.items()])
    given = Schedule([Placement(*row) for row in rows], np.int32(8))
    assert verify(CLEAN, given).valid
    assert json.dumps(vars(given)) == json.dumps(vars(schedule({}, 8)))
