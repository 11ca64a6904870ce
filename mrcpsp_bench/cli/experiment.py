"""The steps that the commands `run`, `readings`, `compare` and `merge` share.

The commands import this module only when they run, so that --help stays quick.
"""

from mrcpsp_bench.cli.console import emit, fail, warn
from mrcpsp_bench.cli.given_values import GivenValues
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.caveats import limit_warnings
from mrcpsp_bench.store.folder import Writer
from mrcpsp_bench.studies.config import Execution
from mrcpsp_bench.studies.execute import execute
from mrcpsp_bench.studies.experiment import Experiment
from mrcpsp_bench.studies.plan import ExperimentPlan


def execute_and_print(plan: ExperimentPlan, given: GivenValues) -> int:
    """Execute the plan, print its report, and return the exit code."""
    values = given.values
    experiment = execute(plan, given.settings(Execution), values["overwrite"], published_files)
    return print_report(experiment, values["format"], values.get("table"), values.get("by", ()))


def published_files(experiment: Experiment) -> dict[str, Writer]:
    """Return the writers of an experiment's files. A shard that got no task has no files."""
    return report_of(experiment).files() if experiment.results else {}


def print_report(
    experiment: Experiment, form: str, table: str | None = None, by: tuple[str, ...] = ()
) -> int:
    """Print the report, and return 1 if any run failed."""
    if not experiment.results:
        return 0
    report = report_of(experiment, by) if by else report_of(experiment)
    emit(report.render(form, table))
    for warning in limit_warnings(experiment):
        warn(warning)
    if report.failed:
        fail(f"{report.failed} of {len(experiment.results)} runs ended as invalid or as an error.")
    return 1 if report.failed else 0
