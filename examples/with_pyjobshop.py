"""PyJobShop's constraint model as a solver. Install it with `pip install pyjobshop`.

Try it with: --solver examples/with_pyjobshop.py:solve --seconds 1
"""

import time

from pyjobshop import Model

from mrcpsp_bench import Budget, InputError, Instance, Schedule


def solve(instance: Instance, budget: Budget, seed: int) -> Schedule | None:
    if budget.seconds is None:
        raise InputError("PyJobShop counts no schedules, so it needs --seconds")
    began, model = time.process_time(), Model()
    capacities, limits = instance.capacities, instance.budgets
    resources = [*map(model.add_renewable, capacities.values())]
    resources += map(model.add_consumable, limits.values())
    tasks, modes = [model.add_task() for _ in instance.activities], []
    for at, activity in enumerate(instance.activities):
        for mode in activity.modes:
            demands = [mode.demands[k] for k in [*capacities, *limits]]
            model.add_mode(tasks[at], resources, mode.duration, demands)
            modes.append((activity.id, mode.id))  # PyJobShop numbers all modes in one list.
        for successor in instance.successors[at]:
            model.add_end_before_start(tasks[at], tasks[successor])
    # CP-SAT's limit is in wall time, which equals CPU time for one worker on an idle core.
    seconds = max(budget.seconds - (time.process_time() - began), 0)
    # The bench's seed has up to 48 bits, and CP-SAT takes 31.
    result = model.solve(time_limit=seconds, display=False, num_workers=1, random_seed=seed % 2**31)
    placements = [(*modes[task.mode], task.start) for task in result.best.tasks]
    return Schedule(placements) if placements else None
