"""Run the phases of `hybrid`: reduce the instance, create a population, and anneal it."""

from dataclasses import replace

from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels.project import Packing, pack_efficient
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context, Incumbent, can_afford
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.analysis.bounds import budgets_conflict
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget, Result
from mrcpsp_bench.solvers.hybrid.annealing import anneal
from mrcpsp_bench.solvers.hybrid.initial_population import add_member
from mrcpsp_bench.solvers.hybrid.passes import start_early
from mrcpsp_bench.solvers.hybrid.state import FAILURES, MEMBERS, STEPS, State, new_state
from mrcpsp_bench.solvers.hybrid.tuning import Tuning

_TUNED = Tuning()
# Work without a start time is free by Lova's rule, so these keep it in proportion.
_STEPS_PER_SCHEDULE = 6
_FAILURES_PER_SCHEDULE = 2
_FEWEST_FAILURES = 2000
# After this many failures, it is worth asking whether any modes meet the budgets.
_MANY_FAILURES = 200
_INITIAL_SHARE = 0.1


def solve(instance: Instance, budget: Budget, seed: int, tuning: Tuning = _TUNED) -> Result:
    """Search until the budget is spent or the lower bound is reached."""
    began = thread_clock()()
    result, _, _ = evolve(pack_efficient(instance), budget, seed, tuning, began=began)
    return result


def evolve(
    packing: Packing,
    budget: Budget,
    seed: int,
    tuning: Tuning = _TUNED,
    began: float | None = None,
    lower: int = 0,
) -> tuple[Result, Incumbent, State]:
    """Search on packed efficient modes, and return the result, the incumbent and the state.

    Another search can continue from the last two. This one also stops at `lower`, a known bound.
    """
    only_one = budget.schedules == 1
    instance = packing.instance
    if budget.schedules and not only_one:
        budget = replace(budget, schedules=budget.schedules - 1)  # One is kept for the last pass.
    search = Search(packing, budget, seed, began)
    state = new_state(packing.project, instance, tuning, budget)
    best = search.context.best
    state = state._replace(lower_bound=max(state.lower_bound, lower))
    search.prepare(_anneal, state, 0, 0.0)
    conflict = populate(search, state, instance, budget)
    if conflict:
        return replace(search.result(), status="infeasible", reason=conflict), best, state
    most_steps = _STEPS_PER_SCHEDULE * budget.schedules if budget.schedules else 2**62
    counters = state.counters
    while counters[MEMBERS] and counters[STEPS] < most_steps and not _is_over(search, state):
        search.advance(_anneal, state, most_steps, clock_progress(search, budget))
    if search.makespan < NO_MAKESPAN and not only_one and search.can_end_in_grace():
        search.advance(_start_early, state)
    return search.result(), best, state


def _is_over(search: Search, state: State) -> bool:
    is_late = search.is_late(3)  # A step may make two passes, and the last one is still to come.
    return search.spent or is_late or search.makespan <= state.lower_bound


def clock_progress(search: Search, budget: Budget) -> float:
    """Return the share of the time that is used.

    If schedules are limited too, it is 0 until CLOCK_SHARE, so that the seed decides the result.
    """
    share = search.seconds / budget.seconds if budget.seconds else 0.0
    return min(share, 1.0) if share >= CLOCK_SHARE or not budget.schedules else 0.0


def populate(search: Search, state: State, instance: Instance, budget: Budget) -> str | None:
    """Add members within a small share of the budget. If no modes can fit, return the reason."""
    counters = state.counters
    tried_proof = False
    most_failures = max(_FEWEST_FAILURES, _FAILURES_PER_SCHEDULE * (budget.schedules or 2**62))
    while True:
        search.advance(add_member, state)
        if _is_over(search, state):
            return None
        if counters[MEMBERS]:
            used = max(search.placements / search.context.limit, clock_progress(search, budget))
            full = counters[MEMBERS] >= round(state.tuning.population)
            if full or used > _INITIAL_SHARE or counters[FAILURES] > _MANY_FAILURES:
                return None
        elif counters[FAILURES] > most_failures:
            return None
        elif counters[FAILURES] > _MANY_FAILURES and not tried_proof:
            tried_proof = True
            conflict = budgets_conflict(instance, search.is_late)
            if conflict:
                return conflict


@kernel
def _start_early(context: Context, state: State, pause: int) -> None:
    start_early(context, state)


@kernel
def _anneal(context: Context, state: State, most_steps: int, by_clock: float, pause: int) -> None:
    """Make annealing steps until there is a new best, the budget is spent, or it must pause."""
    placements = context.profile.placements
    best = context.best.makespan
    size = context.project.size
    before = best[0]
    steps = state.counters[STEPS]
    last_step = min(most_steps, steps + 1 + (pause - placements[0]) // size)
    while (
        state.counters[STEPS] < last_step
        and best[0] == before
        and before > state.lower_bound
        and can_afford(context, context.project.placements_per_schedule)
    ):
        progress = max(placements[0] / context.limit, state.counters[STEPS] / most_steps, by_clock)
        anneal(context, state, progress)
