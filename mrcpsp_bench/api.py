"""The functions of the public API that join several layers."""

from contextlib import nullcontext
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, cast

from mrcpsp_bench.generate.design.drawing import GeneratedInstance
from mrcpsp_bench.generate.instances import trial_instance
from mrcpsp_bench.model.errors import InputError, naming_arguments
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.result import DEFAULT_SEED, Budget, Result, Solver
from mrcpsp_bench.running.loading import DECODER, ensure_compiled, load
from mrcpsp_bench.running.metering import as_part_of_calling_run, run_solver
from mrcpsp_bench.running.solver_spec import SolverSpec, heuristic_budget, parse_solver
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.studies.config import GenerateConfig, OneBudget
from mrcpsp_bench.studies.designs.config import design_config
from mrcpsp_bench.studies.designs.writing import draw_design, write_design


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
    return trial_instance(seed, *config.cells[0], network, trial, config.measures)


def generate_set(
    like: str | None = None,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **design: Any,
) -> list[GeneratedInstance]:
    """Generate a twin of a public set, or the instances of your own design.

    They are the instances that `mrcpsp-bench generate` writes for the same options. Each depends
    only on the seed, its own class and its number in the class. docs/generating.md has the method.

    Args:
        like: The name of a set of PSPLIB or MMLIB, such as "j20.mm" or "mmlib50". A twin takes no
            other part of `design` than `seed` and `count`.
        out: A folder for the files, in PSPLIB's layout, and for the record of the design.
            Without it, nothing is written.
        overwrite: Whether to replace a file in `out` that has the same name and other content.
        **design: The options of the command, with `_` for `-`. `n` is the number of activities, and
            either `nc` (network complexity) or `os` (order strength) sets the network. `rf` and
            `rs` are the resource factor and strength of the renewable resources, and `budget_rf`
            and `budget_rs` those of the non-renewable ones. Each of these is a number or a list,
            and the lists are crossed, with `count` instances per class. `resources` and `budgets`
            are how many there are of each kind. `modes_min`, `modes_max`, `duration_min`,
            `duration_max`, `demand_min` and `demand_max` are ranges, and `seed` decides all that is
            random.

    Returns:
        A named tuple for each instance, class by class. `name` is its file's name without the
        suffix, `instance` is what `read_instance` reads from that file, and `levels` maps each
        factor to the level of its class. `feasible` is True if it has a schedule, False if it
        has none, and None if that could not be decided.

    Raises:
        InputError: An argument is unknown or out of range, the design cannot be met, or a file
            cannot be written.

    Example:
        >>> drawn = generate_set(n=30, os=[0.25, 0.75], rs=0.2, budgets=2, count=3, seed=7)
        >>> len(drawn), drawn[-1].name
        (6, 'n30-os0.75-rf1-rs0.2-brf1-brs0.5-seed7-3')
        >>> drawn[-1].levels["os"], drawn[-1].feasible
        (0.75, True)
        >>> len(generate_set("j30.sm", count=1))
        48
    """
    config = design_config({k: v for k, v in {"like": like, **design}.items() if v is not None})
    if out is None:
        return list(draw_design(config.design()))
    return [drawn for _, drawn in write_design(config, Path(out), "mm", overwrite)]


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
    Inside a solver of yours, `solve` draws on that run's budget, and gets no more than is left.

    Args:
        instance: The project to schedule.
        solver: A name as on the command line, such as "hybrid", "portfolio", "prove" or
            "ga,elite=top". Or your own function `(instance, budget, seed)`, which returns a
            `Result`, a `Schedule` or None. A function runs in this process, and its exceptions
            reach you.
        schedules: The most schedules to build. The default is 5,000 if `seconds` is None too.
        seconds: The most CPU seconds. "cp-sat" and "prove" need this limit, and have 60 by
            default.
        seed: The seed of the solver's random numbers. With a budget in schedules alone, the same
            seed gives the same schedule.

    Returns:
        A `Result`. If no valid schedule was found, its `schedule` is None, and its `status` and
        `reason` say why.

    Raises:
        InputError: The solver is unknown or not installed, or a parameter, the budget or the
            seed is wrong.
        BudgetSpent: It was called inside a solver whose budget is used up. Uncaught, this ends
            that solver's run normally.

    Example:
        >>> house = read_instance("instances/house.json")
        >>> result = solve(house, "hybrid", schedules=1000, seed=1)
        >>> result.status, result.makespan
        ('feasible', 25)
    """
    settings = OneBudget(seed, schedules, seconds)
    spec = parse_solver(solver) if isinstance(solver, str) else None
    if spec and not spec.plugin:
        budget = spec.budget(settings.schedules, settings.seconds)
        run = partial(_run_named, spec, instance, seed=settings.seed)
    else:
        function = load(spec) if spec else cast(Solver, solver)
        ensure_compiled(DECODER)
        budget = heuristic_budget(settings.schedules, settings.seconds)
        run = partial(run_solver, function, instance, seed=settings.seed, trusted=False)
    needs_seconds = spec and spec.built_in and spec.built_in.needs_seconds
    return as_part_of_calling_run(run, instance, budget, counts_schedules=not needs_seconds)


def _run_named(spec: SolverSpec, instance: Instance, budget: Budget, seed: int) -> Result:
    """Run a built-in solver or a program."""
    # Only a program's run gives advice, and looking up the arguments takes time.
    with naming_arguments(solve) if spec.program else nullcontext():
        return BudgetedSolver(spec, budget).solve_outside_batch(instance, seed, None).result
