"""The schedule builder, which offers rules and single steps on a batch of instances to users."""

import threading
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Activity, Instance, Mode, label_in
from mrcpsp_bench.model.result import BudgetSpent
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.model.values import plain_whole
from mrcpsp_bench.rules.building import rows as row_kernels
from mrcpsp_bench.rules.building.choosing import PLACEMENTS, UNLIMITED
from mrcpsp_bench.rules.building.placing import why_refused
from mrcpsp_bench.rules.building.state import MAKESPAN, PLACED, State, new_state
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.rules.formulas.program import feature_program, rule_program
from mrcpsp_bench.rules.formulas.vocabulary import DEFAULT_MODE, DEFAULT_PRIORITY, FEATURES
from mrcpsp_bench.rules.ledger import Ledger, current_ledger
from mrcpsp_bench.rules.shared import SharedBatch, aligned_copy


class _NothingToBuild(InputError, BudgetSpent):
    """The error for a run's own instance. Uncaught, it ends the run normally, with no schedule."""


class ScheduleBuilder:
    """A partial schedule for each instance of a batch, which a rule or a policy of yours extends.

    An instance is a *row* of the batch. An activity is identified by its position in
    `instance.activities`, and a mode by its *slot*: its place among the activity's modes that fit
    the renewable capacities. Every schedule that the builder completes is feasible.

    A builder can be pickled. In a solver, its work counts against the search budget by Lova's
    rule, and it raises `BudgetSpent` when that runs out. docs/rules.md is the manual.

    Args:
        instances: The instances, which may differ in size. One may appear several times.
        scheme: "serial" gives the chosen activity its earliest start. "parallel" allows only what
            can start at the current time, and moves on to the next finish when nothing can.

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

    def __init__(
        self, instances: Iterable[Instance], scheme: Literal["serial", "parallel"] = "serial"
    ) -> None:
        if scheme not in ("serial", "parallel"):
            raise InputError(f"scheme must be 'serial' or 'parallel', not {scheme!r}")
        listed = _as_instances(instances)
        _compile()
        try:
            shared = SharedBatch(listed, scheme == "parallel")
        except NoModesFound as error:
            cause = f"row {error.row} can have no schedule, so leave it out: {error}"
            if (ledger := current_ledger()) and ledger.is_for(listed[error.row]):
                ledger.charge(1, 0)  # So that the run's count, 0, is the bench's own.
                raise _NothingToBuild(cause) from None
            raise InputError(cause) from None
        self._attach(shared, new_state(shared.batch))
        self.reset()

    def _attach(self, shared: SharedBatch, state: State) -> None:
        self._shared = shared
        self._state = state
        self._lock = threading.RLock()
        self._first_ledger = current_ledger()  # A solver's own threads do not see its run.

    @property
    def done(self) -> bool:
        """Whether every schedule is complete."""
        return bool(self._complete().all())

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
        ledger = self._ledger
        _, _, needed = self._shared.groups[0]
        return ledger is not None and (ledger.is_late or ledger.placements_left(needed) < needed)

    @property
    def makespans(self) -> Array:
        """The last finish so far in each row, as an array of integers."""
        return self._state.status[:, MAKESPAN].copy()

    @property
    def allowed(self) -> Array:
        """The choices that `place` takes now, as booleans with the axes row, activity and slot.

        An allowed activity has its predecessors placed, and an allowed mode leaves the other
        activities a way to meet the non-renewable limits. Each unfinished row has a choice.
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
        texts = [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
        program = feature_program(tuple(_text(text, "names") for text in texts))
        out = np.empty((len(program.outputs), *self._shared.shape))
        with self._lock:
            self._run(row_kernels.write_features, program.registers, program, out)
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
            choices[0] = self._one_per_row("activities", activities)
            choices[1] = self._one_per_row("slots", slots)
            row = shared.call(row_kernels.first_wrong_choice, self._state, choices)
            if row >= 0:
                raise InputError(
                    f"row {row}: {self._describe_fault(row, *choices[:, row].tolist())}"
                )
            self._run(row_kernels.place_in_rows, 0, choices)

    def finish(self, priority: str = DEFAULT_PRIORITY, mode: str = DEFAULT_MODE) -> Array:
        """Complete every schedule from its present state by a rule, and return the makespans.

        At each step, every eligible activity takes its allowed mode of the least value, and the
        activity of the least priority is placed. A tie goes to the earlier slot or position.

        Args:
            priority: A formula over the features, or a rule's name such as "lft".
            mode: A formula over the features. Both defaults are those of the solver `rule`.

        Raises:
            InputError: A formula is wrong. The message points at the place, and nothing changes.
        """
        program = rule_program(_text(priority, "priority"), _text(mode, "mode"))
        with self._lock:
            self._run(row_kernels.finish_rows, program.registers, program)
            return self.makespans

    def schedules(self) -> list[Schedule | None]:
        """Return the `Schedule` of each row, or None for a row that is not complete."""
        with self._lock:
            rows = enumerate(self._complete().tolist())
            return [self._shared.schedule(self._state, at) if done else None for at, done in rows]

    def reset(self) -> None:
        """Empty every schedule. This is far quicker than making a new builder."""
        with self._lock:
            self._shared.call(row_kernels.restart_rows, self._state)

    def copy(self) -> "ScheduleBuilder":
        """Return an independent builder with the same partial schedules.

        Example:
            >>> builder = ScheduleBuilder([read_instance("instances/paper-example.mm")])
            >>> builder.place([0], [1])
            >>> builder.copy().finish("lf", "finish").tolist(), builder.makespans.tolist()
            ([13], [5])
        """
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        with self._lock:
            twin._state = aligned_copy(self._state)
            twin._lock = threading.RLock()
        return twin

    def __copy__(self) -> "ScheduleBuilder":
        return self.copy()

    def __deepcopy__(self, _: dict[int, Any]) -> "ScheduleBuilder":
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self.copy())
        del state["_lock"], state["_first_ledger"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        _compile()
        vars(self).update(state)
        self._attach(self._shared, aligned_copy(self._state))

    def __repr__(self) -> str:
        scheme = "parallel" if self._shared.batch.is_parallel else "serial"
        complete = self._complete()
        return f"<ScheduleBuilder, {scheme}: {complete.sum()} of {len(complete)} rows complete>"

    def _complete(self) -> Array:
        return self._state.status[:, PLACED] == self._shared.batch.size

    @property
    def _ledger(self) -> Ledger | None:
        return current_ledger() or self._first_ledger

    def _run(self, kernel: Callable[..., int], registers: int, *arguments: Any) -> None:
        """Call a kernel until it has been through all rows. In a solver, charge its placements."""
        shared = self._shared
        ledger = self._ledger
        work = shared.workspace(registers)
        call = partial(shared.call, kernel, self._state, work, *arguments)
        if ledger is None:
            row = 0
            work.left[PLACEMENTS] = UNLIMITED
            while (row := call(row, shared.shape[0])) < shared.shape[0]:
                pass  # The kernel pauses, so that Ctrl-C is noticed.
            return
        for row, end, per_schedule in shared.groups:
            while row < end:
                with ledger.lock:
                    if ledger.is_late:
                        raise BudgetSpent
                    was_complete = self._complete()
                    placements = work.left[PLACEMENTS] = ledger.placements_left(per_schedule)
                    row = call(row, end)
                    left = work.left[PLACEMENTS].item()
                    ledger.charge(per_schedule, placements - max(left, 0))
                    for at in np.flatnonzero(self._complete() > was_complete).tolist():
                        makespan = self._state.status[at, MAKESPAN].item()
                        schedule = partial(shared.schedule, self._state, at)
                        ledger.note(shared.instances[at], makespan, schedule)
                if left < 0:
                    raise BudgetSpent

    def _one_per_row(self, name: str, given: ArrayLike) -> Array:
        """Return an argument of `place` as a whole number for each row, or raise an error."""
        rows = self._shared.shape[0]
        try:
            values = np.atleast_1d(given)
        except ValueError:  # Its entries differ in shape.
            values = np.fromiter(given, object)  # type: ignore[arg-type]
        if values.shape != (rows,):
            if values.ndim > 1:
                fault = f"row 0 has an array of the shape {values.shape[1:]}"
            elif len(values) < rows:
                fault = f"row {len(values)} has none"
            else:
                fault = f"there is no row {rows}"
            wanted = f"the shape ({rows},), with one number for each row, not {values.shape}"
            raise InputError(f"{name} needs {wanted}: {fault}")
        if values.dtype.kind == "i":
            return values
        whole = np.zeros(rows, np.int64)
        for row in np.flatnonzero(~self._complete()).tolist():
            value = plain_whole(values.item(row))
            if type(value) is not int or abs(value) >= 2**63:
                raise InputError(f"row {row}: {name} must hold whole numbers, not {value!r:.60}")
            whole[row] = value
        return whole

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


def _as_instances(given: Iterable[Instance]) -> tuple[Instance, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"instances must be a list of instances, not {type(given).__name__}")
    instances = tuple(given)
    if not instances:
        raise InputError("instances must hold at least one instance")
    for row, instance in enumerate(instances):
        if not isinstance(instance, Instance):
            hint = "; pass its attribute `instance`" if hasattr(instance, "instance") else ""
            raise InputError(f"row {row} must be an Instance, not {type(instance).__name__}{hint}")
    return instances


def _text(formula: object, key: str) -> str:
    if not isinstance(formula, str):
        raise InputError(f"{key}: a formula must be text, not {type(formula).__name__}")
    return formula


@cache
def _compile() -> None:
    """Compile or load every kernel, off the clock of a running solver."""
    if backend() == OFF:
        return
    with off_the_clock():
        shared = SharedBatch([Instance((Activity(1, (Mode(1, 1, ()),)),), ())], False)
        state = new_state(shared.batch)
        work = shared.workspace(1)
        program = feature_program(("start",))
        choices = np.zeros((2, 1), np.int64)
        shared.call(row_kernels.restart_rows, state)
        shared.call(row_kernels.write_allowed, state, np.zeros(shared.shape, np.bool_))
        shared.call(row_kernels.first_wrong_choice, state, choices)
        shared.call(row_kernels.place_in_rows, state, work, choices, 0, 0)
        shared.call(row_kernels.finish_rows, state, work, program, 0, 0)
        shared.call(row_kernels.write_features, state, work, program, np.zeros((1, 1, 1, 1)), 0, 0)
