"""The command `compare`, which runs solvers on sets of instances."""

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.cli.report import by_option
from mrcpsp_bench.studies.config import CompareConfig, ErrorLimit, Execution


@click.command(
    "compare",
    cls=options.GroupedCommandWithSolvers,
    epilog="Example: mrcpsp-bench compare j20.mm --solver hybrid --solver mine.py:solve "
    "--schedules 1000,5000 --out study",
)
@click.argument("paths", metavar="SET...", nargs=-1)
@options.options_of(CompareConfig, without=["paths"])
@options.options_of(ErrorLimit)
@options.config_option
@options.options_of(Execution)
@click.option(
    "--extend",
    is_flag=True,
    help="Add the given solvers, sets, search budgets or repeats to the study in --out, and run "
    "only what is missing.",
)
@by_option
@click.option(
    "--drop",
    metavar="LABEL",
    multiple=True,
    help="With --extend, remove this solver and its runs from --out. Repeatable.",
)
@options.experiment_output_options
def command(**_: object) -> int:
    """Compare solvers on sets of instances.

    A SET is a file, a folder, an archive or the name of a fetched set. For each set, the command
    prints how far each solver's makespans lie above the reference values, and tests each pair of
    solvers. The exit status is 1 if any run ended with an invalid schedule or an error.
    """
    with given_values() as given:
        config = given.settings(CompareConfig)
        execution = given.settings(Execution)
        values = given.values
        from mrcpsp_bench.cli.experiment import print_report
        from mrcpsp_bench.reports.comparison.instance_classes import checked_indicators
        from mrcpsp_bench.workflows import compare_solvers

        by = checked_indicators(values["by"])  # Before any run, so that none is lost.
        experiment = compare_solvers(
            config,
            execution,
            overwrite=values["overwrite"],
            extend=values["extend"],
            given_keys=given.given_keys,
            drop=values["drop"],
            max_errors=given.settings(ErrorLimit).max_errors,
        )
        return print_report(experiment, values["format"], out=execution.out, by=by)
