"""Build a first schedule, which bounds the horizon and is the answer if CP-SAT finds none.

It is deliberately plain, so that cp-sat's results remain CP-SAT's own. It must not be a hint: one
worker then stays close to it, and ends far behind.
"""

from heapq import heappop, heappush
from operator import add, gt, sub

from mrcpsp_bench.kernels.search.meter import checking_time
from mrcpsp_bench.model.analysis.bounds import ModeSets
from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.precedence import longest_paths, topological_order

Start = tuple[list[Mode], list[int]]  # A mode and a start time for each activity.


def first_schedule(instance: Instance, mode_sets: ModeSets, binding: list[int]) -> Start | None:
    """Return a greedy schedule, or None if the cheapest modes exceed a budget."""
    modes = _affordable_modes(instance, mode_sets, binding)
    return (modes, _start_in_turn(instance, modes)) if modes else None


def _affordable_modes(
    instance: Instance, mode_sets: ModeSets, binding: list[int]
) -> list[Mode] | None:
    """Take the cheapest modes, then give each activity the shortest that the budgets allow."""
    budgets = [instance.budgets[k] for k in binding]

    def costs(mode: Mode) -> list[int]:
        return [mode.demands[k] for k in binding]

    def share(mode: Mode) -> float:
        return sum(cost / (budget or 1) for cost, budget in zip(costs(mode), budgets, strict=True))

    modes = [min(choices, key=share) for choices in checking_time(mode_sets)]
    slack = [instance.budgets[k] - sum(mode.demands[k] for mode in modes) for k in binding]
    if min(slack, default=0) < 0:
        return None
    for at, choices in enumerate(checking_time(mode_sets)):  # Each has its shortest mode first.
        room = list(map(add, slack, costs(modes[at])))
        modes[at] = next(mode for mode in choices if not any(map(gt, costs(mode), room)))
        slack = list(map(sub, room, costs(modes[at])))
    return modes


def _start_in_turn(instance: Instance, modes: list[Mode]) -> list[int]:
    """Return start times in the order of the longest path to the end, which never decrease."""
    durations = [mode.duration for mode in modes]
    capacities = instance.capacities
    tails = longest_paths(reversed(instance.order), instance.successors, durations)
    order = topological_order(instance.successors, instance.predecessors, [-t for t in tails])
    starts = [0] * len(modes)
    now = 0
    free = list(capacities.values())
    running: list[tuple[int, list[int]]] = []
    for at in checking_time(order):
        now = max([now, *(starts[p] + durations[p] for p in instance.predecessors[at])])
        demands = [modes[at].demands[k] if durations[at] else 0 for k in capacities]
        while any(map(gt, demands, free)):
            finish, held = heappop(running)
            now = max(now, finish)
            free = list(map(add, free, held))
        starts[at] = now
        free = list(map(sub, free, demands))
        heappush(running, (now + durations[at], demands))
    return starts
