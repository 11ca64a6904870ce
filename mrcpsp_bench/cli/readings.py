"""The command `readings`, which runs the paper's experiment under every reading."""

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.studies.config import READING_KEYS, Execution, RunConfig


@click.command(
    "readings",
    cls=options.GroupedCommand,
    epilog="Example: mrcpsp-bench readings --n 50 --networks 5",
)
@options.options_of(RunConfig, without=READING_KEYS)
@options.config_option
@options.options_of(Execution)
@options.experiment_output_options
def command(**_: object) -> int:
    """Run the experiment under every reading of the paper.

    The paper leaves three choices open: STOCOM's variant, STOCOM's scheme and the GA's elite. This
    command runs all eight combinations on the same instances, once on the paper's terms and once
    with equal schedule budgets. It ignores these three keys in a --config file.
    """
    with given_values(ignored_keys=(*READING_KEYS, "table")) as given:
        config = given.settings(RunConfig)
        execution = given.settings(Execution)
        from mrcpsp_bench.cli.experiment import print_report
        from mrcpsp_bench.studies.trials import plan_readings
        from mrcpsp_bench.workflows import carry_out

        experiment = carry_out(lambda: plan_readings(config), execution, given.values["overwrite"])
        return print_report(experiment, given.values["format"], out=execution.out)
