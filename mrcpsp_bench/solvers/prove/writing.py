"""State splits and prices in the format of a proof, for the instance as it was given.

The search counts time in units of several periods, and rounds every start and duration down to
whole units. An activity that runs in a unit then runs in that unit's last period. So each price
goes to the last period of its unit, and the deadline is the last period of one more unit.
"""

import numpy as np

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.project import Packing
from mrcpsp_bench.model.checking.proof_checker import Proof
from mrcpsp_bench.solvers.prove.leaves import Leaf
from mrcpsp_bench.solvers.prove.relaxation import START, Relaxation

# The bytes that keys, brackets and positions take in a proof's file.
_BYTES_PER_NODE = 120
_BYTES_PER_ROW = 20


class ProofWriter:
    """The writer of the nodes of one deadline's proof."""

    def __init__(self, packing: Packing, node: Relaxation, unit: int) -> None:
        self._packing = packing
        self._unit = unit
        self._position = packing.instance.order
        self._arcs = [[self._position[j] for j in arc] for arc in node.arcs.tolist()]
        self.deadline = self._last_period(node.deadline)
        self.leaves = 0
        self.bytes = _BYTES_PER_NODE  # The proof takes no more than this in a file.

    def split(self, kind: int, j: int, last_inside: int, *sides: Proof | None) -> Proof:
        """Return the node for a split on an activity's mode or start."""
        if kind == START:
            rule: Proof = {"starts_by": self._last_period(last_inside)}
        else:
            modes = self._packing.modes[self._packing.project.first_mode[j] : last_inside + 1]
            rule = {"modes": sorted(mode.id for mode in modes)}
        self.bytes += _BYTES_PER_NODE + 14 * len(rule.get("modes", ()))
        return {"activity": self._position[j], **rule, "inside": sides[0], "outside": sides[1]}

    def count(self, leaf: Leaf, rows: int) -> int:
        """Count a leaf before it is written, and return the size of the proof with it."""
        self.leaves += 1
        self.bytes += _BYTES_PER_NODE + _BYTES_PER_ROW * len(leaf.budgets)
        for table in leaf.periods, leaf.arcs[:rows]:
            prices = np.count_nonzero(table)
            if prices:
                self.bytes += len(table) * (2 * self.deadline + _BYTES_PER_ROW)
                self.bytes += int(prices) * (len(str(table.max())) - 1)
        return self.bytes

    def leaf(self, leaf: Leaf, rows: int) -> Proof:
        """Return the node for these prices, without the keys that would hold only zeros."""
        node: Proof = {}
        if np.count_nonzero(leaf.periods):
            node["periods"] = self._by_period(leaf.periods, self.deadline)
        if any(budgets := leaf.budgets.tolist()):
            node["budgets"] = budgets
        if rows:
            prices = self._by_period(leaf.arcs[:rows], self.deadline + 1)
            arcs = zip(leaf.arc_of_row[:rows].tolist(), prices, strict=True)
            node["arcs"] = [[*self._arcs[arc], row] for arc, row in arcs]
        return node

    def _last_period(self, time: int) -> int:
        return (time + 1) * self._unit - 1

    def _by_period(self, by_unit: Array, periods: int) -> list[list[int]]:
        if self._unit == 1:
            return by_unit.tolist()
        table = np.zeros((len(by_unit), periods), np.int64)
        table[:, self._unit - 1 :: self._unit] = by_unit
        return table.tolist()
