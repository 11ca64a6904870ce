"""Parse the text `NAME,key=value,...` that selects a solver and sets its parameters."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from mrcpsp_bench.model.errors import InputError, require_extra, suggest
from mrcpsp_bench.model.options.settings import SettingError, Settings, build_settings
from mrcpsp_bench.model.result import DEFAULT_EXACT_SECONDS, DEFAULT_SCHEDULES, Budget
from mrcpsp_bench.model.solver_table import BUILT_IN, BuiltIn
from mrcpsp_bench.model.solver_text import key_and_value, parse_scalar, split_solver, unquoted
from mrcpsp_bench.running.external.digests import other_digests, with_line_ends
from mrcpsp_bench.running.external.named_files import NamedFile, find_named_files
from mrcpsp_bench.running.external.plugins import Plugin, find_plugin
from mrcpsp_bench.running.external.programs import PREFIX, Program, find_program, split_command
from mrcpsp_bench.running.external.user_files import Base, Record, State, used_files

_MODULE_SUFFIXES = (".py", ".so", ".pyd")
# A name with a folder or a suffix, such as models/a or weights.onnx.
_LIKE_A_FILE = re.compile(r"[/\\]|\.[A-Za-z]\w*$")


@dataclass(frozen=True)
class SolverSpec:
    """A solver with its parameters, in a form that can be sent to any worker."""

    text: str
    label: str
    name: str
    parameters: tuple[tuple[str, Any], ...] = ()
    plugin: Plugin | None = None
    program: Program | None = None
    named_files: tuple[NamedFile, ...] = ()

    @property
    def built_in(self) -> BuiltIn | None:
        """The solver's entry in the table of solvers, or None if it is a user's."""
        return BUILT_IN.get(self.name)

    @property
    def is_external(self) -> bool:
        """Whether the solver is a user's plug-in or program."""
        return self.name not in BUILT_IN

    @cached_property
    def digest(self) -> str:
        """A hash that changes when the user's code does. It is empty for a built-in solver."""
        code = self.plugin or self.program
        return code.digest if code else ""

    @property
    def aliases(self) -> tuple[str, ...]:
        """The digests that a plug-in would have if its files had other line ends."""
        plugin = self.plugin
        if plugin is None:
            return ()

        def digest_with(end: bytes) -> str:
            source = with_line_ends(plugin.source, end)
            modules = tuple(
                module._replace(source=with_line_ends(module.source, end))
                for module in plugin.modules
            )
            return plugin._replace(source=source, modules=modules).digest

        return other_digests(self.digest, digest_with)

    @property
    def folder(self) -> str:
        """The folder of a plug-in's file, or else the working folder when the command began."""
        code = self.plugin or self.program
        return code.folder if code else os.getcwd()

    @property
    def cores(self) -> int:
        """The number of cores that the solver uses. Each of them gets the whole time budget."""
        return 1 if self.is_external else dict(self.parameters).get("workers", 1)

    @property
    def grace(self) -> float:
        """The CPU seconds that a program may run beyond a time budget before it gets its signal."""
        return self.program.grace(dict(self.parameters)) if self.program else 0.0

    @property
    def keys(self) -> Sequence[str]:
        """The names of the parameters that the solver takes."""
        if self.program:
            return self.program.keys
        if self.plugin:
            return self.plugin.keys
        return [declared.name for declared in fields(parameters_of(self.name))]

    def check_keys(self) -> None:
        """Refuse a program whose placeholders and parameters do not match.

        A sweep adds parameters after parsing, so call this only once they are all known.
        """
        if self.program:
            with _as_setting_error(self.text):
                self.program.check_keys(dict(self.parameters))

    def is_unchanged(self, record: Record) -> bool:
        """Tell whether the modules or scripts that a run used, on any machine, are those here."""
        if self.plugin:
            record = {key: one for key, one in record.items() if key.endswith(_MODULE_SUFFIXES)}
        files = used_files([record], self.folder) if record else []
        code = (file for file in files if file.base is Base.SOLVER)
        return all(file.state in (State.SAME, State.OUTPUT) for file in code)

    def is_equivalent_to(self, other: "SolverSpec") -> bool:
        """Tell whether two specs have the same code and parameters, however they are written."""

        def identity(spec: SolverSpec) -> tuple[Any, ...]:
            what = spec.plugin.function if spec.plugin else spec.name
            return what, spec.digest, dict(spec.parameters)

        return identity(self) == identity(other)

    def budget(self, schedules: int | None, seconds: float | None) -> Budget:
        """Return the budget that was asked for, or else this solver's default."""
        if not (self.built_in and self.built_in.needs_seconds):
            return heuristic_budget(schedules, seconds)
        if seconds is None and schedules is not None:
            cause = f"{self.name} does not stop at a number of schedules"
            raise SettingError("seconds", f"{cause}, so it needs a time budget")
        return Budget(seconds=DEFAULT_EXACT_SECONDS if seconds is None else seconds)


def module_of(name: str) -> ModuleType:
    """Import the module of a built-in solver."""
    return import_module(f"mrcpsp_bench.solvers.{BUILT_IN[name].module}")


def parameters_of(name: str) -> type[Settings]:
    """Return the class of a built-in solver's parameters. Plain `Settings` has none."""
    named = BUILT_IN[name].parameters
    return getattr(module_of(name), named) if named else Settings


def heuristic_budget(schedules: int | None, seconds: float | None) -> Budget:
    """Return the budget that was asked for, or else the field's usual number of schedules."""
    return Budget(schedules, seconds) if schedules or seconds else Budget(DEFAULT_SCHEDULES)


def parse_solver(text: str) -> SolverSpec:
    """Return the solver that `text` names, with its parameters checked."""
    text = text.strip()
    name, *pairs = split_solver(text)
    values = {}
    for key, value in map(key_and_value, pairs):
        if key in values:
            raise SettingError("solver", f"{text}: {key} is given twice")
        values[key] = value
    spec = SolverSpec(text, values.pop("label", "") or text, name)
    with _as_setting_error(text):
        if name.startswith(PREFIX):
            spec = replace(spec, program=find_program(name.removeprefix(PREFIX)))
        elif name not in BUILT_IN:
            spec = replace(spec, plugin=_find_plugin_or_suggest(name))
        elif extra := BUILT_IN[name].extra:
            require_extra(*extra)
    return _with_parameters(spec, values)


def with_values(spec: SolverSpec, values: Mapping[str, str]) -> SolverSpec:
    """Return the solver with further parameters, which are also added to its label."""
    added = "".join(f",{key}={value}" for key, value in values.items())
    return _with_parameters(replace(spec, text=spec.text + added, label=spec.label + added), values)


def relative_to(folder: str, text: str) -> str:
    """Rewrite the paths in a solver's text, which are relative to `folder`, to work from here."""
    name, *pairs = split_solver(text)
    if not name.startswith(PREFIX):
        return os.path.join(folder, os.path.expanduser(text)) if ".py:" in name else text
    with _as_setting_error(text):
        words = split_command(name.removeprefix(PREFIX))
    paths = [os.path.join(folder, word) for word in words]
    moved = [path if os.path.isfile(path) else w for w, path in zip(words, paths, strict=True)]
    if moved == words:
        return text
    quoted = [shlex.quote(word) if re.search(r"[\s'\"\\,]|^$", word) else word for word in moved]
    return ",".join([PREFIX + " ".join(quoted), *pairs])


def _with_parameters(spec: SolverSpec, written: Mapping[str, str]) -> SolverSpec:
    """Add parameters to a spec. A program gets them as text, and any other solver parsed."""
    read = unquoted if spec.program else parse_scalar
    values = dict(spec.parameters) | {key: read(text) for key, text in written.items()}
    if values and not spec.is_external:
        with _as_setting_error(spec.text):
            build_settings(parameters_of(spec.name), values)
    return replace(spec, parameters=tuple(values.items()), named_files=_named_files(spec, values))


def _files_in_parameters(values: Iterable[object], folder: str) -> tuple[NamedFile, ...]:
    """Find the files among a plug-in's parameters, which a compiled library may open unobserved."""
    texts = (value for value in values if isinstance(value, str) and _LIKE_A_FILE.search(value))
    places = (os.curdir, folder)
    names = [
        text
        for text in texts
        if not any(os.path.isdir(os.path.join(place, os.path.expanduser(text))) for place in places)
    ]
    return find_named_files(names, folder)


def _named_files(spec: SolverSpec, values: Mapping[str, Any]) -> tuple[NamedFile, ...]:
    """Find what a user's solver names, apart from the scripts that its own digest covers."""
    if spec.plugin:
        return _files_in_parameters(values.values(), spec.plugin.folder)
    if not spec.program:
        return ()
    filled = spec.program.command(dict.fromkeys(spec.program.placeholders, "\0") | dict(values))
    words = [word.partition("=")[2] if word.startswith("-") else word for word in filled[1:]]
    texts = [*words, *(values[key] for key in spec.program.placeholders if key in values)]
    scripts = dict(spec.program.code)
    named = [text for text in texts if "\0" not in text and text not in scripts]
    return find_named_files(named, spec.program.folder)


@contextmanager
def _as_setting_error(text: str) -> Iterator[None]:
    """Report an `InputError` as a fault of the solver option with this text."""
    try:
        yield
    except InputError as error:
        raise SettingError("solver", f"{text}: {error}") from None


def _find_plugin_or_suggest(name: str) -> Plugin:
    if name.partition(":")[0] in BUILT_IN and "=" in name:
        raise InputError(f"parameters follow a comma, as in {name.replace(':', ',', 1)}")
    if ":" not in name:
        hint = "give your own as module:function, path.py:function or exec:COMMAND"
        raise InputError(f"unknown solver; {suggest(name, BUILT_IN)} ({hint})")
    return find_plugin(name)
