"""The decoder, which offers the compiled schedule generation schemes to solvers in Python."""

import operator
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
from mrcpsp_bench.kernels.generation.decoder_arguments import (
    as_integers,
    as_probabilities,
    as_rows,
    is_backward,
    manner_of,
)
from mrcpsp_bench.kernels.generation.decoder_search import DecoderSearch, Progress
from mrcpsp_bench.kernels.generation.mode_changes import (
    Choices,
    justify_rows,
    new_choices,
    repair_rows,
)
from mrcpsp_bench.kernels.profile.resource_profile import Profile, new_profile
from mrcpsp_bench.kernels.project import pack, tails
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.reduction import efficient_modes
from mrcpsp_bench.model.arrays import InstanceArrays, arrays_of
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import DEFAULT_SEED, Budget, BudgetSpent, Result

Scheme = Literal["serial", "parallel"]
Direction = Literal["forward", "backward"]

_INT64 = np.dtype(np.int64)
_compiled: set[Callable[..., int]] = set()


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


class Justified(NamedTuple):
    """The schedules that `Decoder.justify` built, as integer arrays with a row for each.

    Attributes:
        makespans: The last finish of each schedule.
        excess: Each schedule's total use of non-renewable resources above their limits.
        starts: The start times, with a column per activity.
        finishes: The finish times, with a column per activity.
        modes: The mode ids, with a column per activity.
    """

    makespans: Array
    excess: Array
    starts: Array
    finishes: Array
    modes: Array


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
        seed: The seed of the random numbers that `justify` and `repair` draw.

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
        self._packing = packing
        self._instance = instance
        self._size = len(instance.activities)
        self._per_schedule = packing.project.placements_per_schedule
        self._budget = budget
        self._lock = RLock()  # It guards the search and the arrays below, which every call reuses.
        self._search = DecoderSearch(packing, budget, seed, progress)
        self._numbering = new_numbering(packing)
        self._batch = new_batch(self._numbering, 1)
        # `decode` reuses one row, which is laid out once, and these views of it.
        self._single = new_rows(*np.zeros((2, 1, self._size), np.int64))
        self._order = self._single.orders[0]
        self._modes = self._single.modes[0]
        self._answer = self._single.answers[0]
        self._finishes = self._answer[TIMES + self._size :]
        self._row_shape = self._order.shape
        self._row_layout = struct.Struct(f"{self._size}q")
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

    @cached_property
    def efficient_modes(self) -> list[list[int]]:
        """For each activity, the ids of the modes that the baselines choose from, shortest first.

        A mode is left out if it exceeds a non-renewable limit whatever the other activities use,
        or if another is no longer and needs no more of any resource that matters. A shortest
        schedule needs none of those.

        Example:
            >>> import mrcpsp_bench as bench
            >>> modes = [bench.Mode(1, 5, [2]), bench.Mode(2, 6, [3]), bench.Mode(3, 4, [4])]
            >>> project = bench.Instance([bench.Activity("dig", modes)], [bench.Resource("R", 4)])
            >>> bench.Decoder(project, bench.Budget(schedules=1)).efficient_modes
            [[3, 1]]
        """
        mode_sets, _ = efficient_modes(self._instance)
        return [[mode.id for mode in modes] for modes in mode_sets]

    @cached_property
    def latest_finishes(self) -> Array:
        """For each activity, the latest finish that does not lengthen the critical path.

        Every activity has its shortest efficient mode, and resources are ignored. The baselines
        draw their first lists by these times. The array is read-only.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> bench.Decoder(instance, bench.Budget(schedules=1)).latest_finishes.tolist()
            [3, 3, 11, 7, 7, 11, 11]
        """
        tail, critical_path = tails(self._choices.project)
        latest = (critical_path - tail)[self._numbering.place]
        latest.flags.writeable = False
        return latest

    @property
    def lower_bound(self) -> int | None:
        """A makespan that no schedule is below, or None if it is plain that there is no schedule.

        It comes from the critical path and the work on the renewable resources. The baselines stop
        once they reach it.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> bench.Decoder(instance, bench.Budget(schedules=1)).lower_bound
            11
        """
        return bounds(self._instance).lower

    @property
    def spent(self) -> bool:
        """Whether the search budget is used up, so that decoding more would raise `BudgetSpent`."""
        with self._lock:
            return self._search.is_exhausted()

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
            self._fill(self._order, "order", order)
            self._fill(self._modes, "modes", modes)
            self._search.require_budget()
            state = self._single, self._batch, manner_of(scheme, direction, improve)
            self._batch.done[0] = UNCHECKED
            most = self._per_schedule * (3 if improve else 1)
            invalid = self._search.advance_within(most, decode_rows, state)
            if invalid is None:
                raise BudgetSpent
            if invalid == 0:
                raise ValueError(self._describe_fault(self._single, 0))
            fields = self._answer.item(MAKESPAN), self._answer.item(EXCESS), self._finishes.tolist()
        return tuple.__new__(Decoded, fields)  # `Decoded(*fields)` takes twice as long.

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
        rows = self._rows(orders, modes)
        with self._lock:
            self._search.require_budget()
            self._make_room_for(rows)
            state = rows, self._batch, manner_of(scheme, direction, improve)
            done = self._run(decode_rows, state, rows, self._per_schedule * (3 if improve else 1))
        return self._unpack(rows.answers[:done])

    def justify(
        self,
        orders: ArrayLike,
        modes: ArrayLike,
        *,
        direction: Direction = "forward",
        change_modes: float | Sequence[float] = (0, 1, 1),
    ) -> Justified:
        """Decode each row serially and justify it, while its activities may change their modes.

        This is the improvement step of `lova-2009` and `van-peteghem-2010`. An activity that tries
        its other efficient modes takes the one that finishes first, among those that add no excess.
        Each pass counts as a schedule, and each further start time that it tries counts too.

        Args:
            orders: A permutation of the activities' positions in each row, or just one.
            modes: A mode id for each position in each row.
            direction: That of the first pass. Each further pass runs the other way, and takes the
                activities in the order of their times in the pass before.
            change_modes: For each pass, the probability that an activity tries its other modes.
                The default decodes a row as it is, and adds one pass back and one forth. A single
                number, such as the 0.3 of `van-peteghem-2010`, makes a single pass.

        Returns:
            The arrays `makespans`, `excess`, `starts`, `finishes` and `modes`, with a row for each
            row that the search budget allowed. Each holds the best of its passes, by the excess and
            then the makespan, since a pass that changes modes can lengthen a schedule.

        Raises:
            BudgetSpent: No schedule is left to build. Uncaught, it ends a solver's run normally.
            ValueError: An array has the wrong shape, an option is wrong, or a row is invalid.

        Example:
            >>> import mrcpsp_bench as bench
            >>> instance = bench.read_instance("instances/paper-example.mm")
            >>> decoder = bench.Decoder(instance, bench.Budget(schedules=10))
            >>> decoder.decode(range(7), [2, 2, 2, 2, 2, 2, 1]).makespan
            17
            >>> justified = decoder.justify([range(7)], [[2, 2, 2, 2, 2, 2, 1]])
            >>> justified.makespans.tolist(), justified.modes.tolist()
            ([13], [[1, 1, 1, 2, 2, 1, 1]])
        """
        rows = self._rows(as_rows("orders", orders), as_rows("modes", modes))
        rates = as_probabilities("change_modes", change_modes)
        new_ids = np.empty_like(rows.modes)
        with self._lock:
            self._search.require_budget()
            self._make_room_for(rows)
            state = rows, self._batch, self._choices, new_ids, is_backward(direction), rates
            with self._changing_modes(justify_rows, state):
                done = self._run(justify_rows, state, rows, self._most_placements(rates))
        return Justified(*self._unpack(rows.answers[:done]), modes=new_ids[:done])

    def repair(self, modes: ArrayLike) -> Array:
        """Change modes that exceed a non-renewable limit until they meet it, as the baselines do.

        It tries a random efficient mode of a random activity, and keeps the change unless the
        excess grows. It gives up when as many tries in a row as there are activities have not
        lowered the excess. It computes no start time, so it counts as no schedule.

        Args:
            modes: A mode id for each position, or an array with such a row for each schedule.

        Returns:
            A new array of mode ids, of the same shape. A row without an excess is unchanged. Some
            rows may still have one, which decoding them shows.

        Raises:
            ValueError: The array has the wrong shape, or a mode is unknown.

        Example:
            >>> import mrcpsp_bench as bench
            >>> modes = [bench.Mode(1, 2, [900]), bench.Mode(2, 5, [400])]
            >>> activities = [bench.Activity(number, modes) for number in range(6)]
            >>> project = bench.Instance(activities, [bench.Resource("money", budget=4500)])
            >>> bench.Decoder(project, bench.Budget(schedules=1)).repair([1] * 6).tolist()
            [1, 1, 2, 2, 1, 1]
        """
        given = as_integers("modes", as_rows("modes", modes), 2, self._size)
        rows = self._rows(np.broadcast_to(np.arange(self._size), given.shape), given)
        new_ids = np.empty_like(rows.modes)
        with self._lock:
            self._make_room_for(rows)
            state = rows, self._batch, self._choices, new_ids
            self._batch.done[0] = UNCHECKED
            with self._changing_modes(repair_rows, state):
                invalid = self._search.advance(repair_rows, *state)
        if invalid >= 0:
            raise ValueError(self._describe_fault(rows, invalid))
        return new_ids.reshape(np.shape(modes))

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

    def _run(self, kernel: Callable[..., int], state: Any, rows: Rows, per_row: int) -> int:
        """Call a kernel until it has done the rows or the budget ends, and return the rows done.

        A row takes at most `per_row` placements.
        """
        search = self._search
        count = len(rows.orders)
        done = 0
        self._batch.done[0] = UNCHECKED
        while True:
            invalid = search.advance_within((count - done or 1) * per_row, kernel, state)
            if invalid is None and done == 0:
                raise BudgetSpent
            if invalid is not None and invalid >= 0:
                raise ValueError(self._describe_fault(rows, invalid))
            done = self._batch.done.item()
            if done == count or invalid is None or search.spent:
                return done

    def _rows(self, orders: ArrayLike, modes: ArrayLike) -> Rows:
        orders = as_integers("orders", orders, 2, self._size)
        modes = as_integers("modes", modes, 2, self._size)
        if len(orders) != len(modes):
            raise ValueError(f"orders has {len(orders)} rows, but modes has {len(modes)}")
        return new_rows(orders, modes)

    def _fill(self, row: Array, name: str, given: Any) -> None:
        """Copy an argument of `decode` into its row. The two usual kinds have short cuts."""
        if type(given) is np.ndarray and given.shape == self._row_shape and given.dtype is _INT64:
            row[...] = given
            return
        if type(given) is list:
            try:
                # numpy takes several times as long to convert a list.
                self._row_layout.pack_into(row, 0, *given)  # type: ignore[arg-type, unused-ignore]
                return
            except (struct.error, TypeError):
                pass
        row[...] = as_integers(name, given, 1, self._size)

    def _make_room_for(self, rows: Rows) -> None:
        if len(rows.orders) > self._batch.packed.shape[1]:
            self._batch = new_batch(self._numbering, len(rows.orders))

    def _unpack(self, answers: Array) -> DecodedMany:
        middle = TIMES + self._size
        return DecodedMany(
            makespans=answers[:, MAKESPAN],
            excess=answers[:, EXCESS],
            starts=answers[:, TIMES:middle],
            finishes=answers[:, middle:],
        )

    @cached_property
    def _choices(self) -> Choices:
        return new_choices(self._packing)

    @cached_property
    def _choices_profile(self) -> Profile:
        return new_profile(self._choices.project)

    @contextmanager
    def _changing_modes(self, kernel: Callable[..., int], state: Any) -> Iterator[None]:
        """Prepare a kernel that changes modes, and give it their own numbering for a block."""
        with self._search.renumbered(self._choices.project, self._choices_profile):
            if kernel not in _compiled:  # Few solvers need these, so none compiles them beforehand.
                with off_the_clock():
                    self._search.prepare(kernel, *state)
                _compiled.add(kernel)
            yield

    def _most_placements(self, rates: Array) -> int:
        """Return the most placements that passes with these chances of trying modes can make."""
        every_mode = self._per_schedule + len(self._packing.modes)
        return sum([every_mode if rate else self._per_schedule for rate in rates.tolist()])

    def _describe_fault(self, rows: Rows, row: int) -> str:
        """Return a message that says what is wrong with an invalid order or its modes."""
        where = "" if rows is self._single else f"row {row}: "
        missing = set(range(self._size)).difference(rows.orders[row].tolist())
        if missing:
            needs = f"an order needs each of 0 to {self._size - 1} once"
            return f"{where}{needs}, but lacks {min(missing)}"
        ids = rows.modes[row].tolist()
        usable = ids_by_position(self._numbering)
        at = next(at for at in range(self._size) if ids[at] not in usable[at])
        return f"{where}mode {ids[at]} is not among Decoder.modes[{at}], which is {usable[at]}"
