"""Options made from the declared settings, and their merging with a TOML file."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from mrcpsp_bench.cli.console import be_quiet
from mrcpsp_bench.formats.config import line_of_key, parse_config
from mrcpsp_bench.formats.text.source import Source, read_source
from mrcpsp_bench.model.errors import InputError, suggest
from mrcpsp_bench.model.options.settings import Group, SettingError, Settings, rule_of
from mrcpsp_bench.studies.config import PAPER_CELLS, Cells, cells_among

Decorator = Callable[[Any], Any]

_PATH_KEYS = ("paths", "reference", "out")
_LISTED_KEYS = ("schedules", "seconds")

config_option = click.option(
    "--config", metavar="FILE", help="A TOML file with any of these options; options override it."
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace the results in --out. No other file is touched."
)
quiet_option = click.option(
    "--quiet",
    is_flag=True,
    callback=lambda _, __, quiet: be_quiet() if quiet else None,
    help="Show no progress, and no message but warnings and errors.",
)


class _List(click.ParamType):  # type: ignore[type-arg]
    """Numbers with commas between them."""

    name = "list"

    def __init__(self, kind: type) -> None:
        self._kind: Any = click.INT if kind is int else click.FLOAT

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        if not isinstance(value, str):
            return tuple(value)
        if re.search(r",0\d", value):
            self.fail(f"in '{value}', commas part the budgets; write 5000, not 5,000", param, ctx)
        return tuple(self._kind.convert(item.strip(), param, ctx) for item in value.split(","))


def _check_picture(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--gantt: {path} must end in .png, .svg or .pdf")
        from mrcpsp_bench.formats.text.output import check_writable

        check_writable(path)
    return path


gantt_option = click.option(
    "--gantt",
    metavar="FILE",
    type=Path,
    callback=_check_picture,
    help="Draw the schedule, if it is valid, in this .png, .svg or .pdf file.",
)


def format_option(*forms: str, help: str = "The output format.") -> Decorator:
    """--format, whose first form is the default."""
    choice = click.Choice(forms, case_sensitive=False)
    return click.option("--format", type=choice, default=forms[0], show_default=True, help=help)


def options_of(group: type[Settings], without: Sequence[str] = ()) -> Decorator:
    """An option for each setting of a group."""

    def decorate(command: Any) -> Any:
        for declared in reversed(fields(group)):
            rule = rule_of(declared)
            if declared.name not in without:
                listed = rule.many and declared.name in _LISTED_KEYS
                kind = click.Choice(rule.choices) if rule.choices else rule.kind
                command = click.option(
                    f"--{declared.name.replace('_', '-')}",
                    type=_List(rule.kind) if listed else kind,
                    metavar="N[,N]..." if listed else None,
                    multiple=rule.many and not listed,
                    default=declared.default,
                    show_default=declared.default not in (None, ()),
                    help=rule.help,
                )(command)
        return command

    return decorate


class GivenValues:
    """A command's values: from the command line, else from its --config file, else defaults."""

    def __init__(self, passed_over: Sequence[str]) -> None:
        context = click.get_current_context()
        self.values = dict(context.params)
        self.typed = {
            key
            for key, value in self.values.items()
            if context.get_parameter_source(key) is ParameterSource.COMMANDLINE and value != ()
        }
        self._source: Source | None = None
        self._from_file: set[str] = set()
        if (path := self.values.pop("config", None)) is not None:
            self._source = read_source(path, may_be_empty=True)
            self._merge(context, self._source, passed_over)
            self.typed |= self._from_file

    def _merge(self, context: click.Context, source: Source, passed_over: Sequence[str]) -> None:
        options = {option.name: option for option in context.command.params}
        stored = parse_config(source)
        for key, value in stored.items():
            if key in passed_over and key not in self.values:
                continue
            if key not in self.values or key == "overwrite":
                hint = suggest(key, [name for name in self.values if name != "overwrite"])
                raise source.error(line_of_key(source, key), f"unknown key '{key}'; {hint}")
            if key in self.typed:
                continue
            if getattr(options[key], "is_flag", False) and not isinstance(value, bool):
                raise source.error(line_of_key(source, key), f"{key}: must be true or false")
            if key in ("format", "table"):
                value = str(value)
                choices = getattr(options[key].type, "choices", ())
                if value not in choices:
                    cause = f"{key}: must be {' or '.join(choices)}, not {value!r}"
                    raise source.error(line_of_key(source, key), cause)
            self.values[key] = _beside(source, key, value)
            self._from_file.add(key)
        if "quiet" in self._from_file and self.values["quiet"]:
            be_quiet()
        if "n" in self.typed and "c" in self._from_file and not self.values.get("grid"):
            self._keep_pairs(stored)

    def _keep_pairs(self, stored: dict[str, Any]) -> None:
        """The file's values of C belong to its own sizes, not to those that replace them."""
        if not isinstance(stored["c"], list) or len(stored["c"]) < 2:
            return
        try:
            sizes = stored.get("n", () if len(stored["c"]) == len(PAPER_CELLS) else None)
            if sizes is not None:
                self.values |= cells_among(Cells(n=sizes, c=tuple(stored["c"])), self.values["n"])
        except SettingError as error:
            self._from_file.add("n")
            raise self.blame(error) from None

    def settings(self, group: type[Group]) -> Group:
        """The values of one group, checked."""
        return group(
            **{f.name: self.values[f.name] for f in fields(group) if f.name in self.values}
        )

    def blame(self, error: SettingError) -> InputError:
        """The error, with the setting named as the user gave it."""
        if self._source and error.key in self._from_file:
            return self._source.error(line_of_key(self._source, error.key), str(error))
        return InputError(f"--{error.key.replace('_', '-')}: {error.cause}")


def _beside(source: Source, key: str, value: Any) -> Any:
    """A path in a file is relative to that file."""
    if isinstance(value, list):
        return [_beside(source, key, item) for item in value]
    folder = os.path.dirname(source.name)
    if isinstance(value, str) and key == "solver":
        from mrcpsp_bench.running.registry import relative_to

        return relative_to(folder, value)
    if not isinstance(value, str) or key not in _PATH_KEYS:
        return value
    path = os.path.join(folder, os.path.expanduser(value))
    if key == "paths" and not os.path.exists(path) and not os.path.dirname(value):
        return value  # The name of a public set.
    return path


@contextmanager
def given_values(passed_over: Sequence[str] = ()) -> Iterator[GivenValues]:
    """The current command's values. A wrong setting within the block is named as it was given."""
    given = GivenValues(passed_over)
    try:
        yield given
    except SettingError as error:
        raise given.blame(error) from None
