"""Write an instance in the formats that number their jobs: PSPLIB's and Patterson's."""

from collections.abc import Iterable

from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.indicators import dummy_positions
from mrcpsp_bench.model.instance import Activity, Instance, Mode

_RULE = "*" * 72
# The widths of the columns under PROJECT INFORMATION, after the space before each.
_PUBLISHED_WIDTHS = (4, 6, 6, 8, 8, 8)
_GENERATED_WIDTHS = (7, 7, 7, 7, 7, 7)


def format_psplib(instance: Instance, add_dummies: bool = True) -> str:
    """Return an instance as a PSPLIB file, with the lines and columns of the published files.

    Many programs find the parts of such a file by their line numbers or their columns. Jobs are
    numbered by position from 1, or from 2 if a dummy source and sink are added.
    """
    return _header(seed=0) + _body(instance, add_dummies, _PUBLISHED_WIDTHS)


def format_generated_psplib(instance: Instance, seed: int) -> str:
    """Return the file of a design's instance, which has dummies. Its bytes must never change."""
    return _header(seed) + _body(instance, False, _GENERATED_WIDTHS)


def format_trial_psplib(instance: Instance) -> str:
    """Return the file of one of the paper's instances. Its bytes must never change."""
    return _body(instance, True, _GENERATED_WIDTHS)


def _header(seed: int) -> str:
    """Return the three lines with which ProGen begins a file."""
    return (
        f"{_RULE}\n"
        "file with basedata            : mrcpsp-bench\n"
        f"initial value random generator: {seed}\n"
    )


def _body(instance: Instance, add_dummies: bool, project_widths: tuple[int, ...]) -> str:
    limits = psplib_limits(instance)
    jobs = _jobs(instance, add_dummies)
    known = bounds(instance)
    labels = "".join(f"  {kind} {k}" for kind in limits for k in range(1, len(limits[kind]) + 1))
    columns = [limit for kind in limits.values() for limit in kind]
    real = len(jobs) - 2 if add_dummies or has_dummies(instance) else len(jobs)
    project = (1, real, 0, known.critical_path, 0, known.critical_path)
    lines = [
        _RULE,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(jobs)}",
        f"horizon                       :  {known.horizon}",
        "RESOURCES",
        f"  - renewable                 :  {len(limits['R'])}   R",
        f"  - nonrenewable              :  {len(limits['N'])}   N",
        f"  - doubly constrained        :  {len(limits['D'])}   D",
        _RULE,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        "".join(map(_column, project, project_widths)),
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
            lines.append((head + _row([mode.demands[k] for k, _ in columns], 4)).rstrip())
    capacities = _row([amount for _, amount in columns], 4)
    return "\n".join([*lines, _RULE, "RESOURCEAVAILABILITIES:", labels, capacities, _RULE, ""])


def format_patterson(instance: Instance, add_dummies: bool = True) -> str:
    """Return the text of a .rcp file. The instance must have single modes and no budgets.

    No line begins with a space, at which a program that splits lines would find an empty number.
    """
    jobs = _jobs(instance, add_dummies)
    head = [(len(jobs), len(instance.resources)), instance.capacities.values()]
    rows = [(mode.duration, *mode.demands, len(later), *later) for _, (mode,), later in jobs]
    return "".join(" ".join(map(str, row)) + "\n" for row in [*head, *rows])


def psplib_limits(instance: Instance) -> dict[str, list[tuple[int, int]]]:
    """Return the R, N and D columns, each as a resource's position and its availability.

    A D column has one number, so a capacity with another budget becomes an R and an N column.
    """
    capacities = instance.capacities
    budgets = instance.budgets
    return {
        "R": [(k, amount) for k, amount in capacities.items() if budgets.get(k) != amount],
        "N": [(k, amount) for k, amount in budgets.items() if capacities.get(k) != amount],
        "D": [(k, amount) for k, amount in budgets.items() if capacities.get(k) == amount],
    }


def has_dummies(instance: Instance) -> bool:
    """Return whether the first activity is a dummy source and the last one a dummy sink.

    All other activities must lie between the two.
    """
    last = len(instance.activities) - 1
    return (
        len({0, last} & dummy_positions(instance)) == 2
        and all(instance.predecessors[1:])
        and all(instance.successors[:last])
    )


def _row(values: Iterable[object], width: int) -> str:
    return "".join(_column(value, width) for value in values)


def _column(value: object, width: int) -> str:
    return f" {value!s:>{width}}"


def _jobs(instance: Instance, add_dummies: bool) -> list[Activity]:
    """Return the activities numbered by position, between a dummy source and sink if asked for."""
    first = 1 + add_dummies
    jobs = [
        Activity(at + first, activity.modes, tuple(s + first for s in instance.successors[at]))
        for at, activity in enumerate(instance.activities)
    ]
    if not add_dummies:
        return jobs
    sink = len(jobs) + 2
    idle = (Mode(1, 0, (0,) * len(instance.resources)),)
    starters = tuple(at + first for at, earlier in enumerate(instance.predecessors) if not earlier)
    real = [job._replace(successors=job.successors or (sink,)) for job in jobs]
    return [Activity(1, idle, starters), *real, Activity(sink, idle)]
