"""Write a generated instance as a PSPLIB .mm file."""

from collections.abc import Iterable

from mrcpsp_bench.model.bounds import bounds
from mrcpsp_bench.model.instance import Activity, Instance, Mode

_RULE = "*" * 72


def format_psplib(instance: Instance) -> str:
    """The file for a renewable-only instance. A dummy source moves activity i to job i + 1."""
    if instance.budgets:
        raise ValueError("only instances without budgets can be written as .mm")
    jobs, known = _with_dummies(instance), bounds(instance)
    labels = "".join(f"  R {k}" for k in range(1, len(instance.resources) + 1))
    path = known.critical_path
    lines = [
        _RULE,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(jobs)}",
        f"horizon                       :  {known.horizon}",
        "RESOURCES",
        f"  - renewable                 :  {len(instance.resources)}   R",
        "  - nonrenewable              :  0   N",
        "  - doubly constrained        :  0   D",
        _RULE,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        _row([1, len(jobs) - 2, 0, path, 0, path], 7),
        _RULE,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for number, modes, successors in jobs:
        head = f"{number:>4} {len(modes):>8} {len(successors):>10}        "
        lines.append((head + _row(successors, 3)).rstrip())
    lines += [_RULE, "REQUESTS/DURATIONS:", f"jobnr. mode duration{labels}", "-" * 72]
    for number, modes, _ in jobs:
        for at, mode in enumerate(modes):
            head = f"{'' if at else number:>3} {mode.id:>6} {mode.duration:>5}   "
            lines.append((head + _row(mode.demands, 4)).rstrip())
    capacities = _row(instance.capacities.values(), 4)
    return "\n".join([*lines, _RULE, "RESOURCEAVAILABILITIES:", labels, capacities, _RULE, ""])


def _row(values: Iterable[object], width: int) -> str:
    return "".join(f" {value!s:>{width}}" for value in values)


def _with_dummies(instance: Instance) -> list[Activity]:
    sink = len(instance.activities) + 2
    idle = (Mode(1, 0, (0,) * len(instance.resources)),)
    first = tuple(at + 2 for at, earlier in enumerate(instance.predecessors) if not earlier)
    real = [
        Activity(at + 2, activity.modes, tuple(s + 2 for s in instance.successors[at]) or (sink,))
        for at, activity in enumerate(instance.activities)
    ]
    return [Activity(1, idle, first), *real, Activity(sink, idle)]
