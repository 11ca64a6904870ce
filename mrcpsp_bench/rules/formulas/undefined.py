"""Notice where a formula is undefined, and tell the user how to protect it.

Looking for NaN in a formula's value is not enough, since `min`, `max` and comparisons can swallow
it. So a formula that could be undefined gets a second formula, which is 0 wherever an undefined
value had a part in the first. A branch that a condition leaves out has no part in it.
"""

from mrcpsp_bench.rules.formulas.parsing import Graph, Node

_MAY_BE_UNDEFINED = ("sqrt", "log", "pow")
_MAY_BE_INFINITE = ("exp", "log", "pow")
_RISKY = {*_MAY_BE_UNDEFINED, *_MAY_BE_INFINITE}
_ARITHMETIC = ("add", "sub", "mul", "div")
_SHOWN = 70  # The characters of a formula that a warning shows.
_EXTREME = 1e30  # A number beyond this, or below its inverse, may make a product overflow.

_REMEDIES = {
    "sqrt": "A negative number has no square root; to do as gplearn does, write sqrt(abs(x)).",
    "log": "Only a positive number has a logarithm; to do as gplearn does, write "
    "(log(abs(x)) if abs(x) > 0.001 else 0).",
    "pow": "A negative number has no fractional power; write abs(x) ** y.",
}
_OVERFLOW = "A value that overflows can make the next one undefined; limit it, as in min(x, 1e9)."


def add_checks(graph: Graph, places: dict[int, int]) -> None:
    """Have the program report which formulas are undefined. `places` has one for each output."""
    if not places:
        return
    names, _, numbers = zip(*graph.places, strict=True)
    if _RISKY.isdisjoint(names) and not any(map(_is_extreme, set(numbers))):
        return
    defined: dict[int, int] = {}  # For each node that may be undefined, the place of its test.
    infinite: set[int] = set()
    for at, node in _parts(graph, set(places.values())):
        has_infinite_operand = not infinite.isdisjoint(node.operands)
        if has_infinite_operand or node.name in _MAY_BE_INFINITE or _is_extreme(node.number):
            infinite.add(at)
        tests = _tests_of_operands(graph, node, defined)
        if node.name == "log":
            tests.append(graph.call("lt", graph.number(0), node.operands[0]))
        elif node.name in _MAY_BE_UNDEFINED or (node.name in _ARITHMETIC and has_infinite_operand):
            tests.append(graph.call("eq", at, at))  # NaN alone is unequal to itself.
        for test in tests:
            defined[at] = graph.call("min", defined[at], test) if at in defined else test
    for output, place in places.items():
        if place in defined:
            graph.add(Node("check", (defined[place],), output))


def describe_undefined(formula: str) -> str:
    """Return the warning for a formula that was undefined, with a remedy for each likely cause."""
    graph = Graph()
    graph.read(formula, "formula")
    names = {node.name for node in graph.places}
    remedies = [remedy for name, remedy in _REMEDIES.items() if name in names]
    if "exp" in names or not remedies:
        remedies.append(_OVERFLOW)
    shown = " ".join(formula.split())
    if len(shown) > _SHOWN:
        shown = f"{shown[:_SHOWN]}..."
    cause = f"the formula '{shown}' was undefined for some activities, which can change the choices"
    return " ".join([f"{cause}.", *remedies])


def _is_extreme(number: float) -> bool:
    return number != 0 and not 1 / _EXTREME < number < _EXTREME


def _parts(graph: Graph, places: set[int]) -> list[tuple[int, Node]]:
    """Return the place and the node of each part of some formulas, with operands first."""
    nodes = list(graph.places)
    needed = set(places)
    for at in reversed(range(len(nodes))):
        if at in needed:
            needed.update(nodes[at].operands)
    return [(at, nodes[at]) for at in sorted(needed)]


def _tests_of_operands(graph: Graph, node: Node, defined: dict[int, int]) -> list[int]:
    """Return the tests that a node inherits. A condition inherits only its chosen branch's."""
    if node.name != "if_then_else":
        return [defined[operand] for operand in node.operands if operand in defined]
    condition, *branches = node.operands
    tests = [defined[condition]] if condition in defined else []
    if any(branch in defined for branch in branches):
        always = graph.number(1)
        branch_tests = [defined.get(branch, always) for branch in branches]
        tests.append(graph.call("if_then_else", condition, *branch_tests))
    return tests
