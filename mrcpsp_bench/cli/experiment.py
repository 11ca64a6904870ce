"""What `run`, `readings` and `compare` do alike."""

from typing import TYPE_CHECKING

from mrcpsp_bench.cli.console import emit, say
from mrcpsp_bench.cli.options import Given
from mrcpsp_bench.experiments.config import Execution

if TYPE_CHECKING:
    from mrcpsp_bench.experiments.execute import Plan


def carry_out(plan: "Plan", given: Given) -> int:
    """Execute the plan, print its report, and return the exit code."""
    from mrcpsp_bench.experiments.execute import execute
    from mrcpsp_bench.reports.build import report_of

    values = given.values
    experiment = execute(
        plan, given.settings(Execution), values["overwrite"], lambda e: report_of(e).files()
    )
    report = report_of(experiment)
    emit(report.render(values["format"], values.get("table")))
    if report.failed:
        say(f"{report.failed} of {plan.manifest.tasks} runs ended as invalid or as an error.")
    return 1 if report.failed else 0
