"""A beam search on a ScheduleBuilder: python beam_search.py SET

It is also a plug-in: mrcpsp-bench compare SET --solver examples/beam_search.py:solve,width=4
"""

import sys

import numpy as np

import mrcpsp_bench as bench


def solve(instance, budget, seed, width=4, priority="lft"):
    """Keep the `width` partial schedules that a priority rule completes best.

    Every rollout counts against the budget. If that runs out, the builder raises BudgetSpent, and
    the run ends with the best rollout so far.
    """
    is_single_mode = all(len(activity.modes) == 1 for activity in instance.activities)
    beam = bench.ScheduleBuilder([instance], "parallel" if is_single_mode else "serial")
    beam.copy().finish(priority)  # So the run has a schedule, however small its budget is.
    while not beam.done:
        children = expand(beam)
        candidates = distinct_rows(children)
        if len(candidates) > width:
            makespans = children[candidates].finish(priority)
            candidates = candidates[np.argsort(makespans, kind="stable")[:width]]
        beam = children[candidates]
    return beam.schedules()[beam.makespans.argmin()]


def expand(beam):
    """Return a builder with a row for each allowed choice of each row, with that choice placed."""
    rows, activities, slots = np.nonzero(beam.allowed)
    children = beam[rows]
    children.place(activities, slots)
    return children


def distinct_rows(builder):
    """Return one row for each partial schedule, since several orders of choices can lead to it."""
    first_rows = {}
    for row, schedule in enumerate(np.hstack([builder.starts, builder.slots])):
        first_rows.setdefault(schedule.tobytes(), row)
    return np.array(list(first_rows.values()))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    gaps = []
    for item in bench.read_set(sys.argv[1]):
        if item.feasible is not False:
            makespan = solve(item.instance, budget=None, seed=0).makespan
            critical_path = bench.ScheduleBuilder([item.instance]).features("critical_path").max()
            gaps.append(100 * (makespan - critical_path) / max(critical_path, 1))
    print(f"{len(gaps)} instances, {np.mean(gaps):.2f}% above the critical path on average")
