"""The compiled schedule generation schemes, for solvers written in Python."""

from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.generation.batch import (
    EXCESS,
    MAKESPAN,
    TIMES,
    UNCHECKED,
    Numbering,
    Rows,
    decode_rows,
    new_batch,
    new_rows,
)
from mrcpsp_bench.kernels.generation.priority_list import new_list_workspace
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.arrays import InstanceArrays, arrays_of
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, BudgetSpent, Result

Scheme = Literal["serial", "parallel"]
Direction = Literal["forward", "backward"]


class Decoded(NamedTuple):
    """One schedule: feasible if `excess`, the sum of its budget overruns, is 0."""

    makespan: int
    excess: int
    finishes: list[int]


class DecodedMany(NamedTuple):
    """The same for each row that the budget allowed. The times have a column per activity."""

    makespans: Array
    excess: Array
    starts: Array
    finishes: Array


class Decoder:
    """Builds schedules, counts them against the budget, and keeps the best feasible one.

    Activities go by their position in `instance.activities`, and modes by their id.
    `modes[i]` lists the modes of activity i that fit the renewable capacities.
    """

    def __init__(self, instance: Instance, budget: Budget) -> None:
        packing = pack(instance)
        self._instance, self._size = instance, len(instance.activities)
        self._search, self._work = Search(packing, budget, 0), new_list_workspace(self._size)
        ids, first = [mode.id for mode in packing.modes], packing.project.first_mode
        places = np.argsort(instance.order).astype(np.uint32)
        seen = np.zeros(self._size, np.int64)
        self._numbering = Numbering(places, first, np.array(ids, np.int64), seen)
        self._batch = new_batch(1, self._size)
        self._single = new_rows(*np.zeros((2, 1, self._size), np.int64))
        bounds = first.tolist()
        self.modes: list[list[int]] = [ids[bounds[at] : bounds[at + 1]] for at in places.tolist()]
        current_meter().decoder = self

    @cached_property
    def arrays(self) -> InstanceArrays:
        """The instance as read-only arrays. Slot j of activity i is the mode `modes[i][j]`."""
        return arrays_of(self._instance)

    @property
    def spent(self) -> bool:
        """Whether the budget is used up."""
        return self._search.spent

    def decode(
        self,
        order: ArrayLike,
        modes: ArrayLike,
        *,
        scheme: Scheme = "serial",
        direction: Direction = "forward",
        improve: bool = False,
    ) -> Decoded:
        """Place, again and again, the first activity in `order` whose predecessors are placed.

        The parallel scheme takes the first that can start at the current time. Backward, it is
        the successors that go first, and activities end as late as they can. `improve` adds a
        serial pass the other way and one back, which count as two more schedules.

        Raises `BudgetSpent` when no schedule is left to build.
        """
        rows = self._single  # Laid out once, for all calls.
        rows.orders[0] = _integers("order", order, 1, self._size)
        rows.modes[0] = _integers("modes", modes, 1, self._size)
        self._decode(rows, scheme, direction, improve)
        answer = rows.answers[0].tolist()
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
        """`decode` for each row. Where the budget ends within the batch, so does the answer."""
        orders = _integers("orders", orders, 2, self._size)
        modes = _integers("modes", modes, 2, self._size)
        if len(orders) != len(modes):
            raise ValueError(f"orders has {len(orders)} rows, but modes has {len(modes)}")
        if len(orders) > self._batch.packed.shape[1]:
            self._batch = new_batch(len(orders), self._size)
        rows, middle = new_rows(orders, modes), TIMES + self._size
        done = rows.answers[: self._decode(rows, scheme, direction, improve)]
        return DecodedMany(
            done[:, MAKESPAN], done[:, EXCESS], done[:, TIMES:middle], done[:, middle:]
        )

    def result(self) -> Result:
        """The best feasible schedule so far, ready to be returned."""
        return self._search.result()

    def _decode(self, rows: Rows, scheme: str, direction: str, improve: bool) -> int:
        """Fill in the answers, and return how many rows the budget allowed."""
        search, batch = self._search, self._batch
        if search.spent and search.trials:
            raise BudgetSpent
        if scheme not in ("serial", "parallel"):
            raise ValueError(f"scheme must be 'serial' or 'parallel', not {scheme!r}")
        if direction not in ("forward", "backward"):
            raise ValueError(f"direction must be 'forward' or 'backward', not {direction!r}")
        batch.done[0] = UNCHECKED
        state = self._numbering, self._work, rows, batch
        manner = scheme == "parallel", direction == "backward", bool(improve)
        while (row := search.advance(decode_rows, *state, *manner)) < 0:
            if (done := batch.done.item()) == len(rows.orders) or search.spent:
                return done
        fault = self._fault(rows.orders[row].tolist(), rows.modes[row].tolist())
        raise ValueError(fault if rows is self._single else f"row {row}: {fault}")

    def _fault(self, order: list[int], ids: list[int]) -> str:
        if missing := set(range(self._size)).difference(order):
            return f"an order needs each of 0 to {self._size - 1} once, but lacks {min(missing)}"
        usable = [list(dict.fromkeys(slots)) for slots in self.arrays.mode_ids.tolist()]
        at = next(at for at in range(self._size) if ids[at] not in usable[at])
        return f"mode {ids[at]} is not among Decoder.modes[{at}], which is {usable[at]}"


def _integers(name: str, given: ArrayLike, dimensions: int, size: int) -> Array:
    """An array of whole numbers whose last axis has an entry per activity."""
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
