"""Let `portfolio`'s search for a schedule and the search for a proof take turns."""

from dataclasses import replace

from mrcpsp_bench.kernels.project import pack_efficient
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.model.values import MAX_FILE_BYTES
from mrcpsp_bench.solvers.common_divisor import divide_durations, multiply_times
from mrcpsp_bench.solvers.portfolio import solver as portfolio
from mrcpsp_bench.solvers.portfolio import tuning as portfolio_tuning
from mrcpsp_bench.solvers.portfolio.phases import Phases
from mrcpsp_bench.solvers.portfolio.shared_best import SharedBest
from mrcpsp_bench.solvers.prove.bound_search import BoundSearch
from mrcpsp_bench.solvers.prove.refutation import Refutation
from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration

_FIRST_SECONDS_PER_ACTIVITY = 0.001
# A limit on the proof's size keeps the time of its check in proportion to that of the search.
_BYTES_PER_SECOND = 12_000_000
_LEAST_BYTES = 4_000_000


def solve(instance: Instance, budget: Budget, seed: int) -> Result:
    """Search until the time is up or the bound meets the makespan.

    Only the budget's seconds count. The result's bound is the one that its proof shows, and its
    reason says so if something other than the time has held the bound back.
    """
    seconds = budget.seconds
    if seconds is None:
        raise InputError("prove needs a time budget")
    if (known := bounds(instance)).lower is None:
        return Result(status="infeasible", reason=known.reason)
    with metered(Meter(limit=seconds)) as meter:
        most_bytes = int(min(max(_BYTES_PER_SECOND * seconds, _LEAST_BYTES), MAX_FILE_BYTES))
        turns = _Turns(instance, BoundSearch(instance, most_bytes), meter, seed)
        size = len(instance.activities)
        turns.seek_schedule(min(0.03 * seconds, _FIRST_SECONDS_PER_ACTIVITY * size))
        turns.seek_proof(0.15 * seconds)
        has_improved = turns.seek_schedule(0.15 * seconds)
        turns.seek_proof(0.3 * seconds)
        if has_improved or not turns.shared.best:
            turns.seek_schedule(0.15 * seconds)
        turns.seek_proof(seconds)
        turns.seek_schedule(seconds)  # There is time left only if the bound can rise no further.
    return turns.result()


def compile_kernels(instance: Instance) -> None:
    """Compile all kernels, with a small instance that `portfolio` does not solve at once."""
    portfolio.solve(instance, Budget(10), 0)
    Refutation(pack_by_duration(instance), 0).compile()


class _SharedWithoutBound(SharedBest):
    """The best results so far, for a search that leaves the bound to the proofs."""

    def compute_bound(self, seconds: float) -> None:
        """Do nothing, since `portfolio`'s own bound has no proof."""


class _Turns:
    """The two searches on one instance, and what they have found.

    The search for a schedule, and so `shared` and the meter, count time in the durations' common
    divisor. The search for a proof takes and gives the instance's own periods.
    """

    def __init__(self, instance: Instance, bound: BoundSearch, meter: Meter, seed: int) -> None:
        meter.instance, self._divisor = divide_durations(instance)
        self._bound = bound
        self._meter = meter
        self._seed = seed
        self._turn = 0
        self._simple_bound = bounds(instance).lower or 0
        self._packing = pack_efficient(meter.instance)
        self.shared = _SharedWithoutBound(meter.instance)

    def seek_schedule(self, seconds: float) -> bool:
        """Run `portfolio` anew for so long, and return whether it found a shorter schedule."""
        seconds = min(seconds, self._meter.seconds_left)
        before = self.shared.makespan
        if self.shared.is_solved or (seconds <= 0 and self._turn):
            return False
        self._turn += 1
        budget = Budget(seconds=max(seconds, 1e-9))
        seed = derive_seed(self._seed, self._turn)
        has_one_mode = len(self._packing.modes) == self._packing.project.size
        tuning = portfolio_tuning.ONE_MODE if has_one_mode else portfolio_tuning.Tuning()
        with metered(Meter(limit=budget.seconds)):
            Phases(self._packing, budget, seed, self.shared, tuning).run()
        return self.shared.makespan < before

    def seek_proof(self, seconds: float) -> None:
        """Carry on the search for a proof for so long."""
        bound = self._bound
        shared = self.shared
        horizon = self._packing.project.horizon
        end = max(self._meter.seconds_left - seconds, 0)
        while not (bound.obstacle or shared.conflict) and self._meter.seconds_left > end:
            upper = min(shared.makespan, horizon + 1) * self._divisor
            if bound.lower >= upper:
                break
            schedule = bound.advance(upper)
            if schedule:
                self._keep(schedule)
        shared.lower = max(shared.lower, -(-bound.lower // self._divisor))
        if shared.lower > horizon:
            shared.conflict = "no choice of modes meets the limits of the non-renewable resources"

    def result(self) -> Result:
        """Return the best schedule and proof so far, in the instance's own periods."""
        meter = self._meter
        shared = self.shared
        bound = self._bound
        effort = Result(schedules=meter.schedules, seconds=meter.seconds)
        if shared.conflict:
            return replace(effort, status="infeasible", reason=shared.conflict)
        if shared.best:
            found = replace(effort, schedule=shared.best, status="feasible", trace=(*meter.trace,))
            effort = multiply_times(found, self._divisor) if self._divisor > 1 else found
        reason = "" if bound.lower == effort.makespan else bound.obstacle
        if not reason and bound.lower < self._simple_bound:
            reason = f"the time ran out when the proved bound was {bound.lower}"
        return replace(effort, lower_bound=bound.lower, reason=reason, proof=bound.proof)

    def _keep(self, schedule: Schedule) -> None:
        """Keep a schedule that the search for a proof has come upon."""
        placements = [
            Placement(name, mode, start // self._divisor, (finish or 0) // self._divisor)
            for name, mode, start, finish in schedule.activities
        ]
        makespan = (schedule.makespan or 0) // self._divisor
        self.shared.update(Result(Schedule(tuple(placements), makespan)))
        self._meter.note(self._packing.instance, makespan)
