"""The options that several commands share, and those that are made from declared settings."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from mrcpsp_bench.cli.console import be_quiet
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import Settings, declared_settings, rule_of
from mrcpsp_bench.model.solver_table import BUILT_IN

Decorator = Callable[[Any], Any]

_COMMA_SEPARATED = ("schedules", "seconds", "n", "nc", "os", "rf", "rs", "budget_rf", "budget_rs")
_GIVEN_ONCE = ("schedules", "seconds")
_METAVARS = {
    "out": "DIR",
    "shard": "I/N",
    "scheduler": "ADDRESS",
    "solver": "NAME",
    "reference": "FILE",
    "sweep": "KEY=V[,V]...",
    "memory": "MB",
    "timeout": "SECONDS",
    "wait": "SECONDS",
    "time_tolerance": "PERCENT",
    "ratio_tolerance": "PERCENT",
    "split_tolerance": "POINTS",
}

config_option = click.option(
    "--config",
    metavar="FILE",
    help="Read options from this TOML file. The command line overrides the file.",
)
quiet_option = click.option(
    "--quiet",
    is_flag=True,
    callback=lambda _, __, quiet: be_quiet() if quiet else None,
    help="Hide progress and messages, except warnings and errors.",
)


class CommandWithSolvers(click.Command):
    """A command whose help lists the built-in solvers after the options."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Built-in solvers"):
            formatter.write_dl([(name, solver.description) for name, solver in BUILT_IN.items()])
        super().format_epilog(ctx, formatter)


class _NumberList(click.ParamType):  # type: ignore[type-arg]
    """An option type for numbers that are separated by commas."""

    name = "list"

    def __init__(self, kind: type) -> None:
        self._kind: Any = click.INT if kind is int else click.FLOAT

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        if not isinstance(value, str):
            return tuple(value)
        if re.search(r",0\d", value):
            self.fail(
                f"in '{value}', commas separate the values; write 5000, not 5,000", param, ctx
            )
        return tuple(self._kind.convert(item.strip(), param, ctx) for item in value.split(","))


def _join_lists(_: click.Context, __: click.Parameter, lists: Any) -> tuple[Any, ...]:
    return tuple(number for numbers in lists for number in numbers)


def check_picture_path(_: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    """Refuse, before any work is done, a picture's file that could not be written."""
    if path is not None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--{option.name}: {path} must end in .png, .svg or .pdf")
        from mrcpsp_bench.formats.text.output import check_writable

        check_writable(path)
    return path


gantt_option = click.option(
    "--gantt",
    metavar="FILE",
    type=Path,
    callback=check_picture_path,
    help="Draw the schedule, if it is valid, in this .png, .svg or .pdf file.",
)


def format_option(*forms: str, help: str = "The output format.") -> Decorator:
    """Return a decorator that adds --format with these choices. The first is the default."""
    choice = click.Choice(forms, case_sensitive=False)
    return click.option("--format", type=choice, default=forms[0], show_default=True, help=help)


def experiment_output_options(command: Any) -> Any:
    """Add --overwrite, --format and --quiet to a command that writes a result folder."""
    help = (
        "Delete the results in --out and start again, unless the same command was interrupted and "
        "can resume. Your own files in the folder are kept."
    )
    overwrite_option = click.option("--overwrite", is_flag=True, help=help)
    return overwrite_option(format_option("md", "csv", "json")(quiet_option(command)))


def options_of(group: type[Settings], without: Sequence[str] = ()) -> Decorator:
    """Return a decorator that adds an option for each setting of `group` not in `without`."""

    def decorate(command: Any) -> Any:
        for declared in reversed(list(declared_settings(group))):
            rule = rule_of(declared)
            if declared.name not in without:
                commas = rule.many and declared.name in _COMMA_SEPARATED
                repeats = rule.many and declared.name not in _GIVEN_ONCE
                kind = click.Choice(rule.choices) if rule.choices else rule.kind
                command = click.option(
                    f"--{declared.name.replace('_', '-')}",
                    type=_NumberList(rule.kind) if commas else kind,
                    metavar="N[,N]..." if commas else _METAVARS.get(declared.name),
                    multiple=repeats,
                    callback=_join_lists if commas and repeats else None,
                    default=declared.default,
                    show_default=declared.default not in (None, ()),
                    help=rule.help,
                )(command)
        return command

    return decorate
