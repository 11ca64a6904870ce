"""Turn formulas into instructions for the evaluator, which needs no compiling for a new one.

An instruction computes a register, which has a value for every mode of one instance. The
instructions run in three stages, so that no value is computed more often than it must be.
"""

from collections.abc import Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.rules.formulas.parsing import Graph, Node
from mrcpsp_bench.rules.formulas.vocabulary import (
    ACTIVITY_FEATURES,
    INSTANCE_FEATURES,
    MODE_FEATURES,
    STATE_FEATURES,
)

_OPERATIONS = (
    "add", "sub", "mul", "div", "min", "max", "neg", "lt", "le", "eq", "if_then_else", "key",
    "pow", "sqrt", "exp", "log", "floor",
    "of_mode", "of_activity", "of_instance", "number", "progress", "spare", "start", "finish",
)  # fmt: skip
ADD, SUB, MUL, DIV, MIN, MAX, NEG, LESS, AT_MOST, EQUAL, IF_ELSE, KEY = range(12)
POW, SQRT, EXP, LOG, FLOOR = range(12, 17)
OF_MODE, OF_ACTIVITY, OF_INSTANCE, NUMBER, PROGRESS, SPARE, START, FINISH = range(17, 25)

# For each name, the operation and, for a stored feature, its row in that operation's table.
_CODES = {name: (code, 0) for code, name in enumerate(_OPERATIONS)}
_CODES |= {name: (OF_MODE, row) for row, name in enumerate(MODE_FEATURES)}
_CODES |= {name: (OF_ACTIVITY, row) for row, name in enumerate(ACTIVITY_FEATURES)}
_CODES |= {name: (OF_INSTANCE, row) for row, name in enumerate(INSTANCE_FEATURES)}

# The stages run once for an instance, before each choice, and for the chosen activity alone.
ONCE, EACH_STEP, FOR_CHOSEN = range(3)
PRIORITY, MODE = range(2)  # The outputs of a rule.


@by_reference
class Program(NamedTuple):
    """The instructions of some formulas."""

    code: Array  # [instruction]: the operation, the target register and three operands.
    numbers: Array  # [instruction]: the value of a NUMBER.
    first: Array  # [stage]: where its instructions begin. The next entry is where they end.
    outputs: Array  # [formula]: the register of its value.
    registers: int
    reads_starts: bool  # Whether a formula uses `start` or `finish`.
    modes_first: bool  # Whether a rule's priority depends on the mode.


@lru_cache(maxsize=64)
def rule_program(priority: str, mode: str) -> Program:
    """Return the program of a rule. Its outputs are keys, which are never NaN or +infinity."""
    graph = Graph()
    first = graph.add(Node("key", (graph.read(priority, "priority"),)))
    of_priority = len(graph.places)
    second = graph.add(Node("key", (graph.read(mode, "mode"),)))
    nodes = list(graph.places)
    of_mode = (*MODE_FEATURES, "start", "finish")
    modes_first = any(node.name in of_mode for node in nodes[:of_priority])
    return _assemble(nodes, [first, second], len(nodes) if modes_first else of_priority)._replace(
        modes_first=modes_first
    )


@lru_cache(maxsize=64)
def feature_program(formulas: tuple[str, ...]) -> Program:
    """Return a program with an output for each formula."""
    graph = Graph()
    outputs = [graph.read(text, f"names[{at}]") for at, text in enumerate(formulas)]
    return _assemble(list(graph.places), outputs, len(graph.places))


def _assemble(nodes: Sequence[Node], outputs: list[int], needed_early: int) -> Program:
    """Order the nodes by stage. Those from `needed_early` on can wait for the chosen activity."""
    stages: list[int] = []
    for place, (name, operands, _) in enumerate(nodes):
        if name in STATE_FEATURES or any(map(stages.__getitem__, operands)):
            stages.append(EACH_STEP if place < needed_early else FOR_CHOSEN)
        else:
            stages.append(ONCE)
    order = sorted(range(len(nodes)), key=stages.__getitem__)
    register = _allocate(nodes, order, stages, outputs)
    code = []
    for place in order:
        operation, row = _CODES[nodes[place].name]
        sources = [register[operand] for operand in nodes[place].operands] or [row]
        code.append((operation, register[place], *sources, 0, 0)[:5])
    once = stages.count(ONCE)
    each_step = stages.count(EACH_STEP)
    return Program(
        np.array(code, np.uint32).reshape(-1, 5),
        np.array([nodes[place].number for place in order], np.float64),
        np.array([0, once, once + each_step, len(nodes)], np.uint32),
        np.array([register[place] for place in outputs], np.uint32),
        max(register, default=0) + 1,
        any(node.name in ("start", "finish") for node in nodes),
        False,
    )


def _allocate(
    nodes: Sequence[Node], order: list[int], stages: list[int], outputs: list[int]
) -> list[int]:
    """Give each node a register, and use one again once its value has had its last reader."""
    last_reader = {operand: place for place in order for operand in nodes[place].operands}
    for place in outputs:
        last_reader.pop(place, None)
    register = [0] * len(nodes)
    free = list[int]()
    used = 0
    for place in order:
        for operand in set(nodes[place].operands):
            # A later stage runs many times, so it must not overwrite what it is given.
            if last_reader.get(operand) == place and stages[operand] == stages[place]:
                heappush(free, register[operand])
        if free:
            register[place] = heappop(free)
        else:
            register[place] = used
            used = used + 1
    return register
