"""Make the rows of runs.csv, in which each run is compared with its reference value."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.store.results import RunResult, StoredBudget
from mrcpsp_bench.studies.experiment import Comparison

SOLVED = ("optimal", "feasible")
WORST_INTEGRAL = 10.0  # The gap, in percent, that counts while a run has no better schedule.


class RunRow(NamedTuple):
    """A row of runs.csv."""

    instance: str
    solver: str
    repeat: int
    status: str
    makespan: int | None
    reference: int | None
    gap_percent: float | None
    schedules: int
    seconds: float
    set: str
    lower_bound: int | None
    critical_path: int | None
    seed: int | None
    seeded: bool
    message: str
    budget_schedules: int | None
    budget_seconds: float | None
    primal_integral: float | None
    self_counted: bool
    charged_makespan: int | None  # What the summary averages. It is None if the run is left out.
    ended_by: str
    starved: bool
    grace: float
    proof: str

    @property
    def budget(self) -> StoredBudget:
        """The budget that the solver had."""
        return StoredBudget(self.budget_schedules, self.budget_seconds)

    @property
    def ended_without_schedule(self) -> bool:
        """Whether the bench ended the run at a limit, and no schedule of it counts."""
        return bool(self.ended_by) and self.makespan is None


def percent_above(makespan: Any, base: Any) -> Any:
    """Return the gap in percent, for numbers or arrays.

    Where all durations are 0, the base is 0, and the divisor is then 1.
    """
    return 100 * (makespan - base) / (base + (base == 0))


def set_of(instance: str) -> str:
    """Return the name of the set that an instance belongs to."""
    return str(PurePosixPath(instance).parent)


def run_rows(comparison: Comparison) -> list[RunRow]:
    """Return the row of runs.csv for each result of a comparison."""
    inputs = comparison.manifest.inputs
    known = {label: (inputs.reference_of(label), set_of(label)) for label in inputs.instances}
    rows = [_row(result, *known[result.instance]) for result in comparison.results]
    left_out = set().union(*left_out_instances(comparison, rows))
    longest: dict[tuple[str, str, StoredBudget], int] = defaultdict(int)
    for row in rows:
        key = row.instance, row.solver, row.budget
        longest[key] = max(longest[key], row.makespan or 0)
    for at, (row, result) in enumerate(zip(rows, comparison.results, strict=True)):
        if row.critical_path is None or row.instance in left_out:
            rows[at] = row._replace(charged_makespan=None)
        elif row.status not in SOLVED:
            # The charge exceeds every rival's makespan, so a solver cannot look better by failing.
            shared = [own for _, own in inputs.budgets if own[row.solver] == row.budget]
            rivals = [longest[row.instance, *pair] for own in shared for pair in own.items()]
            rows[at] = row._replace(charged_makespan=max([result.horizon or 0, *rivals]) + 1)
    return rows


def left_out_instances(comparison: Comparison, rows: Sequence[RunRow]) -> tuple[set[str], set[str]]:
    """Return the infeasible instances, and those that lack a run which others of their set have."""
    inputs = comparison.manifest.inputs
    infeasible = {label for label in inputs.instances if inputs.reference_of(label).infeasible}
    infeasible |= {row.instance for row in rows if row.status == "infeasible"}
    if len(rows) == comparison.manifest.tasks:
        return infeasible, set()
    done: dict[str, set[tuple[str, StoredBudget]]] = defaultdict(set)
    begun: dict[str, set[tuple[str, StoredBudget]]] = defaultdict(set)
    for row in rows:
        done[row.instance].add((row.solver, row.budget))
        begun[row.set].add((row.solver, row.budget))
    unfinished = {
        one for one in inputs.instances if not done[one] or done[one] != begun[set_of(one)]
    }
    return infeasible, unfinished - infeasible


def primal_integral(result: RunResult, reference: int, limit: float) -> float:
    """Return the best schedule's gap, averaged over time as in the 12th DIMACS challenge."""
    gap = integral = WORST_INTEGRAL
    for _, seconds, makespan in [*result.trace, (0, result.seconds, result.makespan)]:
        better = percent_above(makespan, reference)
        if seconds < limit and better < gap:
            integral -= (gap - better) * (1 - seconds / limit)
            gap = better
    return integral


def _row(result: RunResult, reference: Reference, set_name: str) -> RunRow:
    """Make a run's row. A result that contradicts a proof is an error of the solver or table."""
    status, message = result.status, result.message
    makespan = result.makespan
    best, lower, infeasible = reference
    if makespan is not None and infeasible:
        status, message = "error", "the run has a schedule, but the table says that there is none"
    elif makespan is not None and lower is not None and makespan < lower:
        proof = "optimum" if lower == best else "lower bound"
        status, message = "error", f"makespan {makespan} is below the proved {proof} of {lower}"
    elif status == "infeasible" and best is not None:
        status, message = "error", f"the table gives {best}, but there is no schedule: {message}"
    elif makespan is not None and best is not None and makespan < best:
        message = f"makespan {makespan} beats the best known value of {best}"
    gap = None if makespan is None or best is None else round(percent_above(makespan, best), 6)
    integral = None
    if best is not None and result.budget_seconds:
        integral = WORST_INTEGRAL
        if status in SOLVED:
            integral = round(primal_integral(result, best, result.budget_seconds), 6)
    fields = result._asdict() | {
        "status": status,
        "message": message,
        "set": set_name,
        "reference": best,
        "gap_percent": gap,
        "primal_integral": integral,
        "charged_makespan": makespan,
    }
    return RunRow._make(fields[column] for column in RunRow._fields)
