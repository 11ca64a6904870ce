"""Parse formulas into a list of operations. The syntax is Python's, but Python never sees it."""

import re
from collections.abc import Iterable
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple, NoReturn

from mrcpsp_bench.model.errors import nearest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.rules.formulas.vocabulary import FEATURES, NAMED_RULES, PARALLEL_FEATURE

MAX_SYMBOLS = 50_000  # Numbers, names, operators, commas and parentheses.
MAX_DEPTH = 200
_MAX_CHARACTERS = 20 * MAX_SYMBOLS
_SHOWN = 35  # The characters on each side of a fault that its message shows.

_SYMBOL = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|//|[<>=!]=|&&|\|\||\S"
)
_NUMBER = re.compile(r"\.?[0-9]")
_TRUTHS = {"True": 1.0, "False": 0.0, "True_": 1.0, "False_": 0.0}
_FEATURES = (*FEATURES, PARALLEL_FEATURE)
# numpy prints its numbers as np.float64(0.1) and np.True_, and so DEAP does.
_NUMPY = ("np", "numpy")
_NUMPY_TYPE = re.compile(r"(?:float|u?int)(?:8|16|32|64)")
_LEAST_LIKENESS = 0.75  # Below this, a near match is more often another name than a slip.
_MOST_LETTERS_MISSED = 2
_LONGEST_ABBREVIATION = 3

# How tightly operators bind.
_CONDITION, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_OPERATORS = {
    "if": (_CONDITION, ""),
    "or": (_OR, "or_"),
    "and": (_AND, "and_"),
    "<": (_COMPARISON, "lt"),
    "<=": (_COMPARISON, "le"),
    "==": (_COMPARISON, "eq"),
    ">": (_COMPARISON, "gt"),
    ">=": (_COMPARISON, "ge"),
    "!=": (_COMPARISON, "ne"),
    "+": (_SUM, "add"),
    "-": (_SUM, "sub"),
    "*": (_PRODUCT, "mul"),
    "/": (_PRODUCT, "div"),
    "//": (_PRODUCT, "floordiv"),
    "%": (_PRODUCT, "mod"),
    "**": (_POWER, "pow"),
}
_MEANT = {"^": "**", "=": "==", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_MEANT |= {"[": "(", "]": ")", "\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "*"}

# The functions that the evaluator has, with their numbers of arguments.
_PRIMITIVE = {
    "add": 2,
    "sub": 2,
    "mul": 2,
    "div": 2,
    "min": 2,
    "max": 2,
    "lt": 2,
    "le": 2,
    "eq": 2,
    "pow": 2,
    "neg": 1,
    "sqrt": 1,
    "exp": 1,
    "log": 1,
    "floor": 1,
    "if_then_else": 3,
}
# The other functions, as formulas in a and b.
_DERIVED = {
    "gt": "b < a",
    "ge": "b <= a",
    "ne": "not a == b",
    "not_": "a == 0",
    "and_": "b if a else a",
    "or_": "a if a else b",
    "abs": "max(a, -a)",
    "ceil": "-floor(-a)",
    "floordiv": "floor(a / b)",
    "mod": "a - b * (a // b) if b else 1",
    "truediv": "a / b",
    "protectedDiv": "a / b",
    "protected_div": "a / b",
}
FUNCTIONS = _PRIMITIVE | dict.fromkeys(_DERIVED, 2) | dict.fromkeys(("not_", "abs", "ceil"), 1)


class Node(NamedTuple):
    """A feature, a number, or a primitive function of nodes that come earlier in their list."""

    name: str
    operands: tuple[int, ...] = ()
    number: float = 0.0


class Graph:
    """The nodes of one or more formulas, with their places. A repeated part is kept once."""

    def __init__(self) -> None:
        self.places: dict[Node, int] = {}

    def read(self, text: str, key: str) -> int:
        """Add a formula and return its place. An error in it is raised under the name `key`."""
        return _Parser(self, text, key=key, bound={}).read()

    def add(self, node: Node) -> int:
        """Return the node's place, which is new unless an equal node has one."""
        return self.places.setdefault(node, len(self.places))

    def number(self, value: float) -> int:
        """Add a number, and return its place."""
        return self.add(Node("number", number=float(value)))

    def call(self, function: str, *operands: int) -> int:
        """Add a function of the nodes at these places, and return its place."""
        if function in _PRIMITIVE:
            return self.add(Node(function, operands))
        bound = dict(zip("ab", operands, strict=False))
        return _Parser(self, _DERIVED[function], key="", bound=bound).read()


class _Parser:
    """A parser by precedence climbing. Each method returns the place of the node that it read."""

    def __init__(self, graph: Graph, text: str, key: str, bound: dict[str, int]) -> None:
        self._graph = graph
        self._text = text
        self._key = key
        self._bound = bound
        if len(text) > _MAX_CHARACTERS:
            limit = f"the limit of {_MAX_CHARACTERS:,}"
            raise SettingError(key, f"the formula's {len(text):,} characters exceed {limit}")
        self._symbols = _SYMBOL.findall(text)
        self._at = 0
        size = len(self._symbols)
        if size > MAX_SYMBOLS:
            limit = f"the limit of {MAX_SYMBOLS:,}"
            raise SettingError(key, f"the formula's {size:,} symbols exceed {limit}")
        self._symbols.append("")

    def read(self) -> int:
        if not self._symbols[0]:
            raise SettingError(self._key, "the formula is empty")
        try:
            place = self._expression(_CONDITION, 0)
        except RecursionError:  # Each level has operators of many strengths.
            raise SettingError(self._key, "the formula is nested too deeply") from None
        if self._symbols[self._at] == ")":
            self._fail("this ')' has no '(' before it", self._at)
        self._expect("", "an operator")
        return place

    def _expression(self, weakest: int, depth: int) -> int:
        """Read operands and the operators between them that bind at least as tightly as given."""
        if depth > MAX_DEPTH:
            self._fail(f"the formula is nested deeper than the limit of {MAX_DEPTH}", self._at)
        call = self._graph.call
        left = self._operand(depth + 1)
        compared = None
        while True:
            strength, function = _OPERATORS.get(self._symbols[self._at], (0, ""))
            if strength < weakest:
                return left
            self._at += 1
            if strength == _CONDITION:
                condition = self._expression(_OR, depth + 1)
                self._expect("else", "'else'")
                return call("if_then_else", condition, left, self._expression(weakest, depth + 1))
            if strength == _POWER:
                right = self._expression(_SIGN, depth + 1)
            else:
                right = self._expression(strength + 1, depth)
            if strength == _COMPARISON and compared is not None:  # As in a < b < c.
                left = call("and_", left, call(function, compared, right))
            else:
                left = call(function, left, right)
            compared = right if strength == _COMPARISON else None

    def _operand(self, depth: int) -> int:
        at = self._at
        symbol = self._symbols[self._at]
        self._at += 1
        if symbol == "(":
            place = self._expression(_CONDITION, depth)
            self._close(at, "an operator or ')'")
            return place
        if symbol == "+":
            return self._expression(_SIGN, depth)
        if symbol == "-":
            return self._graph.call("neg", self._expression(_SIGN, depth))
        if symbol == "not":
            return self._graph.call("not_", self._expression(_NOT, depth))
        if _NUMBER.match(symbol):
            return self._graph.number(float(symbol))
        if not symbol.isidentifier() or symbol in _OPERATORS or symbol == "else":
            self._fail_expecting("a number, a feature or '('", at)
        if symbol in _NUMPY and self._symbols[self._at] == ".":
            return self._numpy_number(depth)
        if self._symbols[self._at] == "(":
            return self._call(at, depth)
        return self._name(at)

    def _numpy_number(self, depth: int) -> int:
        """Read what follows `np`, which must be a number as numpy prints it."""
        at = self._at + 1
        name = self._symbols[at]
        self._at = at + 1
        if name in _TRUTHS:
            return self._name(at)
        if not _NUMPY_TYPE.fullmatch(name):
            hint = f"write {name} without it" if name in FUNCTIONS else "only its numbers are read"
            self._fail(f"a formula cannot call numpy; {hint}", at)
        self._expect("(", "'('")
        place = self._expression(_CONDITION, depth)
        self._close(at + 1, "')'")
        return place

    def _name(self, at: int) -> int:
        name = self._symbols[at]
        if name in self._bound:
            return self._bound[name]
        if name in _FEATURES:
            return self._graph.add(Node(name))
        if name in NAMED_RULES:
            return self._graph.read(NAMED_RULES[name], self._key)
        if name in _TRUTHS:
            return self._graph.number(_TRUTHS[name])
        if name in FUNCTIONS:
            self._fail(f"{name} is a function, and needs its arguments in parentheses", at)
        if re.fullmatch(r"ARG\d+", name):
            self._fail(f"unknown feature '{name}'; name it with DEAP's renameArguments", at)
        return self._fail(f"unknown feature '{name[:_SHOWN]}'; {_hint_at_feature(name)}", at)

    def _call(self, at: int, depth: int) -> int:
        name = self._symbols[at]
        operands = list[int]()
        if name in _FEATURES or name in NAMED_RULES:
            self._fail(f"{name} takes no arguments; is an operator missing after it?", at)
        if name not in FUNCTIONS:
            close = _meant(name, FUNCTIONS)
            hint = f"did you mean '{close}'?" if close else f"expected {', '.join(FUNCTIONS)}"
            self._fail(f"unknown function '{name[:_SHOWN]}'; {hint}", at)
        while not operands or self._symbols[self._at] == ",":
            self._at += 1
            if operands and self._symbols[self._at] == ")":  # A comma may end the arguments.
                break
            operands.append(self._expression(_CONDITION, depth))
        self._close(at + 1, "an operator, ',' or ')'")
        wanted = FUNCTIONS[name]
        takes_more = name in ("min", "max")
        if takes_more and len(operands) > wanted:
            return reduce(partial(self._graph.call, name), operands)
        if len(operands) != wanted:
            count = "1 argument" if wanted == 1 else f"{wanted} arguments"
            least = "at least " if takes_more else ""
            self._fail(f"{name} takes {least}{count}, not {len(operands)}", at)
        return self._graph.call(name, *operands)

    def _close(self, opening: int, wanted: str) -> None:
        if not self._symbols[self._at]:
            self._fail("this '(' is never closed", opening)
        self._expect(")", wanted)

    def _expect(self, symbol: str, wanted: str) -> None:
        if self._symbols[self._at] != symbol:
            self._fail_expecting(wanted, self._at)
        self._at += 1

    def _fail_expecting(self, wanted: str, at: int) -> NoReturn:
        symbol = self._symbols[at]
        found = f"found {symbol[:_SHOWN]!r}" if symbol else "the formula ends"
        hint = f"; did you mean '{_MEANT[symbol]}'?" if symbol in _MEANT else ""
        self._fail(f"expected {wanted}, but {found}{hint}", at)

    def _fail(self, cause: str, at: int) -> NoReturn:
        """Raise an error that shows the formula around one symbol, with a mark under it."""
        if _is_prefix_form(self._text):
            cause = (
                "this is the prefix form of Lisp and ECJ, which is not read; "
                "write (+ a (* b c)) as a + b * c, or as add(a, mul(b, c))"
            )
            at = 1
        text = re.sub(r"\s", " ", self._text).rstrip()
        spans = [symbol.span() for symbol in _SYMBOL.finditer(text)]
        first, end = spans[at] if at < len(spans) else (len(text), len(text) + 1)
        before = text[:first] if first <= _SHOWN else f"...{text[first - _SHOWN : first]}"
        after = text[first:] if len(text) <= first + _SHOWN else f"{text[first:][:_SHOWN]}..."
        mark = " " * len(before) + "^" * min(end - first, _SHOWN)
        raise SettingError(self._key, f"{cause}\n    {before}{after}\n    {mark}")


def _meant(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which this one is a slip of typing, if there is one.

    A name with a word added, such as most_successors, may mean the opposite, and is no slip.
    """
    alike = [
        other
        for other in known
        if other[0] == name[0].lower() and abs(len(other) - len(name)) <= _MOST_LETTERS_MISSED
    ]
    return nearest(name, alike, _LEAST_LIKENESS)


def _hint_at_feature(name: str) -> str:
    """Say what an unknown feature might be.

    One letter turns an abbreviation into its opposite, as from spt to lpt. So an abbreviation gets
    a suggestion, and a named rule is one, only if nothing but the case is wrong.
    """
    close = None
    if name.lower() in (*_FEATURES, *NAMED_RULES):
        close = name.lower()
    elif len(name) > _LONGEST_ABBREVIATION:
        close = _meant(name, [*_FEATURES, "learned"])
    if close:
        return f"did you mean '{close}'?"
    return f"expected one of {', '.join(_FEATURES)}, or a rule that docs/rules.md names"


def _is_prefix_form(text: str) -> bool:
    """Return whether a formula that cannot be read looks like (+ ls (* lf slack))."""
    opening = re.match(r"\s*\(\s*([^\s()]+)\s", text)
    if not opening or "," in text:
        return False
    head = opening[1].lower()
    if head in ("+", "-"):  # These can also be signs, so look for operands side by side.
        pairs = pairwise(_SYMBOL.findall(text))
        return any(_ends_operand(one) and _begins_operand(two) for one, two in pairs)
    return head in _OPERATORS or head in FUNCTIONS


def _is_atom(symbol: str) -> bool:
    is_keyword = symbol in _OPERATORS or symbol in ("else", "not")
    return (symbol.isidentifier() and not is_keyword) or bool(_NUMBER.match(symbol))


def _begins_operand(symbol: str) -> bool:
    return symbol == "(" or _is_atom(symbol)


def _ends_operand(symbol: str) -> bool:
    return symbol == ")" or (_is_atom(symbol) and symbol not in FUNCTIONS)
