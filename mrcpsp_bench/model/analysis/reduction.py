"""Remove the modes and budgets that have no bearing on the shortest makespan."""

from operator import le

from mrcpsp_bench.model.analysis.bounds import ModeSets, drop_over_budget_modes, fitting_modes
from mrcpsp_bench.model.instance import Instance, Mode


def efficient_modes(instance: Instance) -> tuple[ModeSets, list[int]]:
    """Return each activity's modes worth trying, and the budgets that these can still exceed.

    Dropping a mode can make a budget slack, which can make further modes dominated, so
    the steps repeat. The instance must not be one that `bounds` proves infeasible.
    """
    modes, capacities = fitting_modes(instance), list(instance.capacities)
    drop_over_budget_modes(instance, modes)
    binding = None
    while True:
        exceedable = [
            k
            for k, budget in instance.budgets.items()
            if sum([max([mode.demands[k] for mode in choices]) for choices in modes]) > budget
        ]
        if exceedable == binding:
            return modes, exceedable
        binding = exceedable
        modes = [_undominated(choices, capacities + binding) for choices in modes]


def _undominated(choices: list[Mode], resources: list[int]) -> list[Mode]:
    """Return the modes that no other one dominates, shortest first. Of equal modes, one is kept."""
    needs = [[mode.duration] + [mode.demands[k] for k in resources] for mode in choices]
    kept: list[int] = []
    for at in sorted(range(len(choices)), key=needs.__getitem__):
        if not any(all(map(le, needs[other], needs[at])) for other in kept):
            kept.append(at)
    return [choices[at] for at in kept]
