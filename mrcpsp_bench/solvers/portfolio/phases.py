"""One core's search: `hybrid` opens with a schedule, the bound follows, and then the squeeze."""

import math

from mrcpsp_bench.kernels.project import Packing
from mrcpsp_bench.kernels.search.context import Incumbent
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.solvers.hybrid.solver import evolve
from mrcpsp_bench.solvers.hybrid.state import TRIALS_PER_SECOND, State
from mrcpsp_bench.solvers.portfolio.shared_best import SharedBest
from mrcpsp_bench.solvers.portfolio.squeezing import RESERVED, begin, can_go_on, squeeze
from mrcpsp_bench.solvers.portfolio.tentative_schedule import new_plan, suits
from mrcpsp_bench.solvers.portfolio.tuning import Tuning

_BOUND_SHARE = 0.2


class Phases:
    """They work within the current meter, which has the time limit and counts the schedules.

    Efforts are in schedules. Seconds convert at a fixed rate, so that a seed always plans alike.
    """

    def __init__(
        self, packing: Packing, budget: Budget, seed: int, board: SharedBest, tuning: Tuning
    ) -> None:
        self._packing, self._budget, self._seed = packing, budget, seed
        self._board, self._tuning, self._meter = board, tuning, current_meter()
        self._per_second = TRIALS_PER_SECOND / packing.project.size

    def play(self) -> None:
        """Until the budget is spent or the board is closed."""
        if not suits(self._packing.project):
            self._bound()
            self._open(math.inf)
            return
        schedules, seconds = self._budget.schedules or math.inf, self._budget.seconds or math.inf
        effort = min(schedules, seconds * self._per_second)
        start = self._open(self._tuning.opening_of(effort, self._packing.project.size))
        self._bound()
        if not start and self._schedules_left() and self._meter.seconds_left > 0:
            start = self._open(math.inf)
        if start and self._meter.seconds_left > 0:
            self._squeeze(*start)

    def _bound(self) -> None:
        """Beside a limit on schedules, the clock may cut it short only late in the run."""
        share = CLOCK_SHARE if self._budget.schedules else _BOUND_SHARE
        seconds = min(share * (self._budget.seconds or math.inf), self._meter.seconds_left)
        if seconds > 0:
            self._board.bound(seconds)

    def _open(self, effort: float) -> tuple[Incumbent, State] | None:
        if self._board.is_closed:
            return None
        seed, tuning = derive_seed(self._seed, int(effort == math.inf)), self._tuning.hybrid
        result, best, state = evolve(
            self._packing, self._part(effort), seed, tuning, lower=self._board.lower
        )
        self._board.post(result)
        return (best, state) if result.schedule else None

    def _squeeze(self, start: Incumbent, state: State) -> None:
        """Always aim one below the board's best, whichever worker found that."""
        search, board = Search(self._packing, self._part(math.inf), self._seed), self._board
        plan = new_plan(self._packing.project, self._tuning, start.mode, start.finish)
        search.prepare(squeeze, state, plan, 0)
        search.advance(begin, state, plan, start.mode)
        while can_go_on(search.context) and not search.is_late(RESERVED):
            if (deadline := board.makespan - 1) < board.lower:
                return
            search.advance(squeeze, state, plan, deadline)
            if search.makespan <= deadline:
                board.post(search.result())

    def _schedules_left(self) -> float:
        most = self._budget.schedules
        return most - self._meter.schedules if most else math.inf

    def _part(self, effort: float) -> Budget:
        """So much of what is left of the budget."""
        seconds = max(self._meter.seconds_left, 1e-9)
        if not self._budget.schedules:
            return Budget(seconds=min(effort / self._per_second, seconds))
        schedules = max(int(min(effort, self._schedules_left())), 1)
        return Budget(schedules, seconds if self._budget.seconds else None)
