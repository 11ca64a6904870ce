"""The functions of the public API that join several layers."""

from mrcpsp_bench.generate.instances import trial_instance
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import Measures
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.result import DEFAULT_SEED, Result, Solver
from mrcpsp_bench.running.loading import DECODER, ensure_compiled, load
from mrcpsp_bench.running.metering import run_solver
from mrcpsp_bench.running.solver_spec import heuristic_budget, parse_solver
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.studies.config import GenerateConfig, OneBudget, extract_settings


def generate_instance(
    n: int,
    c: float | None = None,
    *,
    seed: int = DEFAULT_SEED,
    network: int = 1,
    trial: int = 1,
    **measures: float,
) -> Instance:
    """Generate the random instance that one trial of `mrcpsp-bench run` solves.

    Args:
        n: The number of activities, from 2.
        c: The network's arcs per activity. The default is the paper's: 3.5 if n is 20, else 4.
        seed: The seed of the whole run.
        network: The number of the network, from 1. The trials of one network share their arcs.
        trial: The number of the trial, from 1. Each draws its own modes and capacities.
        **measures: Ranges in place of the paper's: `modes_min`, `modes_max`, `duration_min`,
            `duration_max`, `demand_min`, `demand_max`, and `r1_min` and `r1_max` for the capacity
            over the greatest demand. `resources` is the number of renewable resources.

    Returns:
        An instance with the activities 1 to n, no dummies and no budgets. The same arguments
        always give the same instance.

    Raises:
        InputError: An argument is unknown or out of range, or no network has n * c arcs.

    Example:
        >>> instance = generate_instance(50, 4.0, seed=1, trial=3, duration_max=20)
        >>> len(instance.activities), sum(map(len, instance.successors))
        (50, 200)
    """
    if min(network, trial) < 1:
        raise InputError("networks and trials count from 1")
    config = build_settings(
        GenerateConfig, {"n": n, "c": () if c is None else c, "seed": seed, **measures}
    )
    return trial_instance(
        seed, *config.cells[0], network, trial, extract_settings(config, Measures)
    )


def solve(
    instance: Instance,
    solver: str | Solver = "hybrid",
    *,
    schedules: int | None = None,
    seconds: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Result:
    """Run a solver on an instance, and verify the schedule that it finds.

    A solver's first use on a machine compiles it, which does not count against the budget.

    Args:
        instance: The project to schedule.
        solver: A name as on the command line, such as "hybrid", "portfolio", "cp-sat" or
            "ga,elite=top". Or your own function `(instance, budget, seed)`, which returns a
            `Result`, a `Schedule` or None. A function runs in this process, and its exceptions
            reach you.
        schedules: The most schedules to build. The default is 5,000 if `seconds` is None too.
        seconds: The most CPU seconds. "cp-sat" counts no schedules, and has 60 by default.
        seed: The seed of the solver's random numbers. With a budget in schedules alone, the same
            seed gives the same schedule.

    Returns:
        A `Result`. If no valid schedule was found, its `schedule` is None, and its `status` and
        `reason` say why.

    Raises:
        InputError: The solver is unknown or not installed, or a parameter, the budget or the
            seed is wrong.

    Example:
        >>> house = read_instance("instances/house.json")
        >>> result = solve(house, "hybrid", schedules=1000, seed=1)
        >>> result.status, result.makespan
        ('feasible', 25)
    """
    settings = OneBudget(seed, schedules, seconds)
    if isinstance(solver, str):
        spec = parse_solver(solver)
        budget = spec.budget(settings.schedules, settings.seconds)
        if not spec.plugin:
            return (
                BudgetedSolver(spec, budget)
                .solve_outside_batch(instance, settings.seed, None)
                .result
            )
        solver = load(spec)
    ensure_compiled(DECODER)
    budget = heuristic_budget(settings.schedules, settings.seconds)
    return run_solver(solver, instance, budget, settings.seed, trusted=False)
