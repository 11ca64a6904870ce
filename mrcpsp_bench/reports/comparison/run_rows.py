"""The runs of a comparison, each held against its reference value."""

from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.experiment import Experiment

SOLVED = ("optimal", "feasible")
WORST_INTEGRAL = 10.0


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


def percent_above(makespan: Any, base: Any) -> Any:
    """The gap in percent. A base of 0, where all durations are 0, counts as 1."""
    return 100 * (makespan - base) / (base + (base == 0))


def references_of(experiment: Experiment) -> dict[str, Reference]:
    """What the tables say of each instance."""
    instances = experiment.manifest.inputs["instances"]
    return {label: Reference(**entry.get("reference", {})) for label, entry in instances.items()}


def set_of(instance: str) -> str:
    """The name of the set that an instance belongs to."""
    return str(PurePosixPath(instance).parent)


def run_rows(experiment: Experiment) -> list[RunRow]:
    """A row for each record."""
    known = {label: (entry, set_of(label)) for label, entry in references_of(experiment).items()}
    return [_judge(record, *known[record.instance]) for record in experiment.records]


def primal_integral(record: RunResult, reference: int, limit: float) -> float:
    """The mean gap of the best schedule so far, as the 12th DIMACS challenge scores a run."""
    gap, integral = WORST_INTEGRAL, WORST_INTEGRAL
    for _, seconds, makespan in (*record.trace, (0, record.seconds, record.makespan)):
        if seconds < limit and (better := percent_above(makespan, reference)) < gap:
            integral -= (gap - better) * (1 - seconds / limit)
            gap = better
    return integral


def _judge(record: RunResult, reference: Reference, set_name: str) -> RunRow:
    """A result that contradicts a proof is an error, in the solver or in the table."""
    status, makespan, message = record.status, record.makespan, record.message
    best, lower, infeasible = reference
    if makespan is not None and infeasible:
        status, message = "error", "it has a schedule, but the table says that there is none"
    elif makespan is not None and lower is not None and makespan < lower:
        proof = "optimum" if lower == best else "lower bound"
        status, message = "error", f"makespan {makespan} is below the proved {proof} of {lower}"
    elif status == "infeasible" and best is not None:
        status, message = "error", f"the table gives {best}, but there is no schedule: {message}"
    elif makespan is not None and best is not None and makespan < best:
        message = f"makespan {makespan} beats the best known value of {best}"
    gap = None if makespan is None or best is None else round(percent_above(makespan, best), 6)
    integral = None
    if best is not None and (limit := record.budget_seconds):
        solved = status in SOLVED
        integral = round(primal_integral(record, best, limit), 6) if solved else WORST_INTEGRAL
    return RunRow(
        *record[:3],
        status,
        makespan,
        best,
        gap,
        record.schedules,
        record.seconds,
        set_name,
        record.lower_bound,
        record.critical_path,
        record.seed,
        record.seeded,
        message,
        record.budget_schedules,
        record.budget_seconds,
        integral,
        record.self_counted,
    )
