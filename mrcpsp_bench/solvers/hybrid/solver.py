"""The method's phases: reduce the instance, found a population, and anneal it."""

from dataclasses import replace

from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels.project import Packing, pack_modes
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context, Incumbent, can_afford
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.analysis.bounds import prove_conflict
from mrcpsp_bench.model.analysis.reduction import efficient_modes
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget, Result
from mrcpsp_bench.solvers.hybrid.annealing import anneal
from mrcpsp_bench.solvers.hybrid.founding import resume_founding
from mrcpsp_bench.solvers.hybrid.passes import start_early
from mrcpsp_bench.solvers.hybrid.state import ALIVE, FAILURES, STEPS, State, new_state
from mrcpsp_bench.solvers.hybrid.tuning import Tuning

_TUNED = Tuning()
# Work without a start time is free by Lova's rule, so these keep it in proportion.
_STEPS_PER_SCHEDULE = 6
_FAILURES_PER_SCHEDULE = 2
_FEWEST_FAILURES = 2000
# After this many failures, it is worth asking whether any modes meet the budgets.
_DOUBT = 200
_FOUNDING_SHARE = 0.1


def solve(instance: Instance, budget: Budget, seed: int, tuning: Tuning = _TUNED) -> Result:
    """Search until the budget is spent or the lower bound is reached."""
    began = thread_clock()()
    return evolve(pack_modes(instance, *efficient_modes(instance)), budget, seed, tuning, began)[0]


def evolve(
    packing: Packing,
    budget: Budget,
    seed: int,
    tuning: Tuning = _TUNED,
    began: float | None = None,
    lower: int = 0,
) -> tuple[Result, Incumbent, State]:
    """The same for efficient modes that are packed, with what another search needs to go on.

    It also stops at `lower`, a bound from elsewhere.
    """
    only_one, instance = budget.schedules == 1, packing.instance
    if budget.schedules and not only_one:
        budget = replace(budget, schedules=budget.schedules - 1)  # One is kept for the last pass.
    search = Search(packing, budget, seed, began)
    state, best = new_state(search.context, instance, tuning, budget), search.context.best
    state = state._replace(lower_bound=max(state.lower_bound, lower))
    search.prepare(_anneal, state, 0, 0.0)
    if conflict := _found_population(search, state, instance, budget):
        return replace(search.result(), status="infeasible", reason=conflict), best, state
    most_steps = _STEPS_PER_SCHEDULE * budget.schedules if budget.schedules else 2**62
    while state.tally[ALIVE] and state.tally[STEPS] < most_steps and not _is_over(search, state):
        search.advance(_anneal, state, most_steps, _clock_progress(search, budget))
    if search.makespan < NO_MAKESPAN and not only_one and search.is_brief():
        search.advance(_start_early, state)
    return search.result(), best, state


def _is_over(search: Search, state: State) -> bool:
    is_late = search.is_late(3)  # A step may make two passes, and the last one is still to come.
    return search.spent or is_late or search.makespan <= state.lower_bound


def _clock_progress(search: Search, budget: Budget) -> float:
    """The share of the time that is used. Beside a limit on schedules, it counts only late."""
    share = search.seconds / budget.seconds if budget.seconds else 0.0
    return min(share, 1.0) if share >= CLOCK_SHARE or not budget.schedules else 0.0


def _found_population(
    search: Search, state: State, instance: Instance, budget: Budget
) -> str | None:
    """Add members while that is a small part of the budget; or say why there can be none."""
    tally, doubted = state.tally, False
    patience = max(_FEWEST_FAILURES, _FAILURES_PER_SCHEDULE * (budget.schedules or 2**62))
    while True:
        search.complete(_found, state)
        if _is_over(search, state):
            return None
        if tally[ALIVE]:
            used = max(search.trials / search.context.limit, _clock_progress(search, budget))
            full = tally[ALIVE] >= round(state.tuning.population)
            if full or used > _FOUNDING_SHARE or tally[FAILURES] > _DOUBT:
                return None
        elif tally[FAILURES] > patience:
            return None
        elif tally[FAILURES] > _DOUBT and not doubted:
            doubted = True
            if conflict := prove_conflict(instance, search.is_late):
                return conflict


@kernel
def _found(context: Context, state: State, pause: int) -> bool:
    return resume_founding(context, state, pause)


@kernel
def _start_early(context: Context, state: State, pause: int) -> None:
    start_early(context, state)


@kernel
def _anneal(context: Context, state: State, most_steps: int, by_clock: float, pause: int) -> None:
    trials, best, size = context.profile.trials, context.best.makespan, context.project.size
    before, steps = best[0], state.tally[STEPS]
    last_step = min(most_steps, steps + 1 + (pause - trials[0]) // size)
    while (
        state.tally[ALIVE] > 0
        and state.tally[STEPS] < last_step
        and best[0] == before > state.lower_bound
        and can_afford(context, context.project.trials_per_schedule)
    ):
        progress = max(trials[0] / context.limit, state.tally[STEPS] / most_steps, by_clock)
        anneal(context, state, progress)
