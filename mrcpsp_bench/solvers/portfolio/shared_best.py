"""The results that the workers on one instance share."""

from threading import Lock

from mrcpsp_bench.kernels.search.context import NO_MAKESPAN
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.solvers.portfolio.bound import bound_within


class SharedBest:
    """The best schedule and bound that the workers share. The search ends when the two meet."""

    def __init__(self, instance: Instance) -> None:
        self.best: Schedule | None = None
        self.makespan = NO_MAKESPAN
        self.lower = bounds(instance).lower or 0
        self.conflict = ""
        self._instance = instance
        self._updating = Lock()
        self._bounding = Lock()

    @property
    def is_solved(self) -> bool:
        """Whether the best schedule is proved optimal, or the instance infeasible."""
        return self.makespan <= self.lower or bool(self.conflict)

    def update(self, result: Result) -> None:
        """Keep a search's schedule if it is the shortest, or its proof that there is none."""
        with self._updating:
            if result.status == "infeasible":
                self.conflict = result.reason
            elif result.makespan is not None and result.makespan < self.makespan:
                self.best = result.schedule
                self.makespan = result.makespan

    def compute_bound(self, seconds: float) -> None:
        """Raise the lower bound. Only the first caller does the work, and no other waits for it."""
        if self.is_solved or not self._bounding.acquire(blocking=False):
            return
        lower = bound_within(self._instance, seconds)
        if lower is None:
            self.conflict = "no choice of modes keeps within the non-renewable limits"
        else:
            self.lower = lower
