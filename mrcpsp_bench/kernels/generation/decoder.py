"""The decoder, which offers the compiled schedule generation schemes to solvers in Python."""

import operator
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from threading import RLock
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.generation.batch import (
    EXCESS,
    MAKESPAN,
    TIMES,
    UNCHECKED,
    Rows,
    decode_rows,
    ids_by_position,
    new_batch,
    new_numbering,
    new_rows,
)
from mrcpsp_bench.kernels.generation.decoder_search import DecoderSearch, Progress
from mrcpsp_bench.kernels.generation.priority_list import new_list_workspace
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.model.arrays import InstanceArrays, arrays_of
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import DEFAULT_SEED, Budget, BudgetSpent, Result

Scheme = Literal["serial", "parallel"]
Direction = Literal["forward", "backward"]


class Decoded(NamedTuple):
    """The schedule that `Decoder.decode` built.

    Attributes:
        makespan: The last finish.
        excess: The total use of non-renewable resources above their limits. The schedule is
            feasible if this is 0.
        finishes: The finish of each activity, by position.
    """

    makespan: int
    excess: int
    finishes: list[int]


class DecodedMany(NamedTuple):
    """The schedules that `Decoder.decode_many` built, as integer arrays with a row for each.

    Attributes:
        makespans: The last finish of each schedule.
        excess: Each schedule's total use of non-renewable resources above their limits. A
            schedule is feasible if this is 0.
        starts: The start times, with a column per activity.
        finishes: The finish times, with a column per activity.
    """

    makespans: Array
    excess: Array
    starts: Array
    finishes: Array


class Decoder:
    """A builder of schedules that counts them against a search budget, and keeps the best.

    An activity is identified by its position in `instance.activities`, and a mode by its id.
    Threads may share a decoder: their calls take turns, and their CPU times add up. A pickled
    copy goes on by itself, with the best schedule and the part of the budget that was left.

    Inside a solver, a decoder also keeps to the budget of the whole run, which it shares with
    every other `Decoder`, `ScheduleBuilder` and `solve` there.

    Args:
        instance: The project to schedule.
        budget: The limit on schedules, on CPU seconds, or on both. The time counts from now.

    Attributes:
        modes: For each activity, the ids of its modes that fit the renewable capacities.

    Raises:
        ValueError: An activity has no mode that fits the capacities.

    Example:
        >>> import random
        >>> import mrcpsp_bench as bench
        >>> instance = bench.read_instance("instances/paper-example.mm")
        >>> decoder, rng = bench.Decoder(instance, bench.Budget(schedules=500)), random.Random(1)
        >>> while not decoder.spent:
        ...     modes = [rng.choice(ids) for ids in decoder.modes]
        ...     decoded = decoder.decode(rng.sample(range(7), 7), modes)
        >>> decoder.result().makespan
        11
    """

    def __init__(self, instance: Instance, budget: Budget, *, seed: int = DEFAULT_SEED) -> None:
        self._begin(instance, budget, seed=operator.index(seed))

    def _begin(
        self, instance: Instance, budget: Budget, seed: int = 0, progress: Progress | None = None
    ) -> None:
        packing = pack(instance)
        self._instance = instance
        self._size = len(instance.activities)
        self._per_schedule = packing.project.placements_per_schedule
        self._budget = budget
        self._lock = RLock()  # It guards the search and the arrays below, which every call reuses.
        self._search = DecoderSearch(packing, budget, seed, progress)
        self._numbering = new_numbering(packing)
        self._work = new_list_workspace(self._size)
        self._batch = new_batch(1, self._size)
        # `decode` reuses one row, which is laid out once, and these views of it.
        self._single = new_rows(*np.zeros((2, 1, self._size), np.int64))
        self._order = self._single.orders[0]
        self._modes = self._single.modes[0]
        self._answer = self._single.answers[0]
        self.modes: list[list[int]] = ids_by_position(self._numbering)

    def __getstate__(self) -> tuple[Instance, Budget, Progress]:
        with self._lock:
            return self._instance, self._budget, self._search.progress()

    def __setstate__(self, state: tuple[Instance, Budget, Progress]) -> None:
        instance, budget, progress = state
        self._begin(instance, budget, progress=progress)

    @cached_property
    def arrays(self) -> InstanceArrays:
        """The instance as read-only numpy arrays. Slot j of activity i is the mode `modes[i][j]`.

        Its fields are `mode_counts`, `mode_ids`, `durations`, `demands`, `capacities`, `costs`,
        `budgets`, `arcs` and `order`. An activity's spare slots repeat its last mode.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> decoder = bench.Decoder(instance, bench.Budget(schedules=1))
            >>> decoder.arrays.durations[0].tolist(), decoder.arrays.capacities.tolist()
            ([3, 5], [10])
        """
        return arrays_of(self._instance)

    @property
    def spent(self) -> bool:
        """Whether the search budget is used up, so that decoding more would raise `BudgetSpent`."""
        with self._lock:
            return self._search.is_exhausted

    def decode(
        self,
        order: ArrayLike,
        modes: ArrayLike,
        *,
        scheme: Scheme = "serial",
        direction: Direction = "forward",
        improve: bool = False,
    ) -> Decoded:
        """Build one schedule from a priority list and a mode for each activity.

        Args:
            order: Any permutation of the activities' positions, the most urgent first.
            modes: A mode id for each position, from those in `self.modes`.
            scheme: "serial" gives the first activity of the order whose predecessors are placed
                its earliest start. "parallel" starts the first that can start at the current
                time, and otherwise moves on to the next finish.
            direction: "backward" places successors first, and ends activities as late as it
                can. The times still count from the project's start.
            improve: Whether to add a serial pass the other way and one back. They never lengthen
                the schedule, and count as two more schedules.

        Returns:
            The schedule's `makespan`, its `finishes` by position, and its `excess`, which is the
            total use of non-renewable resources above their limits. The schedule is feasible if
            the excess is 0.

        Raises:
            BudgetSpent: No schedule is left to build. Uncaught, it ends a solver's run normally.
            ValueError: The order is no permutation, or a mode or an option is unknown.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> decoder = bench.Decoder(instance, bench.Budget(schedules=10))
            >>> decoder.decode([0, 1, 3, 4, 2, 5, 6], [1, 1, 1, 2, 2, 1, 1])
            Decoded(makespan=11, excess=0, finishes=[3, 2, 11, 6, 7, 11, 11])
        """
        with self._lock:
            self._order[...] = _integers("order", order, 1, self._size)
            self._modes[...] = _integers("modes", modes, 1, self._size)
            self._decode(self._single, scheme, direction, improve)
            answer = self._answer.tolist()
        return Decoded(answer[MAKESPAN], answer[EXCESS], answer[TIMES + self._size :])

    def decode_many(
        self,
        orders: ArrayLike,
        modes: ArrayLike,
        *,
        scheme: Scheme = "serial",
        direction: Direction = "forward",
        improve: bool = False,
    ) -> DecodedMany:
        """Build a schedule for each row, as `decode` would, but in one call.

        Args:
            orders: A permutation of the activities' positions in each row.
            modes: A mode id for each position in each row.
            scheme: "serial" or "parallel", as for `decode`.
            direction: "forward" or "backward", as for `decode`.
            improve: Whether to add two passes to each row, as for `decode`.

        Returns:
            The arrays `makespans`, `excess`, `starts` and `finishes`, with a row per schedule. If
            the search budget ends within the batch, they have only the rows that it allowed.

        Raises:
            BudgetSpent: No schedule is left to build. Uncaught, it ends a solver's run normally.
            ValueError: An array has the wrong shape, an option is unknown, or a row is invalid.
                The message names the row, and nothing is decoded.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> decoder = bench.Decoder(instance, bench.Budget(schedules=10))
            >>> orders = [[0, 1, 3, 4, 2, 5, 6], [6, 5, 4, 3, 2, 1, 0]]
            >>> decoder.decode_many(orders, [[1, 1, 1, 2, 2, 1, 1]] * 2).makespans.tolist()
            [11, 13]
        """
        orders = _integers("orders", orders, 2, self._size)
        modes = _integers("modes", modes, 2, self._size)
        if len(orders) != len(modes):
            raise ValueError(f"orders has {len(orders)} rows, but modes has {len(modes)}")
        rows, middle = new_rows(orders, modes), TIMES + self._size
        with self._lock:
            if len(orders) > self._batch.packed.shape[1]:
                self._batch = new_batch(len(orders), self._size)
            done = rows.answers[: self._decode(rows, scheme, direction, improve)]
        return DecodedMany(
            done[:, MAKESPAN], done[:, EXCESS], done[:, TIMES:middle], done[:, middle:]
        )

    def result(self) -> Result:
        """Return the best feasible schedule so far, as the result that a solver can return.

        Returns:
            A `Result` with the schedules and seconds used and the trace of improvements. Its
            status is "feasible", or "unknown" if no schedule was within the non-renewable limits.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> decoder = bench.Decoder(instance, bench.Budget(schedules=10))
            >>> decoded = decoder.decode(range(7), [1] * 7, improve=True)
            >>> decoder.result().status, decoder.result().schedules
            ('feasible', 3)
        """
        with self._lock:
            return self._search.result()

    def _decode(self, rows: Rows, scheme: str, direction: str, improve: bool) -> int:
        """Fill in the answers, and return how many rows the budget allowed."""
        self._search.require_budget()
        if scheme not in ("serial", "parallel"):
            raise ValueError(f"scheme must be 'serial' or 'parallel', not {scheme!r}")
        state = (
            self._numbering,
            self._work,
            rows,
            self._batch,
            scheme == "parallel",
            _is_backward(direction),
            bool(improve),
        )
        per_row = self._per_schedule * (3 if improve else 1)
        return self._run(decode_rows, state, rows, per_row)

    def _run(self, kernel: Callable[..., int], state: Any, rows: Rows, per_row: int) -> int:
        """Call a kernel until it has done the rows or the budget ends, and return the rows done.

        A row takes at most `per_row` placements.
        """
        search = self._search
        count = len(rows.orders)
        done = 0
        self._batch.done[0] = UNCHECKED
        while True:
            invalid = search.advance_within((count - done or 1) * per_row, kernel, *state)
            if invalid is None and done == 0:
                raise BudgetSpent
            if invalid is not None and invalid >= 0:
                order, modes = rows.orders[invalid].tolist(), rows.modes[invalid].tolist()
                fault = self._describe_fault(order, modes)
                raise ValueError(fault if rows is self._single else f"row {invalid}: {fault}")
            done = self._batch.done.item()
            if done == count or invalid is None or search.spent:
                return done

    def _describe_fault(self, order: list[int], ids: list[int]) -> str:
        """Return a message that says what is wrong with an invalid order or its modes."""
        if missing := set(range(self._size)).difference(order):
            return f"an order needs each of 0 to {self._size - 1} once, but lacks {min(missing)}"
        usable = [list(dict.fromkeys(slots)) for slots in self.arrays.mode_ids.tolist()]
        at = next(at for at in range(self._size) if ids[at] not in usable[at])
        return f"mode {ids[at]} is not among Decoder.modes[{at}], which is {usable[at]}"


def _is_backward(direction: str) -> bool:
    if direction not in ("forward", "backward"):
        raise ValueError(f"direction must be 'forward' or 'backward', not {direction!r}")
    return direction == "backward"


def _integers(name: str, given: ArrayLike, dimensions: int, size: int) -> Array:
    """Return an argument as whole numbers with an entry per activity, or raise a ValueError."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if values.ndim != dimensions or values.shape[-1] != size:
        wanted = "a row per schedule, with " * (dimensions - 1) + "an entry per activity"
        raise ValueError(f"{name} needs {wanted} ({size}), not the shape {values.shape}")
    if values.dtype.kind in "iub":
        return values
    with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
        if values.dtype.kind in "fO" and (values == (whole := values.astype(np.int64))).all():
            return whole
    raise ValueError(f"{name} must hold whole numbers, but has other values ({values.dtype})")
