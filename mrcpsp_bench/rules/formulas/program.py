"""Turn formulas into instructions for the evaluator, which needs no compiling for a new one.

An instruction computes a register, which has a value for every mode of one instance. The
instructions run in three stages, so that no value is computed more often than it must be.
"""

from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.rules.formulas.parsing import Graph, Node
from mrcpsp_bench.rules.formulas.undefined import add_checks, describe_undefined
from mrcpsp_bench.rules.formulas.vocabulary import (
    ACTIVITY_FEATURES,
    INSTANCE_FEATURES,
    MODE_FEATURES,
    PARALLEL_FEATURE,
    STATE_FEATURES,
)

# The operations. The evaluator tells the groups apart by comparing, so their order matters.
# These work on whole tiles. KEY turns NaN and +infinity into the largest number.
ADD, SUB, MUL, DIV, MIN, MAX, NEG, LESS, AT_MOST, EQUAL, IF_ELSE, KEY = range(12)
# These work on one value at a time.
POW, SQRT, EXP, LOG, FLOOR = range(12, 17)
# These read a feature or a number.
OF_MODE, OF_ACTIVITY, OF_INSTANCE, NUMBER, PROGRESS, SPARE, START, FINISH = range(17, 25)
WORST_START = 25
CHECK = 26  # This notes whether a test of `undefined.py` has failed.

# The stages run once for an instance, before each choice, and for the chosen activity alone.
ONCE, EACH_STEP, FOR_CHOSEN = range(3)
PRIORITY, MODE = range(2)  # The outputs of a rule.
OUTPUT_BITS = 62  # A mask of outputs has so many bits. Any further outputs share them.


class Given(Enum):
    """A stand-in for a formula whose values the user gives as an array."""

    BY_ACTIVITY = "given_by_activity"
    BY_MODE = "given_by_mode"


_OPERATIONS = {
    "add": ADD,
    "sub": SUB,
    "mul": MUL,
    "div": DIV,
    "min": MIN,
    "max": MAX,
    "neg": NEG,
    "lt": LESS,
    "le": AT_MOST,
    "eq": EQUAL,
    "if_then_else": IF_ELSE,
    "key": KEY,
    "pow": POW,
    "sqrt": SQRT,
    "exp": EXP,
    "log": LOG,
    "floor": FLOOR,
    "number": NUMBER,
    "progress": PROGRESS,
    "spare": SPARE,
    "start": START,
    "finish": FINISH,
    PARALLEL_FEATURE: WORST_START,
    "check": CHECK,
    # These only claim a register, which `finish_rows` then fills.
    Given.BY_ACTIVITY.value: NUMBER,
    Given.BY_MODE.value: NUMBER,
}
# For each name, the operation and, for a stored feature, its row in that operation's table.
_CODES = {name: (operation, 0) for name, operation in _OPERATIONS.items()}
_CODES |= {name: (OF_MODE, row) for row, name in enumerate(MODE_FEATURES)}
_CODES |= {name: (OF_ACTIVITY, row) for row, name in enumerate(ACTIVITY_FEATURES)}
_CODES |= {name: (OF_INSTANCE, row) for row, name in enumerate(INSTANCE_FEATURES)}

_OF_THE_STATE = {*STATE_FEATURES, PARALLEL_FEATURE}
_OF_THE_MODE = {*MODE_FEATURES, "start", "finish", PARALLEL_FEATURE, Given.BY_MODE.value}


@by_reference
class Program(NamedTuple):
    """The instructions of some formulas."""

    code: Array  # [instruction]: the operation, the target register and three operands.
    numbers: Array  # [instruction]: the value of a NUMBER, or the output that a CHECK is for.
    first: Array  # [stage]: where its instructions begin. The next entry is where they end.
    outputs: Array  # [formula]: the register of its value.
    registers: int
    reads_starts: bool  # Whether a formula uses `start` or `finish`.
    needs_parallel: bool  # Whether a formula uses `worst_start`.
    has_checks: bool  # Whether a formula may be undefined.
    modes_first: bool  # Whether every eligible mode is rated before an activity is chosen.


@lru_cache(maxsize=64)
def rule_program(priority: str | Given, mode: str | Given, scale: float = 1.0) -> Program:
    """Return the program of a rule, with both formulas multiplied by `scale`.

    Its outputs are keys, which are never NaN or +infinity.
    """
    graph = Graph()
    priority_key = _add_key(graph, priority, PRIORITY, scale)
    of_priority = len(graph.places)
    mode_key = _add_key(graph, mode, MODE, scale)
    nodes = list(graph.places)
    modes_first = any(node.name in _OF_THE_MODE for node in nodes[:of_priority])
    return _assemble(
        nodes,
        outputs=[priority_key, mode_key],
        needed_early=len(nodes) if modes_first else of_priority,
        modes_first=modes_first,
    )


@lru_cache(maxsize=64)
def feature_program(formulas: tuple[str, ...]) -> Program:
    """Return a program with an output for each formula."""
    graph = Graph()
    outputs = [graph.read(text, f"names[{at}]") for at, text in enumerate(formulas)]
    add_checks(graph, dict(enumerate(outputs)))
    nodes = list(graph.places)
    return _assemble(nodes, outputs=outputs, needed_early=len(nodes), modes_first=True)


def check_scheme(program: Program, is_parallel: bool) -> None:
    """Refuse a program that the scheme cannot run."""
    if program.needs_parallel and not is_parallel:
        cause = f"wcs and {PARALLEL_FEATURE} exist only in the parallel scheme"
        raise SettingError("scheme", f"must be 'parallel', since {cause}")


def undefined_warnings(formulas: Sequence[str | Given], failed: int) -> list[str]:
    """Return a warning for each of a program's formulas whose bit is set in the mask `failed`."""
    return [
        describe_undefined(formula)
        for output, formula in enumerate(formulas)
        if failed >> output % OUTPUT_BITS & 1 and isinstance(formula, str)
    ]


def _add_key(graph: Graph, formula: str | Given, output: int, scale: float) -> int:
    """Add one of a rule's two formulas to the graph, and return the place of its key."""
    if isinstance(formula, Given):
        return graph.add(Node(formula.value, number=output))
    place = graph.read(formula, "priority" if output == PRIORITY else "mode")
    add_checks(graph, {output: place})
    if scale != 1:
        place = graph.call("mul", place, graph.number(scale))
    return graph.add(Node("key", (place,)))


def _assemble(
    nodes: Sequence[Node], outputs: list[int], needed_early: int, modes_first: bool
) -> Program:
    """Order the nodes by stage. Those from `needed_early` on can wait for the chosen activity."""
    stages: list[int] = []
    for place, (name, operands, _) in enumerate(nodes):
        # ONCE is 0, so this asks whether any operand changes from step to step.
        if name in _OF_THE_STATE or any(map(stages.__getitem__, operands)):
            stages.append(EACH_STEP if place < needed_early else FOR_CHOSEN)
        else:
            stages.append(ONCE)
    order = sorted(range(len(nodes)), key=stages.__getitem__)
    register = _allocate(nodes, order=order, stages=stages, outputs=outputs)
    code = []
    for place in order:
        operation, row = _CODES[nodes[place].name]
        sources = [register[operand] for operand in nodes[place].operands] or [row]
        code.append((operation, register[place], *sources, 0, 0)[:5])
    once = stages.count(ONCE)
    each_step = stages.count(EACH_STEP)
    names = {node.name for node in nodes}
    return Program(
        code=np.array(code, np.uint32).reshape(-1, 5),
        numbers=np.array([nodes[place].number for place in order], np.float64),
        first=np.array([0, once, once + each_step, len(nodes)], np.uint32),
        outputs=np.array([register[place] for place in outputs], np.uint32),
        registers=max(register, default=0) + 1,
        reads_starts="start" in names or "finish" in names,
        needs_parallel=PARALLEL_FEATURE in names,
        has_checks="check" in names,
        modes_first=modes_first,
    )


def _allocate(
    nodes: Sequence[Node], order: list[int], stages: list[int], outputs: list[int]
) -> list[int]:
    """Give each node a register, and use one again once its value has had its last reader."""
    last_reader = {operand: place for place in order for operand in nodes[place].operands}
    for place in outputs:
        last_reader.pop(place, None)
    register = [0] * len(nodes)
    free: list[int] = []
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
            used += 1
    return register
