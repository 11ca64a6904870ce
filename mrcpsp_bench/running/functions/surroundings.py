"""Find out, from the source around a function, which of its values came from the environment."""

import ast
import linecache
import os
from collections.abc import Iterator
from functools import lru_cache
from types import FunctionType

from mrcpsp_bench.running.functions.identity import is_users

_ENVIRONMENT_READERS = {"environ", "environb", "getenv", "getenvb", "getpass", "expandvars"}
_SHORTEST_EQUAL = 4  # A shorter text may equal an environment variable's value by chance.
_SHORTEST_CONTAINED = 8  # A shorter value may be part of a text by chance.


class Surroundings:
    """The source around a function: its file, or else all the cells of its notebook."""

    def __init__(self, function: FunctionType) -> None:
        self.variables = function.__globals__
        files = [function.__code__.co_filename]
        if not os.path.isfile(files[0]) or "In" in self.variables:
            # Python's cache of lines keeps a notebook's cell without a time of modification.
            files += [name for name, entry in linecache.cache.items() if entry[1:2] == (None,)]
        texts = ["".join(linecache.getlines(file)) for file in dict.fromkeys(files)]
        self._text = "\n".join(texts)
        self._assignments = [pair for text in texts for pair in _assignments(text)]
        self.private_names: set[str] = set()  # The global variables set from the environment.
        while True:
            names = {name for name, node in self._assignments if self._is_private(name, node)}
            if names == self.private_names:
                break
            self.private_names = names

    def _is_private(self, name: str, statement: ast.stmt) -> bool:
        """Tell whether a statement reads the environment, or rewrites a text that came from it."""
        if _reads_environment(statement):
            return True
        # What the user's own function makes of a private text, such as a trained rule, is a result.
        values = [self.variables.get(used) for used in names_in(statement)]
        is_result = any(isinstance(value, FunctionType) and is_users(value) for value in values)
        is_text = isinstance(self.variables.get(name), str | bytes)
        return is_text and not is_result and self.uses_environment(statement)

    def uses_environment(self, code: ast.AST) -> bool:
        """Tell whether code reads the environment, or a variable that was set from it."""
        return _reads_environment(code) or not self.private_names.isdisjoint(names_in(code))

    def expression_of(self, name: str) -> ast.expr | None:
        """Return the expression that set a variable, or None if it may have changed since."""
        statements = {ast.dump(node): node for target, node in self._assignments if target == name}
        statement, *others = statements.values()
        is_final = not others and not isinstance(self.variables.get(name), dict | list | set)
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value and is_final:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            if isinstance(target, ast.Name):
                return statement.value
        return None

    def environment_variable_in(self, value: object) -> str:
        """Name an environment variable that a value gives away, unless the source spells it out."""
        text = os.fsdecode(value) if isinstance(value, bytes) else str(value)
        if len(text) < (_SHORTEST_EQUAL if isinstance(value, str | bytes) else _SHORTEST_CONTAINED):
            return ""
        for name, private in os.environ.items():
            private = private.strip()
            is_contained = len(private) >= _SHORTEST_CONTAINED and private in text
            if (text == private or is_contained) and private not in self._text:
                return name
        return ""


def names_in(code: ast.AST) -> list[str]:
    """Return the variables that code reads."""
    names = (node for node in ast.walk(code) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Load)]


def _reads_environment(code: ast.AST) -> bool:
    attributes = [node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute)]
    return not _ENVIRONMENT_READERS.isdisjoint([*attributes, *names_in(code)])


@lru_cache(maxsize=256)
def _assignments(text: str) -> list[tuple[str, ast.stmt]]:
    """Return each global variable that a module's source sets, with the statement that does so."""
    try:
        return list(_assignments_in(ast.parse(text)))
    except (SyntaxError, ValueError):  # A notebook also keeps the cells that failed.
        return []


def _assignments_in(node: ast.AST) -> Iterator[tuple[str, ast.stmt]]:
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            while isinstance(target, ast.Subscript):  # Setting an item changes the variable.
                target = target.value
            parts = target.elts if isinstance(target, ast.Tuple | ast.List) else [target]
            yield from ((part.id, node) for part in parts if isinstance(part, ast.Name))
    elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _assignments_in(child)
