"""Raise the proved bound by refuting one deadline after another."""

import math
from collections.abc import Iterator

from mrcpsp_bench.kernels.project import Packing
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.kernels.search.meter import checking_time
from mrcpsp_bench.model.analysis.bounds import bounds, fitting_modes
from mrcpsp_bench.model.checking.proof_checker import MAX_PERIOD_PRICES, Proof, takes_too_long
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import longest_paths
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.solvers.prove.refutation import Refutation
from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration, time_unit

_LEAST_ALLOWANCE = 200
_MOST_QUICK_ACTIVITIES = 2000  # Up to this size, the simple proof takes only milliseconds.
_TOO_MUCH_WORK = "the next proof would take too long to check"
_TOO_LONG = "the horizon is too long for a price in each period, so the bound is a weaker one"


class BoundSearch:
    """The strongest proof so far, and the search for the next, which `advance` carries on.

    The deadlines rise in strides. A deadline that takes too many steps halves the stride, and at
    a stride of one unit of time a deadline gets all the steps that it needs.
    """

    def __init__(self, instance: Instance, most_bytes: int) -> None:
        self._instance = instance
        self._most_bytes = most_bytes
        # A price takes two bytes or more, and a leaf has about a row of prices for each activity.
        renewables = max(len(instance.capacities), 1)
        size = len(instance.activities)
        most_periods = min(most_bytes // (4 * renewables), MAX_PERIOD_PRICES // renewables)
        self._longest = min(most_periods, most_bytes // (2 * (renewables + size)))
        path = bounds(instance).critical_path
        self.proof: Proof | None = {"deadline": path - 1, "proof": {}} if path else None
        self._packing: Packing | None = None
        self._preparing = self._prepare(most_periods)
        if size <= _MOST_QUICK_ACTIVITIES:
            next(self._preparing)
        self.obstacle = ""  # Why the bound can rise no further.
        self._refutation: Refutation | None = None
        self._stride = math.inf
        self._allowance = math.inf
        self._steps = 0

    @property
    def lower(self) -> int:
        """The bound that `proof` shows."""
        return self.proof["deadline"] + 1 if self.proof else 0

    def advance(self, upper: int) -> Schedule | None:
        """Take a few dozen steps towards the bound `upper`. Return a schedule if they meet one."""
        if self._packing is None:
            next(self._preparing)
            return None
        if self._refutation is None or self._refutation.deadline >= upper:
            self._refutation = self._next_refutation(self._packing, upper)
        refutation = self._refutation
        if refutation is None:
            return None
        if refutation.advance() and refutation.steps < self._allowance:
            return None
        self._steps += refutation.steps
        self._refutation = None
        with off_the_clock():  # This is the first step of the proof's check.
            is_too_long = refutation.proof and takes_too_long(self._instance, refutation.proof)
        if is_too_long:
            self.obstacle = f"the bound stops at {self.lower}, since {_TOO_MUCH_WORK}"
        elif refutation.proof:
            self.proof = refutation.proof
        elif self._allowance < math.inf:
            self._stride //= 2
        else:
            self.obstacle = f"the bound stops at {self.lower}, since {refutation.obstacle}"
        return refutation.schedule

    def _prepare(self, most_periods: int) -> Iterator[None]:
        """Set up the search in two stages, each of which may outlast a short time budget."""
        self.proof = _simple_proof(self._instance, most_periods)
        yield
        self._packing = pack_by_duration(self._instance)
        yield

    def _next_refutation(self, packing: Packing, upper: int) -> Refutation | None:
        lower = self.lower
        project = packing.project
        self._stride = min(self._stride, (upper - lower) // 3, lower // 8)
        unit = time_unit(project, lower)
        deadline = lower + max(int(self._stride) - unit, 0)
        if deadline + unit > self._longest or unit > max(project.duration.max(), 1):
            self.obstacle = _TOO_LONG
            return None
        self._allowance = max(self._steps // 2, _LEAST_ALLOWANCE) if deadline > lower else math.inf
        refutation = Refutation(packing, deadline, self._most_bytes)
        if refutation.deadline < upper:
            return refutation
        self.obstacle = _TOO_LONG  # The unit is coarser than the gap that is left.
        return None


def _simple_proof(instance: Instance, most_periods: int) -> Proof | None:
    """State the critical path or the work on a renewable as a proof; None for a bound of 0.

    The path needs no prices. Work needs a price for each period, so it proves a bound of at most
    `most_periods`. Every activity must have a mode that fits the capacities.
    """
    modes = fitting_modes(instance)
    capacities = instance.capacities
    shortest = [min(mode.duration for mode in choices) for choices in modes]
    bound = max(longest_paths(instance.order, instance.predecessors, shortest))
    node: Proof = {}
    for k, capacity in checking_time(capacities.items()):
        work = sum(min(mode.duration * mode.demands[k] for mode in choices) for choices in modes)
        periods = min(-(-work // (capacity or 1)), most_periods)
        if periods > bound:
            bound = periods
            node = {"periods": [[int(other == k)] * (bound - 1) for other in capacities]}
    return {"deadline": bound - 1, "proof": node} if bound else None
