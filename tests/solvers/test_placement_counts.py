import numpy as np
import pytest

from mrcpsp_bench import Activity, Budget, Instance, Mode, Resource, generate_instance
from mrcpsp_bench.kernels.profile import steps as step_profile
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.search import context
from mrcpsp_bench.solvers import min_lf, random_sampling
from mrcpsp_bench.solvers.ga import solver as ga
from mrcpsp_bench.solvers.hybrid import solver as hybrid
from mrcpsp_bench.solvers.stocom import solver as stocom

KERNELS = {
    hybrid: ["add_member", "_anneal", "_start_early"],
    ga: ["_evolve"],
    stocom: ["_construct"],
    min_lf: ["_construct"],
    random_sampling: ["_sample"],
}


def with_budget_and_dummies(instance):
    """Sixteen real activities, whose last resource is a tight budget, and two dummies."""
    idle = (Mode(1, 0, (0,) * 4),)
    dummies = (Activity(0, idle, (1,)), Activity(99, idle))
    resources = (*instance.resources[:3], Resource("N", budget=36))
    return Instance(instance.activities + dummies, resources)


@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.filterwarnings("ignore:invalid value encountered in scalar multiply")  # inf * 0
@pytest.mark.parametrize("module", KERNELS, ids=lambda module: module.__name__)
def test_the_reported_count_equals_an_independent_count_of_placements(module, monkeypatch):
    """The same search runs uncompiled, with a spy on the routine that looks for a start."""
    instance = with_budget_and_dummies(generate_instance(16, 1.8, r1_max=1.5))
    compiled = module.solve(instance, Budget(300), 3)
    found, placed = [], []
    find, place = step_profile.earliest_start, step_profile.occupy

    def finding(profile, mode, duration, ready):
        found.append((int(mode), find(profile, mode, duration, ready)))
        return found[-1][1]

    def placing(profile, mode, start, duration):
        assert (int(mode), start) in found[-4:], "a start was used that no counted placement gave"
        placed.append(mode)
        place(profile, mode, start, duration)

    monkeypatch.setattr(step_profile, "earliest_start", finding)
    monkeypatch.setattr(step_profile, "occupy", placing)
    monkeypatch.setattr(context, "new_profile", lambda project: new_profile(project, general=True))
    for name in KERNELS[module]:
        monkeypatch.setattr(module, name, getattr(module, name).py_func)
    watched = module.solve(instance, Budget(300), 3)

    assert compiled.schedules >= 299 or module is min_lf
    assert watched.schedule == compiled.schedule
    assert compiled.schedules == np.ceil(len(found) / 16) <= 300
    assert (len(found) > len(placed)) == (module in (hybrid, min_lf))  # Modes tried and rejected.
