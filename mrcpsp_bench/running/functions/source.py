"""Rebuild a plug-in's file from a function in memory, so that a supplement can hold its code.

The file defines the function, and each name that it uses. A value that came from the environment
may be private, so it is never written. The file gets the user's own statement that read it.
"""

import ast
import inspect
import linecache
import math
import os
import sys
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mrcpsp_bench.running.functions.identity import is_users, library_of, names_used
from mrcpsp_bench.running.functions.surroundings import Surroundings, names_in

_HEAD = '"""Rebuilt by mrcpsp-bench from a function that a Python program gave to compare."""'
_NOT_REBUILT = "# This function could not be rebuilt: "
_USUAL_ENTRY = "solve"
_OTHER_ENTRY = "solve_for_the_bench"  # For a function that uses the name `solve` itself.


class _Obstacle(Exception):
    """A function cannot be rebuilt. The message says why, and holds none of the user's values."""


def source_of(function: object) -> str:
    """Return a module that defines a function, or else a comment that names the obstacle.

    A plain `def` or its `partial` can be rebuilt if it uses only libraries, literal values, paths
    and other such functions. `obstacle_in` and `entry_of` read the answer.
    """
    writer = _Writer()
    try:
        writer.define_entry(function)
    except _Obstacle as obstacle:
        return f"{_NOT_REBUILT}{obstacle}\n"
    except (OSError, SyntaxError, RecursionError):
        return f"{_NOT_REBUILT}Python did not keep its source\n"
    blocks = [_HEAD, "from __future__ import annotations", "\n".join(sorted(writer.imports))]
    return "\n\n".join(filter(None, [*blocks, *writer.definitions])) + "\n"


def obstacle_in(source: str) -> str:
    """Return why a function was not rebuilt, or an empty text if `source` defines it."""
    return source.removeprefix(_NOT_REBUILT).strip() if source.startswith(_NOT_REBUILT) else ""


def entry_of(source: str) -> str:
    """Return the name under which a rebuilt module has the solver."""
    return _OTHER_ENTRY if f"\n{_OTHER_ENTRY} = " in source else _USUAL_ENTRY


class _Writer:
    """The statements that give some names their values."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self.definitions: list[str] = []
        self._values: dict[str, Any] = {}

    def define_entry(self, solver: object) -> None:
        """Define a solver and all that it uses, and give it the name that the bench will call."""
        function = solver.func if isinstance(solver, partial) else solver
        if not isinstance(function, FunctionType) or not is_users(function):
            raise _Obstacle(f"it is no def of yours, but of the type {type(function).__name__}")
        around = Surroundings(function)
        self._define(function.__name__, function, around)
        entry = function.__name__
        if isinstance(solver, partial):
            self.imports.add("import functools")
            arguments = [self._literal("an argument", value, around) for value in solver.args]
            for key, value in solver.keywords.items():
                arguments.append(f"{key}={self._literal(key, value, around)}")
            entry = f"functools.partial({', '.join([entry, *arguments])})"
        if entry != _USUAL_ENTRY:
            name = _OTHER_ENTRY if _USUAL_ENTRY in self._values else _USUAL_ENTRY
            self.definitions.append(f"{name} = {entry}")

    def _define(self, name: str, value: Any, around: Surroundings) -> None:
        if name in self._values:
            if self._values[name] is not value:
                raise _Obstacle(f"the name {name} stands for two different things in it")
            return
        self._values[name] = value
        if name == "__file__":  # The rebuilt file will lie in the working folder.
            if not os.path.samefile(os.path.dirname(value) or os.curdir, os.curdir):
                raise _Obstacle("it uses __file__, and its file is not in the working folder")
        elif isinstance(value, FunctionType) and is_users(value):
            self._define_function(name, value)
        elif isinstance(value, ModuleType) or value is os.environ or library_of(value):
            self.imports.add(_import_of(name, value))
        elif name in around.private_names:
            expression = around.expression_of(name)
            if expression is None:
                raise _Obstacle(f"{name} comes from the environment, and may have changed since")
            self._define_names_in(expression, around)
            self.definitions.append(f"{name} = {ast.unparse(expression)}")
        else:
            self.definitions.append(f"{name} = {self._literal(name, value, around)}")

    def _define_names_in(self, expression: ast.expr, around: Surroundings) -> None:
        for name in names_in(expression):
            if name in around.variables:
                self._define(name, around.variables[name], around)

    def _define_function(self, name: str, function: FunctionType) -> None:
        if not function.__name__.isidentifier():
            raise _Obstacle("it is a lambda, or uses one that was defined outside it")
        around = Surroundings(function)
        if name != function.__name__:
            self._define(function.__name__, function, around)
            self.definitions.append(f"{name} = {function.__name__}")
            return
        if _is_outdated(function.__code__):
            raise _Obstacle(f"the file of {name} was edited after it was imported")
        text = textwrap.dedent(inspect.getsource(function.__code__)).rstrip()
        node = ast.parse(text).body[0]
        if not isinstance(node, ast.FunctionDef) or node.decorator_list or node.name != name:
            raise _Obstacle(f"{name} has a decorator, or is no plain def")
        for part in ast.walk(node):
            if isinstance(part, ast.Nonlocal) and function.__closure__:
                raise _Obstacle(f"{name} changes a variable of the function around it")
            if isinstance(part, ast.ImportFrom) and part.level:
                raise _Obstacle(f"{name} has a relative import")
        as_written = ast.dump(node)
        self._fix_defaults(node.args, function, around)
        used = names_used(function)
        for variable, value in used.items():
            self._define(variable, value, around)
        self.imports.update(_submodule_imports(node, used))
        self.definitions.append(
            f"\n{text if ast.dump(node) == as_written else ast.unparse(node)}\n"
        )

    def _fix_defaults(
        self, arguments: ast.arguments, function: FunctionType, around: Surroundings
    ) -> None:
        """Give each default its present value, since its variables may have changed."""

        def fixed(default: ast.expr, value: Any) -> ast.expr:
            if isinstance(default, ast.Name):
                self._define(default.id, value, around)
            elif around.uses_environment(default):
                self._define_names_in(default, around)
            else:
                literal = self._literal(f"a default of {function.__name__}", value, around)
                return ast.parse(literal, mode="eval").body
            return default

        values = function.__defaults__ or ()
        if len(values) != len(arguments.defaults):
            raise _Obstacle(f"the defaults of {function.__name__} were replaced")
        arguments.defaults = list(map(fixed, arguments.defaults, values))
        keywords = function.__kwdefaults__ or {}
        arguments.kw_defaults = [
            default and fixed(default, keywords.get(argument.arg))
            for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        ]

    def _literal(self, name: str, value: Any, around: Surroundings) -> str:
        """Return the expression for a value. A message calls the value `name`."""
        inner = partial(self._literal, name, around=around)
        if type(value) is dict:
            return "{" + ", ".join(f"{inner(k)}: {inner(v)}" for k, v in value.items()) + "}"
        if type(value) is list:
            return f"[{', '.join(map(inner, value))}]"
        if type(value) is tuple:
            return f"({', '.join(map(inner, value))}{',' * (len(value) == 1)})"
        if type(value) is set:
            return "{" + ", ".join(map(inner, value)) + "}" if value else "set()"
        if isinstance(value, PurePath):
            self.imports.add("import pathlib")
            return f"pathlib.Path({inner(value.as_posix())})"
        if type(value) is float and not math.isfinite(value):
            return f"float('{value}')"
        if value is not None and type(value) not in (bool, int, float, str, bytes):
            raise _Obstacle(f"{name} holds a value of the type {type(value).__name__}")
        variable = around.environment_variable_in(value)
        if variable:
            raise _Obstacle(f"{name} holds the value of the environment variable {variable}")
        return repr(value)


def _import_of(name: str, value: Any) -> str:
    """Return the statement that imports a library, or something of a library, under a name."""
    if value is os.environ:
        statement, usual = "from os import environ", "environ"
    elif not isinstance(value, ModuleType):
        statement, usual = f"from {library_of(value)} import {value.__name__}", value.__name__
    elif is_users(value):
        raise _Obstacle(f"it uses your module {value.__name__}, which is imported outside it")
    else:
        statement, usual = f"import {value.__name__}", value.__name__
    return statement if name == usual else f"{statement} as {name}"


def _submodule_imports(function: ast.FunctionDef, variables: dict[str, Any]) -> Iterator[str]:
    """Yield the imports that a name such as `xml.dom.minidom` needs, besides that of `xml`."""
    for node in ast.walk(function):
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            package = variables.get(first)
            if isinstance(package, ModuleType) and f"{package.__name__}.{rest}" in sys.modules:
                module = f"{package.__name__}.{rest}"
                yield f"import {module}" if first == package.__name__ else f"__import__({module!r})"


def _is_outdated(code: CodeType) -> bool:
    """Tell whether a function's file was edited after it was imported."""
    if not os.path.isfile(code.co_filename):  # A notebook keeps each cell as it ran.
        return False
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    found = [compile(text, code.co_filename, "exec", dont_inherit=True)]
    for one in found:  # The loop appends to the list.
        found += [constant for constant in one.co_consts if isinstance(constant, CodeType)]
    return code not in found
