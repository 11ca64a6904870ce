"""The phases of one worker's search: `hybrid`, the lower bound, and the deadline search."""

import math

from mrcpsp_bench.kernels.project import Packing
from mrcpsp_bench.kernels.search.context import Incumbent
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.solvers.hybrid.solver import evolve
from mrcpsp_bench.solvers.hybrid.state import PLACEMENTS_PER_SECOND, State
from mrcpsp_bench.solvers.portfolio.deadline_search import (
    RESERVED,
    can_continue,
    initialise,
    meet_deadline,
)
from mrcpsp_bench.solvers.portfolio.shared_best import SharedBest
from mrcpsp_bench.solvers.portfolio.tentative_schedule import is_suitable, new_tentative_schedule
from mrcpsp_bench.solvers.portfolio.tuning import Tuning

_BOUND_SHARE = 0.2
# Setting up and solving one linear programme takes about this long. A part of one proves nothing.
_BOUND_SECONDS = 0.002
_BOUND_SECONDS_PER_MODE = 0.00005


class Phases:
    """One worker's search. The current meter has its time limit and counts its schedules.

    Efforts are in schedules. Seconds convert at a fixed rate, so that the split of the budget does
    not depend on the machine.
    """

    def __init__(
        self, packing: Packing, budget: Budget, seed: int, shared: SharedBest, tuning: Tuning
    ) -> None:
        self._packing = packing
        self._budget = budget
        self._seed = seed
        self._shared = shared
        self._tuning = tuning
        self._meter = current_meter()
        self._per_second = PLACEMENTS_PER_SECOND / packing.project.size

    def run(self) -> None:
        """Run the phases until the budget is spent or the instance is solved."""
        if not is_suitable(self._packing.project):
            self._bound()
            self._run_hybrid(math.inf)
            return
        schedules = self._budget.schedules or math.inf
        seconds = self._budget.seconds or math.inf
        effort = min(schedules, seconds * self._per_second)
        start = self._run_hybrid(self._tuning.hybrid_schedules(effort, self._packing.project.size))
        self._bound()
        if not start and self._schedules_left() and self._meter.seconds_left > 0:
            start = self._run_hybrid(math.inf)
        if start and self._meter.seconds_left > 0:
            self._search_deadlines(*start)

    def _bound(self) -> None:
        """Compute the bound. If schedules are limited, the clock cuts it short only late.

        Under a time limit alone, the simple bound stands if the bound's share cannot pay for more.
        """
        share = CLOCK_SHARE if self._budget.schedules else _BOUND_SHARE
        seconds = min(share * (self._budget.seconds or math.inf), self._meter.seconds_left)
        cost = _BOUND_SECONDS + _BOUND_SECONDS_PER_MODE * len(self._packing.modes)
        if seconds > (0 if self._budget.schedules else cost):
            self._shared.compute_bound(seconds)

    def _run_hybrid(self, effort: float) -> tuple[Incumbent, State] | None:
        if self._shared.is_solved:
            return None
        seed = derive_seed(self._seed, int(effort == math.inf))
        tuning = self._tuning.hybrid
        result, best, state = evolve(
            self._packing, self._part(effort), seed, tuning, lower=self._shared.lower
        )
        self._shared.update(result)
        return (best, state) if result.schedule else None

    def _search_deadlines(self, start: Incumbent, state: State) -> None:
        """Search for a schedule one period shorter than the best of any worker, repeatedly."""
        search = Search(self._packing, self._part(math.inf), self._seed)
        shared = self._shared
        work = new_tentative_schedule(self._packing.project, self._tuning, start.mode, start.finish)
        search.prepare(meet_deadline, state, work, 0)
        search.advance(initialise, state, work, start.mode)
        while can_continue(search.context) and not search.is_late(RESERVED):
            deadline = shared.makespan - 1
            if deadline < shared.lower:
                return
            search.advance(meet_deadline, state, work, deadline)
            if search.makespan <= deadline:
                shared.update(search.result())

    def _schedules_left(self) -> float:
        most = self._budget.schedules
        return most - self._meter.schedules if most else math.inf

    def _part(self, effort: float) -> Budget:
        """Return a budget of `effort` schedules, or what is left if that is less."""
        seconds = max(self._meter.seconds_left, 1e-9)
        if not self._budget.schedules:
            return Budget(seconds=min(effort / self._per_second, seconds))
        schedules = max(int(min(effort, self._schedules_left())), 1)
        return Budget(schedules, seconds if self._budget.seconds else None)
