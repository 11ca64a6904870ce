"""The search for a proof that no schedule meets one deadline: prices, and splits where they fail.

The search reads no clock and draws no random number. So an instance and a deadline always give the
same proof after the same number of steps, on any machine and wherever the search is paused.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from mrcpsp_bench.jit.marks import Array, Caller
from mrcpsp_bench.kernels.project import Packing
from mrcpsp_bench.model.checking.proof_checker import Proof
from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.model.values import MAX_FILE_BYTES
from mrcpsp_bench.solvers.prove.ascent import ENOUGH, ascend
from mrcpsp_bench.solvers.prove.leaves import new_leaf, round_prices
from mrcpsp_bench.solvers.prove.relaxation import (
    PROHIBITIVE,
    heaviest_options,
    new_relaxation,
    time_unit,
)
from mrcpsp_bench.solvers.prove.small_excess import Excess, find_excess
from mrcpsp_bench.solvers.prove.splits import INSIDE, OUTSIDE, new_proposals, propose
from mrcpsp_bench.solvers.prove.tuning import Tuning, tuning_for
from mrcpsp_bench.solvers.prove.writing import ProofWriter

_Answer = TypeVar("_Answer")
_Pausing = Generator[None, None, _Answer]  # A computation that yields where it may be paused.
_Saved = tuple[Array, Array]

_MOST_DEPTH = 200  # Python can still pickle and copy a proof that is nested so deeply.
_MOST_SAVED_BYTES = 2**28
_MOST_IDLE_ROUNDS = 50
_LEAST_GAIN = 0.01


class _Stuck(Exception):
    """The search cannot go on. The message says why."""


class _Split(NamedTuple):
    """A limit on an activity's mode or start, and each side's leaf if a probe has found one."""

    kind: int
    activity: int
    last_inside: int
    bits: list[float]  # For each side, minus the logarithm of its share of the weight.
    sides: list[Proof | None]


class Refutation:
    """One deadline's search, which `advance` carries on. The packing is from `pack_by_duration`.

    Where time is counted in units of several periods, `deadline` is rounded up to a unit's end.
    The search ends with a `proof`, or with an `obstacle` and perhaps a `schedule` that meets the
    deadline. `progress` is the share of the tree that is done, if all splits were even.
    """

    def __init__(
        self,
        packing: Packing,
        deadline: int,
        most_bytes: int = MAX_FILE_BYTES,
        tuning: Tuning | None = None,
    ) -> None:
        self._packing = packing
        project = packing.project
        self._tuning = tuning = tuning or tuning_for(project.size)
        self._unit = time_unit(project, deadline)
        self._node = new_relaxation(project, deadline // self._unit, self._unit, tuning)
        self._leaf = new_leaf(self._node)
        self._proposals = new_proposals(project.size)
        self.writer = ProofWriter(packing, self._node, self._unit)
        self.deadline = self.writer.deadline
        self._most_bytes = most_bytes
        self._ascend, self._round, self._propose = map(Caller, (ascend, round_prices, propose))
        self._margin = self._soft_margin = -math.inf
        # For each activity's two splits: how often they were probed, and their gain per estimate.
        self._probes, self._gain_rate = np.zeros((2, 2 * project.size))
        self._mean_rate = 1.0
        self._idle_rounds = _MOST_IDLE_ROUNDS
        self.steps = 0
        self.progress = 0.0
        self.obstacle = ""
        self.proof: Proof | None = None
        self.schedule: Schedule | None = None
        self._search = self._refute(0, 1.0)

    def compile(self) -> None:
        """Compile the kernels, of which a short search may not reach all."""
        self._ascend.prepare(self._node, 0)
        self._round.prepare(self._node, self._leaf)
        self._propose.prepare(self._node, self._proposals)

    def advance(self) -> bool:
        """Take a few dozen steps, and return whether the search can go on."""
        try:
            next(self._search)
        except StopIteration as end:
            self.proof = {"deadline": self.deadline, "proof": end.value}
        except _Stuck as stuck:
            self.obstacle = str(stuck)
        return not (self.proof or self.obstacle)

    def _refute(self, depth: int, share: float) -> _Pausing[Proof]:
        """Return the proof for the current node, which is this share of the tree."""
        if depth > min(_MOST_DEPTH, _MOST_SAVED_BYTES // (2 * self._node.prices.nbytes)):
            raise _Stuck("the next proof would be nested too deeply")
        patience = self._tuning.patience if depth else self._tuning.root_patience
        for _ in range(self._idle_rounds):
            leaf = yield from self._raise_prices(patience)
            if leaf is not None:
                self.progress += share
                return leaf
            candidates = self._candidates()
            if candidates:
                break
            self._try_schedule()
        saved = self._node.prices.copy(), self._node.anchor.copy()
        if candidates:
            split = yield from self._choose(candidates, saved)
        else:
            excess = self._excess()
            if not excess.split:
                excess.put_price(self._leaf)
                self.progress += share
                return self._written_leaf(0)
            split = _Split(*excess.split, [0.0, 0.0], [None, None])
        open_sides = [side for side in (INSIDE, OUTSIDE) if split.sides[side] is None]
        self.progress += 0 if open_sides else share
        # The heavier side comes first, since a schedule is likelier to be there.
        for side in sorted(open_sides, key=split.bits.__getitem__):
            with self._on_side(split, side, saved):
                split.sides[side] = yield from self._refute(depth + 1, share / len(open_sides))
        return self.writer.split(split.kind, split.activity, split.last_inside, *split.sides)

    def _raise_prices(self, patience: float) -> _Pausing[Proof | None]:
        """Take rounds of steps while they gain enough. Return the leaf if one is found."""
        before = -math.inf
        while (leaf := self._step(self._tuning.round_steps)) is None:
            yield
            if not (self._soft_margin - before) * patience > abs(self._margin):
                break
            before = self._soft_margin
        return leaf

    def _step(self, steps: int) -> Proof | None:
        """Take so many steps at the current node. Return a leaf if the prices then refute it."""
        self._margin, self._soft_margin, taken = self._ascend(self._node, steps)
        self.steps += taken + 1
        if self._margin == PROHIBITIVE:
            return {}
        if not self._margin > ENOUGH:
            return None
        rows = self._round(self._node, self._leaf)
        return None if rows < 0 else self._written_leaf(rows)

    def _written_leaf(self, rows: int) -> Proof:
        if self.writer.count(self._leaf, rows) > self._most_bytes:
            raise _Stuck("the next proof would be too large")
        return self.writer.leaf(self._leaf, rows)

    def _excess(self) -> Excess:
        """Return the limit that idle prices have overlooked, and wait less for them from now on."""
        excess = find_excess(self._node)
        if excess:
            self._idle_rounds = 1
            return excess
        if (self._packing.project.duration % self._unit).any():
            raise _Stuck(f"the search has to round the durations to units of {self._unit} periods")
        raise _Stuck("the prices neither refute the next deadline nor suggest a split")

    def _candidates(self) -> list[tuple[int, float, float]]:
        """Return the best splits by past gains, each as its index, estimate and likely gain."""
        self._propose(self._node, self._proposals)
        estimates = self._proposals.estimate.ravel()
        gains = estimates * np.where(self._probes, self._gain_rate, self._mean_rate)
        best = np.argsort(-gains, kind="stable")[: self._tuning.candidates].tolist()
        return [(at, estimates.item(at), gains.item(at)) for at in best if gains.item(at) > 0]

    def _choose(
        self, candidates: list[tuple[int, float, float]], saved: _Saved
    ) -> _Pausing[_Split]:
        """Return the split of the greatest gain. Those with few past probes are probed first."""
        best = candidates[0][0]
        most = 0.0
        unsplit = None
        for at, estimate, gain in candidates:
            if self._probes[at] < self._tuning.probes:
                if unsplit is None:  # The soft margin after the same steps without a split.
                    _, unsplit, taken = self._ascend(self._node, self._tuning.probe_steps)
                    self.steps += taken + 1
                split = self._split(at)
                gain = yield from self._probe(split, saved, unsplit)
                self._remember(at, gain / estimate)
                if any(leaf is not None for leaf in split.sides):
                    return split
            if gain > most:
                best = at
                most = gain
        return self._split(best)

    def _probe(self, split: _Split, saved: _Saved, unsplit: float) -> _Pausing[float]:
        """Take a few steps on each side, and return the geometric mean of what the sides gain."""
        product = 1.0
        for side in INSIDE, OUTSIDE:
            with self._on_side(split, side, saved):
                split.sides[side] = self._step(self._tuning.probe_steps)
            # A side gains its bits even if the activity bears on no other, so they do not count.
            gain = min(self._soft_margin - unsplit - split.bits[side], -unsplit)
            product *= gain if gain > _LEAST_GAIN else _LEAST_GAIN
            yield
        return math.sqrt(product)

    def _remember(self, at: int, rate: float) -> None:
        self._gain_rate[at] = (self._gain_rate[at] + rate) / 2 if self._probes[at] else rate
        self._probes[at] += 1
        self._mean_rate = math.fsum(self._gain_rate.tolist()) / np.count_nonzero(self._probes)

    def _split(self, at: int) -> _Split:
        kind, j = divmod(at, self._packing.project.size)
        last_inside = self._proposals.last_inside
        bits = self._proposals.bits
        return _Split(kind, j, last_inside.item(kind, j), bits[kind, j].tolist(), [None, None])

    @contextmanager
    def _on_side(self, split: _Split, side: int, saved: _Saved) -> Iterator[None]:
        """Within this block the current node is one side of the split, with the saved prices."""
        node = self._node
        place = (split.kind, split.activity)
        node.prices[:], node.anchor[:] = saved
        limits = node.high if side == INSIDE else node.low
        unlimited = limits[place]
        limits[place] = split.last_inside + side
        yield
        limits[place] = unlimited

    def _try_schedule(self) -> None:
        """End the search if the options that have all the weight form a valid schedule."""
        modes, starts = heaviest_options(self._node)
        finishes = starts * self._unit + self._packing.project.duration[modes]
        schedule = self._packing.schedule(modes, finishes)
        if verify(self._packing.instance, schedule).valid:
            self.schedule = schedule
            raise _Stuck("a schedule meets the deadline")


def refute(
    packing: Packing, deadline: int, most_steps: int, tuning: Tuning | None = None
) -> Refutation:
    """Search for one deadline's proof for about so many steps, and return the search."""
    search = Refutation(packing, deadline, tuning=tuning)
    while search.advance() and search.steps < most_steps:
        pass
    return search
