"""Let the functions that a Python program gives take part in a study as plug-ins.

A study names each solver by a text. A function's text starts with `PREFIX`, and finds its function
only while `standing_in` is in force.
"""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.result import Solver
from mrcpsp_bench.model.solver_text import key_and_value, parse_scalar, split_solver
from mrcpsp_bench.model.values import plain
from mrcpsp_bench.running.external.plugins import Plugin, keys_of
from mrcpsp_bench.running.external.user_modules import users_modules
from mrcpsp_bench.running.solver_spec import SolverSpec, with_values

if TYPE_CHECKING:
    from mrcpsp_bench.running.functions.in_process import InProcessFunction

PREFIX = "<python>:"

Solvers = str | Solver | Iterable[str | Solver] | Mapping[str, str | Solver]

_NO_DIGEST = "0" * 16


class FunctionPlugin(Plugin):
    """A plug-in whose source unpickles a function. Its first line holds the function's digest."""

    @property
    def digest(self) -> str:
        return self.source[2 : 2 + len(_NO_DIGEST)].decode()


class _Given(NamedTuple):
    plugins: dict[str, FunctionPlugin]
    run_here: dict[str, "InProcessFunction"]  # By the target of the plug-in.


_given: ContextVar[_Given | None] = ContextVar("given", default=None)


def name_solvers(solvers: Solvers) -> tuple[list[str], dict[str, Solver]]:
    """Return the text of each solver, and the functions by the names that those texts have."""
    labelled: list[tuple[Any, Any]]
    if isinstance(solvers, Mapping):
        labelled = list(solvers.items())
    elif isinstance(solvers, Iterable) and not isinstance(solvers, str):
        labelled = [(None, solver) for solver in solvers]
    else:
        labelled = [(None, solvers)]
    bare = [_without_keywords(solver)[0] for _, solver in labelled if callable(solver)]
    namesakes = Counter(map(_name_of, {id(function): function for function in bare}.values()))
    texts = []
    functions: dict[str, Solver] = {}
    for label, solver in labelled:
        if not isinstance(solver, str) and not callable(solver):
            raise SettingError("solvers", f"expected a name or a function, not {solver!r:.60}")
        if label is not None and not _is_label(str(label)):
            cause = "it may not be empty, or have a comma before key= outside parentheses"
            raise SettingError("solvers", f"{label!r} cannot be a label: {cause}")
        if isinstance(solver, str):
            texts.append(solver if label is None else f"{solver},label={label}")
            continue
        function, pairs = _without_keywords(solver)
        name = _name_of(function)
        if namesakes[name] > 1:
            name = f"{getattr(function, '__module__', '')}.{name}" if label is None else str(label)
        if functions.setdefault(name, function) is not function:
            cause = f"two functions are called {_name_of(function)}"
            raise SettingError("solvers", f'{cause}; label them, as in {{"a": one, "b": other}}')
        usual = f"{name}({', '.join(pairs)})" if pairs else name
        pairs.append(f"label={usual if label is None else label}")
        texts.append(",".join([PREFIX + name, *pairs]))
    return texts, functions


def _is_label(label: str) -> bool:
    return bool(label.strip()) and len(split_solver(f"name,label={label}")) == 2


def _name_of(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _without_keywords(solver: Any) -> tuple[Solver, list[str]]:
    """Take apart a `partial` whose keywords could be written as parameters, such as rate=0.3."""
    if not isinstance(solver, partial) or solver.args or "label" in solver.keywords:
        return solver, []
    pairs = []
    for key, given in solver.keywords.items():
        value = plain(given)
        if not isinstance(value, int | float | str):
            return solver, []
        written = json.dumps(value)
        if parse_scalar(written) != value or len(split_solver(f"name,{key}={written}")) != 2:
            return solver, []
        pairs.append(f"{key}={written}")
    return solver.func, pairs


@contextmanager
def standing_in(
    functions: Mapping[str, Solver], digests: Mapping[str, str], here: bool
) -> Iterator[None]:
    """Let the texts of these functions find them. With `here`, they run in this process.

    A function has a digest if its runs are to be stored.
    """
    from mrcpsp_bench.running.functions.in_process import InProcessFunction

    given = _Given(plugins={}, run_here={})
    for name, function in functions.items():
        target = f"{PREFIX}{name}.py"
        source = f"# {digests.get(name, _NO_DIGEST)}\n"
        if here:
            given.run_here[target] = InProcessFunction(function, is_observed=name in digests)
        else:
            source += f"import pickle\nsolve = pickle.loads({_pickled(name, function)!r})\n"
        given.plugins[name] = FunctionPlugin(
            target=target,
            function="solve",
            folder=os.getcwd(),
            source=source.encode(),
            keys=keys_of(function),
        )
    token = _given.set(given)
    try:
        yield
    except InputError as error:
        if PREFIX in str(error):  # The user knows a function by its name alone.
            raise InputError(str(error).replace(PREFIX, "")) from None
        raise
    finally:
        _given.reset(token)


def function_spec(text: str) -> SolverSpec:
    """Return the solver that a text with `PREFIX` names, as `parse_solver` does for any other."""
    name, *pairs = split_solver(text)
    given = _given.get()
    plugin = given.plugins.get(name.removeprefix(PREFIX)) if given else None
    if plugin is None:
        raise SettingError("solver", f"{name} is a function, which only Python can give")
    values = dict(map(key_and_value, pairs))
    label = values.pop("label", text)
    spec = with_values(SolverSpec(text, label, name, plugin=plugin), values)
    return replace(spec, text=text, label=label)


def function_to_run_here(spec: SolverSpec) -> "InProcessFunction | None":
    """Return the function that a solver stands for, if it is to run in this process."""
    given = _given.get()
    return given.run_here.get(spec.plugin.target) if given and spec.plugin else None


def _pickled(name: str, function: Solver) -> bytes:
    """Pickle a function with the user's modules as they are in memory, or else with their names."""
    import cloudpickle

    with suppress(Exception), ExitStack() as stack:
        for module in users_modules().keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[module])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[module])
        return cloudpickle.dumps(function)
    try:
        return cloudpickle.dumps(function)
    except Exception as error:  # An object's own code decides how it refuses.
        raise SettingError(
            "solvers",
            f"{name} cannot be sent to another process ({error}). Create that object inside the "
            "function, or run it in this process, as help(compare) explains",
        ) from None
