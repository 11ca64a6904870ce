"""The functions of the public API that join several layers."""

from mrcpsp_bench.generate.instances import trial_instance
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import Measures
from mrcpsp_bench.model.options.settings import build
from mrcpsp_bench.model.result import DEFAULT_SEED, Result, Solver
from mrcpsp_bench.running.harness import run_solver
from mrcpsp_bench.running.loading import DECODER, ensure_compiled, load
from mrcpsp_bench.running.registry import heuristic_budget, parse_solver
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.studies.config import GenerateConfig, OneBudget, part_of


def generate_instance(
    n: int,
    c: float | None = None,
    *,
    seed: int = DEFAULT_SEED,
    network: int = 1,
    trial: int = 1,
    **measures: float,
) -> Instance:
    """The instance of one trial of `run`. `measures` takes its keys, such as `duration_max`."""
    if min(network, trial) < 1:
        raise InputError("networks and trials count from 1")
    config = build(GenerateConfig, {"n": n, "c": () if c is None else c, "seed": seed, **measures})
    return trial_instance(seed, *config.cells[0], network, trial, part_of(config, Measures))


def solve(
    instance: Instance,
    solver: str | Solver = "hybrid",
    *,
    schedules: int | None = None,
    seconds: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Result:
    """The verified result of a solver, named as on the command line or given as a function."""
    terms = OneBudget(seed, schedules, seconds)
    if isinstance(solver, str):
        spec = parse_solver(solver)
        budget = spec.budget(terms.schedules, terms.seconds)
        if not spec.plugin:
            return BudgetedSolver(spec, budget).solve_alone(instance, terms.seed, None).result
        solver = load(spec)
    ensure_compiled(DECODER)
    budget = heuristic_budget(terms.schedules, terms.seconds)
    return run_solver(solver, instance, budget, terms.seed, trusted=False)
