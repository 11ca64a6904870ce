"""Run a user's function in the calling process, and observe what it uses if its runs are stored.

A plug-in's host begins without the user's modules, so the audit hook sees each of them being read.
The calling process may have imported them long before, so here the imports are watched as well.
"""

import ast
import builtins
import importlib
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path
from types import ModuleType
from typing import Any

from mrcpsp_bench.model.result import Result, Solver
from mrcpsp_bench.running.executors.tasks import describe_exception
from mrcpsp_bench.running.external.digests import path_digest
from mrcpsp_bench.running.external.observing import Observer
from mrcpsp_bench.running.external.user_code import SolverCall, calling_users_solver
from mrcpsp_bench.running.external.user_modules import ModuleTracker, is_users_file
from mrcpsp_bench.running.metering import Outcome, run_metered
from mrcpsp_bench.running.processes.run_clock import RunClock
from mrcpsp_bench.running.verification import verify_result

_log = logging.getLogger(__name__)

# For each module's file, the module's spec and the file's digest when that spec was first seen.
# Importing the module again, or reloading it, gives it a new spec.
_as_imported: dict[str, tuple[object, str]] = {}


class InProcessFunction:
    """A user's function that runs in this process. A failure ends only its run, as in a host."""

    def __init__(self, function: Solver, is_observed: bool) -> None:
        self._function = function
        self._observer = Observer(os.getcwd()) if is_observed else None
        self._seen_names: set[str] = set()
        self._modules: dict[str, str] = {}  # The digest of each module of the user's, by its path.

    def run(self, call: SolverCall) -> Outcome:
        """Run the function, and return its verified outcome."""
        if self._observer is None:
            return _run(self._function, call)
        with self._observer.watching(), _imports.watching() as names:
            outcome = _run(self._function, call)
        for name in names:
            self._note_import(name)
        record = self._observer.record()
        for path, digest in self._modules.items():
            record[self._observer.key_of_module(path)] = digest
        return outcome._replace(code=record)

    def _note_import(self, dotted_name: str) -> None:
        """Note the user's modules among a module, its packages and all that these import."""
        for name in accumulate(dotted_name.split("."), "{}.{}".format):
            module = sys.modules.get(name)
            if name in self._seen_names or name == "__main__" or type(module) is not ModuleType:
                continue
            self._seen_names.add(name)
            path = vars(module).get("__file__")
            if path and is_users_file(path):
                self._modules[path] = _digest_as_imported(module, path)
                for imported in _names_imported_by(module, path):
                    self._note_import(imported)


def _run(function: Solver, call: SolverCall) -> Outcome:
    instance, budget, seed, values = call
    solver = partial(function, **values)
    clock = RunClock()
    try:
        with calling_users_solver(seed):
            outcome = run_metered(solver, instance, budget, seed, clock)
    except (Exception, SystemExit) as error:
        return Outcome(Result(status="error", seconds=clock(), reason=describe_exception(error)))
    result = verify_result(instance, outcome.allowed(budget), outcome.result)
    return outcome._replace(result=result)


def _digest_as_imported(module: ModuleType, path: str) -> str:
    """Return the digest of the code that runs, which is older than the file after an edit."""
    present = path_digest(path)
    if path not in _as_imported or _as_imported[path][0] is not module.__spec__:
        _as_imported[path] = module.__spec__, present
    _, digest = _as_imported[path]
    if digest != present:
        _log.warning(
            f"Warning: {os.path.basename(path)} has changed since Python imported it, so the "
            "earlier code runs. Restart Python, or use importlib.reload."
        )
    return digest


def _names_imported_by(module: ModuleType, path: str) -> list[str]:
    """Return the names in a module's import statements, which may have run before any observer."""
    names = []
    with suppress(OSError, SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(Path(path).read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), module.__package__)
                names += [f"{source}.{alias.name}" for alias in node.names]
    return names


class _ImportWatch:
    """Stands in for Python's two functions that import, while a function in any thread runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._names: dict[object, set[str]] = {}  # What each block that is watched has imported.
        self._tracker = ModuleTracker("", ())  # It loads an edited module from its source.
        # `importlib.import_module` calls a function of this private module. On a Python without
        # it, that way to import a loaded module is not seen.
        self._machinery: Any = getattr(importlib, "_bootstrap", None)
        self._import_by_statement: Any = None
        self._import_by_name: Any = None

    @contextmanager
    def watching(self) -> Iterator[set[str]]:
        """Collect the names that the block imports, even of modules that are already loaded."""
        block = object()
        with self._lock:
            if not self._names:
                self._install()
            self._names[block] = set()
        try:
            yield self._names[block]
        finally:
            with self._lock:
                del self._names[block]
                if not self._names:
                    self._remove()

    def _install(self) -> None:
        sys.meta_path.insert(0, self._tracker)
        self._import_by_statement = builtins.__import__
        builtins.__import__ = self._on_statement
        self._import_by_name = getattr(self._machinery, "_gcd_import", None)
        if self._import_by_name:
            self._machinery._gcd_import = self._on_name

    def _remove(self) -> None:
        with suppress(ValueError):
            sys.meta_path.remove(self._tracker)
        builtins.__import__ = self._import_by_statement
        if self._import_by_name:
            self._machinery._gcd_import = self._import_by_name

    def _on_statement(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> ModuleType:
        module = self._import_by_statement(name, globals, locals, fromlist, level)
        source = getattr(module, "__name__", name) if level else name
        self._note(source, *(f"{source}.{member}" for member in fromlist or ()))
        return module

    def _on_name(self, *arguments: Any, **keywords: Any) -> Any:
        module = self._import_by_name(*arguments, **keywords)
        self._note(getattr(module, "__name__", ""))
        return module

    def _note(self, *imported: str) -> None:
        for names in list(self._names.values()):
            names.update(imported)


_imports = _ImportWatch()
