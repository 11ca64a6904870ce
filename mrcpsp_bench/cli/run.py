"""The command `run`, which runs the paper's experiment."""

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.studies.config import Execution, RunConfig, crossed_cells


@click.command(
    "run",
    cls=options.GroupedCommand,
    epilog="Example: mrcpsp-bench run --n 50 --c 4.0 --networks 10 --out n50",
)
@options.options_of(RunConfig)
@click.option(
    "--grid", is_flag=True, help="Run every --n with every --c, and print a map of the verdicts."
)
@options.config_option
@options.options_of(Execution)
@options.experiment_output_options
@options.table_option
def command(**_: object) -> int:
    """Run the experiment of Mori and Tseng (1997).

    The experiment compares the sampling heuristic STOCOM with a genetic algorithm (GA) on random
    projects. The command prints its Tables 2 and 3 beside the published ones, and says whether the
    paper's two claims hold. The defaults are the paper's settings.
    """
    with given_values() as given:
        if given.values["grid"]:
            given.values |= crossed_cells(given.values["n"], given.values["c"])
        config = given.settings(RunConfig)
        execution = given.settings(Execution)
        from mrcpsp_bench.cli.experiment import print_report
        from mrcpsp_bench.studies.trials import plan_run
        from mrcpsp_bench.workflows import carry_out

        experiment = carry_out(lambda: plan_run(config), execution, given.values["overwrite"])
        return print_report(
            experiment, given.values["format"], out=execution.out, table=given.values["table"]
        )
