"""The options that several commands share, and those that are made from declared settings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import Field
from pathlib import Path
from typing import Any

import click

from mrcpsp_bench.cli.console import be_quiet
from mrcpsp_bench.model.errors import InputError, flag_of
from mrcpsp_bench.model.options.settings import Settings, declared_settings, rule_of
from mrcpsp_bench.model.solver_table import BUILT_IN

Decorator = Callable[[Any], Any]

_GIVEN_ONCE = ("schedules", "seconds")
_METAVARS = {
    "c": "C[,C]...",
    "out": "DIR",
    "shard": "I/N",
    "scheduler": "ADDRESS",
    "solver": "NAME",
    "reference": "FILE",
    "sweep": "KEY=V[,V]...",
    "memory": "MB",
    "max_errors": "K",
    "timeout": "SECONDS",
    "wait": "SECONDS",
    "time_tolerance": "PERCENT",
    "ratio_tolerance": "PERCENT",
    "split_tolerance": "POINTS",
}

# The sections of the help of `run`, `readings` and `compare`, with the names of their options.
_SECTIONS = {
    "Main options": "n c networks trials solver schedules seconds repeats sample seed table "
    "format out",
    "More cells, and the clock": "grid clock",
    "Readings of the paper": "stocom_variant stocom_scheme elite",
    "Parameters of STOCOM and the GA": "runs alpha epsilon generations p1 p2 p3 p4",
    "Random instances": "modes_min modes_max duration_min duration_max demand_min demand_max "
    "resources r1_min r1_max",
    "Sweeps and gaps": "sweep reference by",
    "Limits on solvers": "memory timeout max_errors",
    "Changing stored results": "extend drop overwrite",
    "Workers, job arrays and clusters": "jobs shard scheduler wait",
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


class GroupedCommand(click.Command):
    """A command whose help lists its options in sections, with the most needed first."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        records = {option.name: option.get_help_record(ctx) for option in options}
        left = {name: record for name, record in records.items() if record}
        sections = {
            title: [left.pop(name) for name in names.split() if name in left]
            for title, names in _SECTIONS.items()
        }
        sections["Other options"] = list(left.values())
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class GroupedCommandWithSolvers(GroupedCommand, CommandWithSolvers):
    """A command whose help has sections of options, and then the built-in solvers."""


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


table_option = click.option(
    "--table",
    type=click.Choice(["2", "3", "cells"]),
    help="Print only the paper's Table 2, only its Table 3, or both in a row per cell.",
)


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
            if declared.name not in without:
                command = _option_of(declared)(command)
        return command

    return decorate


def _option_of(declared: "Field[Any]") -> Decorator:
    """Return the option of one setting. Several numbers may be separated by commas."""
    rule = rule_of(declared)
    commas = rule.many and rule.kind in (int, float)
    repeats = rule.many and declared.name not in _GIVEN_ONCE
    kind = click.Choice(rule.choices) if rule.choices else rule.kind
    return click.option(
        flag_of(declared.name),
        type=_NumberList(rule.kind) if commas else kind,
        metavar=_METAVARS.get(declared.name, "N[,N]..." if commas else None),
        multiple=repeats,
        callback=_join_lists if commas and repeats else None,
        default=declared.default,
        show_default=declared.default not in (None, ()),
        help=rule.help,
    )
