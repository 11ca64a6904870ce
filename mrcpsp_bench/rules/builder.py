"""The schedule builder, which offers rules and single steps on a batch of instances to users."""

import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.search.account import Account, current_account
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.arrays import InstanceArrays
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Activity, Instance, Mode, label_in
from mrcpsp_bench.model.result import BudgetSpent
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.rules.arguments import (
    as_array_per_row,
    as_formulas,
    as_instances,
    as_rows,
    as_rule_part,
    as_whole_numbers,
)
from mrcpsp_bench.rules.building import rows as row_kernels
from mrcpsp_bench.rules.building.batch import new_batch
from mrcpsp_bench.rules.building.placing import why_refused
from mrcpsp_bench.rules.building.rows import NOT_GIVEN
from mrcpsp_bench.rules.building.state import (
    FAILED,
    MAKESPAN,
    NOW,
    PLACED,
    State,
    Workspace,
    new_state,
)
from mrcpsp_bench.rules.charging import RowWork
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.rules.formulas.program import (
    Given,
    Program,
    check_scheme,
    feature_program,
    rule_program,
    undefined_warnings,
)
from mrcpsp_bench.rules.formulas.vocabulary import DEFAULT_MODE, DEFAULT_PRIORITY, FEATURES
from mrcpsp_bench.rules.shared import SharedBatch, aligned_copy, read_only

_MOST_PROFILE_VALUES = 2**27  # 1 GB.
_MOST_WARNINGS = 5  # A genetic programme may try thousands of formulas that are undefined.


class _NothingToBuild(InputError, BudgetSpent):
    """The error for a run's own instance. Uncaught, it ends the run normally, with no schedule."""


class ScheduleBuilder:
    """A partial schedule for each instance of a batch, which a rule or a policy of yours extends.

    An instance is a *row* of the batch. An activity is identified by its position in
    `instance.activities`, and a mode by its *slot*: its place among the activity's modes that fit
    the renewable capacities. Every schedule that the builder completes is feasible.

    The arrays that show the state are read-only, and are computed when they are read. They keep
    their values when the builder goes on. `builder[rows]` is a new builder of some rows.

    A builder can be pickled. In a solver, its work counts against the search budget by Lova's
    rule, and it raises `BudgetSpent` when that runs out. docs/rules.md is the manual.

    Args:
        instances: The instances, which may differ in size. One may appear several times.
        scheme: "serial" gives the chosen activity its earliest start. "parallel" allows only what
            can start at the current time, and moves on to the next finish when nothing can.
        guard: Whether to allow only modes after which the non-renewable limits are sure to hold.
            Without the guard, a mode is allowed while each limit covers the other activities'
            least consumption. A row can then run out of modes, and end without a schedule.

    Attributes:
        feature_names: The names of all features.

    Raises:
        InputError: An instance has no choice of modes that meets its limits.

    Example:
        >>> import numpy as np
        >>> builder = ScheduleBuilder([read_instance("instances/paper-example.mm")])
        >>> builder.finish(priority="lf", mode="finish").tolist()
        [11]
        >>> builder.reset()
        >>> while not builder.done:
        ...     x = builder.features(["ls", "finish"])
        ...     score = np.where(builder.allowed, x[..., 0] + x[..., 1], np.inf)
        ...     best = score.reshape(len(score), -1).argmin(1)
        ...     builder.place(*np.unravel_index(best, score.shape[1:]))
        >>> builder.makespans.tolist(), builder.schedules()[0].activities[0]
        ([11], Placement(id=1, mode=1, start=0, finish=3))
    """

    feature_names = FEATURES
    __iter__ = None  # Or else Python would take `__getitem__` as a way to loop over a builder.

    def __init__(
        self,
        instances: Iterable[Instance],
        scheme: Literal["serial", "parallel"] = "serial",
        guard: bool = True,
    ) -> None:
        if scheme not in ("serial", "parallel"):
            raise InputError(f"scheme must be 'serial' or 'parallel', not {scheme!r}")
        if not isinstance(guard, int | np.bool_):
            raise InputError(f"guard must be True or False, not {guard!r:.60}")
        listed = as_instances(instances)
        _compile()
        try:
            batch = new_batch(listed, is_parallel=scheme == "parallel", is_guarded=bool(guard))
        except NoModesFound as error:
            cause = f"row {error.row} can have no schedule, so leave it out: {error}"
            account = current_account()
            if account and account.is_of_this_run(listed[error.row]):
                account.charge(1, 0)  # So that the run's count, 0, is the bench's own.
                raise _NothingToBuild(cause) from None
            raise InputError(cause) from None
        self._first_account = current_account()
        self._attach(SharedBatch(listed, batch), new_state(batch))
        self.reset()

    def _attach(self, shared: SharedBatch, state: State) -> None:
        self._shared = shared
        self._state = state
        self._lock = threading.RLock()

    @property
    def done(self) -> bool:
        """Whether every row has ended, with a complete schedule or because it has `failed`."""
        return bool(self._ended().all())

    @property
    def failed(self) -> Array:
        """For each row, whether it has run out of modes. That needs `guard=False`."""
        return read_only(self._state.status[:, FAILED] != 0)

    @property
    def spent(self) -> bool:
        """Whether the running solver's budget lacks the time or the count for another schedule.

        Outside a solver there is no budget, and this is False.

        Example:
            >>> def repeat(instance, budget, seed):
            ...     builder = ScheduleBuilder([instance])
            ...     while not builder.spent:
            ...         builder.reset()
            ...         builder.finish()
            ...     return builder.schedules()[0]
            >>> solve(read_instance("instances/house.json"), repeat, schedules=10).schedules
            10
        """
        account = self._account
        if account is None:
            return False
        needed = self._shared.groups[0].per_schedule
        return account.is_late or account.placements_left(needed) < needed

    @property
    def makespans(self) -> Array:
        """The last finish so far in each row, as an array of integers.

        A row that has `failed` has the sum of its longest durations plus 1, and so ranks below
        every schedule of its instance.
        """
        makespans = self._state.status[:, MAKESPAN].copy()
        if not self._shared.batch.is_guarded and self.failed.any():
            np.copyto(makespans, self._shared.penalties, where=self.failed)
        return makespans

    @property
    def placed(self) -> Array:
        """Whether each activity is placed, as booleans with the axes row and activity."""
        return read_only(self.slots >= 0)

    @property
    def slots(self) -> Array:
        """The slot of each placed activity's mode, by row and activity, and -1 for the others."""
        return self._slots_and_starts()[0]

    @property
    def starts(self) -> Array:
        """The start of each placed activity, by row and activity, and -1 for the others."""
        return self._slots_and_starts()[1]

    @property
    def time(self) -> Array:
        """The parallel scheme's clock in each row. It stays at 0 in the serial scheme."""
        return read_only(self._state.status[:, NOW].copy())

    @property
    def budget_left(self) -> Array:
        """What the placed activities leave of each limit, by row and non-renewable resource."""
        arrays = self.arrays
        slots = self.slots
        rows, activities = np.nonzero(slots >= 0)
        left = arrays.budgets.copy()
        np.subtract.at(left, rows, arrays.costs[rows, activities, slots[rows, activities]])
        return read_only(left)

    @property
    def profile(self) -> Array:
        """What the placed activities leave of each capacity, by row, period and renewable resource.

        The number of periods is fixed: it is the batch's greatest sum of longest durations.

        Raises:
            InputError: The array would have more than 2**27 values.
        """
        widths = self._shared.widths
        shape = self._shared.shape[0], widths.periods + 1, widths.renewables
        if shape[0] * shape[1] * shape[2] > _MOST_PROFILE_VALUES:
            raise InputError(
                f"a profile of {shape[0]:,} rows, {widths.periods:,} periods and {shape[2]} "
                f"resources exceeds the limit of {_MOST_PROFILE_VALUES:,} values; "
                "use `starts` and `slots` instead"
            )
        arrays = self.arrays
        slots, starts = self._slots_and_starts()
        rows, activities = np.nonzero(slots >= 0)
        modes = rows, activities, slots[rows, activities]
        starts = starts[rows, activities]
        changes = np.zeros(shape, np.int64)
        changes[:, 0] = arrays.capacities
        np.subtract.at(changes, (rows, starts), arrays.demands[modes])
        np.add.at(changes, (rows, starts + arrays.durations[modes]), arrays.demands[modes])
        return read_only(changes.cumsum(axis=1, out=changes))[:, :-1]

    @property
    def arrays(self) -> InstanceArrays:
        """The arrays of `Decoder.arrays` for the whole batch, each with a first axis of rows.

        An activity's spare slots repeat its last mode. The spare activities and resources of a
        smaller instance are 0, and the spare places of `arcs` and `order` are -1.

        Example:
            >>> dig = Activity("dig", [Mode(1, 2, [3, 900]), Mode(2, 3, [2, 400])])
            >>> limits = [Resource("crew", capacity=4), Resource("money", budget=1500)]
            >>> builder = ScheduleBuilder([Instance([dig], limits)])
            >>> builder.arrays.durations.tolist()
            [[[2, 3]]]
            >>> builder.place([0], [0])
            >>> builder.placed.tolist(), builder.slots.tolist(), builder.starts.tolist()
            ([[True]], [[0]], [[0]])
            >>> builder.profile.tolist(), builder.budget_left.tolist()
            ([[[1], [1], [4]]], [[600]])
            >>> builder.time.tolist(), builder.failed.tolist()
            ([0], [False])
        """
        return self._shared.arrays

    @property
    def allowed(self) -> Array:
        """The choices that `place` takes now, as booleans with the axes row, activity and slot.

        An allowed activity has its predecessors placed. With the guard, an allowed mode leaves the
        others a way to meet the non-renewable limits. Each row that has not ended has a choice.
        """
        shared = self._shared
        allowed = np.zeros(shared.shape, np.bool_)
        with self._lock:
            shared.call(row_kernels.write_allowed, self._state, allowed)
        return allowed

    def features(self, names: Iterable[str]) -> Array:
        """Return the present values of some features.

        Args:
            names: Names from `feature_names`, or formulas over them.

        Returns:
            An array of reals with the axes row, activity, slot and feature. An activity's spare
            slots repeat its last mode, and the spare activities of a smaller instance are 0.
            `start` and `finish` are 0 for a mode that is not allowed.

        Raises:
            InputError: A name or a formula is wrong.
        """
        formulas = as_formulas(names)
        program = feature_program(formulas)
        out = np.empty((len(program.outputs), *self._shared.shape))
        with self._lock:
            self._run_program(row_kernels.write_features, program, formulas, out)
        return out.transpose(1, 2, 3, 0)  # So each feature is contiguous.

    def place(self, activities: ArrayLike, slots: ArrayLike) -> None:
        """Place one activity in each row, at its earliest start. A finished row ignores its choice.

        Args:
            activities: An activity's position for each row.
            slots: The slot of its mode for each row.

        Raises:
            InputError: A shape is wrong, or a choice is not allowed. The message names the row,
                and nothing is placed in any row.
        """
        shared = self._shared
        with self._lock:
            choices = np.empty((2, shared.shape[0]), np.int64)
            choices[0] = self._choices("activities", activities)
            choices[1] = self._choices("slots", slots)
            row = shared.call(row_kernels.first_wrong_choice, self._state, choices)
            if row >= 0:
                position, slot = choices[:, row].tolist()
                raise InputError(f"row {row}: {self._describe_fault(row, position, slot)}")
            self._run(row_kernels.place_in_rows, shared.workspace(0), choices)

    def finish(
        self, priority: str | ArrayLike = DEFAULT_PRIORITY, mode: str | ArrayLike = DEFAULT_MODE
    ) -> Array:
        """Complete every schedule from its present state by a rule, and return the makespans.

        At each step, every eligible activity takes its allowed mode of the least value, and the
        activity of the least priority is placed. A tie goes to the earlier slot or position.

        Args:
            priority: A formula over the features, or a rule's name such as "lft". It can also be
                an array of numbers with the axes row and activity, or row, activity and slot.
            mode: A formula, or an array with the axes row, activity and slot. Both defaults are
                those of the solver `rule`.

        Raises:
            InputError: A formula or a shape is wrong. The message says where, and nothing changes.

        Example:
            >>> builder = ScheduleBuilder([read_instance("instances/paper-example.mm")] * 2)
            >>> builder.finish([[0, 1, 2, 3, 4, 5, 6], [6, 5, 4, 3, 2, 1, 0]]).shape
            (2,)
        """
        priority_formula, priority_keys = as_rule_part("priority", priority, self._shared.shape)
        mode_formula, mode_keys = as_rule_part("mode", mode, self._shared.shape)
        formulas = priority_formula, mode_formula
        program = rule_program(*formulas)
        with self._lock:
            self._run_program(row_kernels.finish_rows, program, formulas, priority_keys, mode_keys)
            return self.makespans

    def schedules(self) -> list[Schedule | None]:
        """Return the `Schedule` of each row, or None for a row that is not complete."""
        with self._lock:
            return [
                self._shared.schedule_maker(self._state, row)() if is_complete else None
                for row, is_complete in enumerate(self._complete().tolist())
            ]

    def reset(self, rows: ArrayLike | slice | None = None) -> None:
        """Empty some schedules, or all. This is far quicker than making a new builder.

        Args:
            rows: A row's number, or a list, a slice or a mask of rows. None stands for all.

        Raises:
            InputError: A row does not exist, and nothing changes.
        """
        shared = self._shared
        numbers = shared.all_rows if rows is None else as_rows(rows, shared.shape[0])
        with self._lock:
            shared.call(row_kernels.restart_rows, self._state, numbers)

    def __getitem__(self, rows: ArrayLike | slice) -> "ScheduleBuilder":
        """Return an independent builder of these rows, in their present state.

        Rows are given as for `reset`, and may repeat. The arrays keep all their other axes.

        Example:
            >>> builder = ScheduleBuilder([read_instance("instances/paper-example.mm")])
            >>> beam = builder[[0, 0]]
            >>> beam.place([0, 0], [0, 1])
            >>> beam[[1, 1, 0]].makespans.tolist()
            [5, 5, 3]
        """
        numbers = as_rows(rows, self._shared.shape[0])
        if len(numbers) == 0:
            raise InputError("rows must select at least one row")
        with self._lock:
            return self._sibling(*self._shared.select(numbers, self._state))

    def copy(self) -> "ScheduleBuilder":
        """Return an independent builder with the same partial schedules.

        Example:
            >>> builder = ScheduleBuilder([read_instance("instances/paper-example.mm")])
            >>> builder.place([0], [1])
            >>> builder.copy().finish("lf", "finish").tolist(), builder.makespans.tolist()
            ([13], [5])
        """
        with self._lock:
            return self._sibling(self._shared, aligned_copy(self._state))

    def _sibling(self, shared: SharedBatch, state: State) -> "ScheduleBuilder":
        """Return a builder of these arrays that works for the same run, and has the same type."""
        sibling = object.__new__(type(self))
        vars(sibling).update(vars(self))
        sibling._attach(shared, state)
        return sibling

    def __copy__(self) -> "ScheduleBuilder":
        return self.copy()

    def __deepcopy__(self, _: dict[int, Any]) -> "ScheduleBuilder":
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self.copy())
        del state["_lock"], state["_first_account"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        _compile()
        vars(self).update(state)
        self._first_account = current_account()
        self._attach(self._shared, aligned_copy(self._state))

    def __repr__(self) -> str:
        scheme = "parallel" if self._shared.batch.is_parallel else "serial"
        complete = self._complete()
        return f"<ScheduleBuilder, {scheme}: {complete.sum()} of {len(complete)} rows complete>"

    def _complete(self) -> Array:
        return self._state.status[:, PLACED] == self._shared.batch.size

    def _ended(self) -> Array:
        complete = self._complete()
        return complete if self._shared.batch.is_guarded else complete | self.failed

    def _slots_and_starts(self) -> tuple[Array, Array]:
        slots = np.full(self._shared.shape[:2], -1, np.int64)
        starts = slots.copy()
        with self._lock:
            self._shared.call(row_kernels.write_placed, self._state, slots, starts)
        return read_only(slots), read_only(starts)

    @property
    def _account(self) -> Account | None:
        """The account of the run that uses the builder. A thread may know only the builder's."""
        account = current_account() or self._first_account
        return account if account and account.is_open else None

    def _run(self, kernel: Callable[..., int], work: Workspace, *arguments: Any) -> None:
        """Call a kernel until it has been through all rows. In a solver, charge its work."""
        call = partial(self._shared.call, kernel, self._state, work, *arguments)
        row_work = RowWork(call, shared=self._shared, state=self._state, work=work)
        account = self._account
        if account is None:
            row_work.run_freely()
        else:
            row_work.run_on(account)

    def _run_program(
        self,
        kernel: Callable[..., int],
        program: Program,
        formulas: Sequence[str | Given],
        *arguments: Any,
    ) -> None:
        """Run a kernel that evaluates the program of some formulas, and warn of undefined ones."""
        check_scheme(program, self._shared.batch.is_parallel)
        work = self._shared.workspace(program.registers)
        try:
            self._run(kernel, work, program, *arguments)
        finally:
            if program.has_checks and work.undefined[0]:
                failed = work.undefined.item()
                work.undefined[0] = 0
                self._warn_of_undefined(formulas, failed)

    def _warn_of_undefined(self, formulas: Sequence[str | Given], failed: int) -> None:
        warned = self._shared.warned
        if len(warned) >= _MOST_WARNINGS:
            return
        for text in undefined_warnings(formulas, failed):
            if text not in warned and len(warned) < _MOST_WARNINGS:
                warned.add(text)
                if len(warned) == _MOST_WARNINGS:
                    text += " This builder will warn of no further formulas."
                (self._account or current_meter()).warn(text)

    def _choices(self, name: str, given: ArrayLike) -> Array:
        """Return an argument of `place` as a whole number for each row, or raise an error."""
        values = as_array_per_row(name, given, self._shared.shape[0])
        if values.dtype.kind == "i":
            return values
        return as_whole_numbers(name, values, is_needed=~self._ended())

    def _describe_fault(self, row: int, position: int, slot: int) -> str:
        """Say why a choice is not allowed."""
        instance = self._shared.instances[row]
        if not 0 <= position < len(instance.activities):
            return f"activity {position} is not a position from 0 to {len(instance.activities) - 1}"
        shown = label_in(instance, instance.activities[position].id)
        activity = f"activity {position} (id {shown})"
        slots = len(fitting_modes(instance)[position])
        if not 0 <= slot < slots:
            return f"{activity} has no slot {slot}; its last is {slots - 1}"
        return f"{activity} {why_refused(self._shared.batch, self._state, row, position, slot)}"


@cache
def _compile() -> None:
    """Compile or load every kernel, off the clock of a running solver."""
    if backend() == OFF:
        return
    with off_the_clock():
        instances = [Instance((Activity(1, (Mode(1, 1, ()),)),), ())]
        shared = SharedBatch(instances, new_batch(instances, is_parallel=False))
        state = new_state(shared.batch)
        work = shared.workspace(1)
        program = feature_program(("start",))
        choices = np.zeros((2, 1), np.int64)
        shared.call(row_kernels.restart_rows, state, shared.all_rows)
        shared.call(row_kernels.write_allowed, state, np.zeros(shared.shape, np.bool_))
        shared.call(row_kernels.write_placed, state, choices, choices)
        shared.call(row_kernels.first_wrong_choice, state, choices)
        shared.call(row_kernels.place_in_rows, state, work, choices, 0, 0)
        shared.call(row_kernels.finish_rows, state, work, program, NOT_GIVEN, NOT_GIVEN, 0, 0)
        shared.call(row_kernels.write_features, state, work, program, np.zeros((1, 1, 1, 1)), 0, 0)
