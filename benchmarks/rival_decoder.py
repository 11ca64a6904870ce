"""Print the decoding rate of discrete-optimization's solution class on the given files.

It runs in an environment of its own, since that package pins another OR-Tools.
"""

import random
import sys
import time

from discrete_optimization.rcpsp.parser import parse_file
from discrete_optimization.rcpsp.solution import RcpspSolution

LISTS = 200

rng, seconds = random.Random(1), 0.0
for path in sys.argv[1:]:
    problem = parse_file(path)
    # It gives up on modes beyond a budget or a capacity; we want it to decode every list.
    for resource in problem.non_renewable_resources:
        problem.resources[resource] = 10**4
    problem.update_problem()
    usable = [
        [
            number
            for number, mode in problem.mode_details[task].items()
            if all(mode[resource] <= limit for resource, limit in problem.resources.items())
        ]
        for task in problem.tasks_list_non_dummy
    ]
    for at in range(LISTS + 1):
        order = rng.sample(range(len(usable)), len(usable))
        modes = [rng.choice(choices) for choices in usable]
        began = time.thread_time()
        solution = RcpspSolution(problem, rcpsp_permutation=order, rcpsp_modes=modes)
        solution.get_end_time(problem.sink_task)
        seconds += (time.thread_time() - began) * (at > 0)  # The first call compiles.
        assert solution.rcpsp_schedule_feasible
print(LISTS * len(sys.argv[1:]) / seconds)
