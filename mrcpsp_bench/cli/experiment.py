"""The steps that the commands `run`, `readings`, `compare` and `merge` share."""

from typing import TYPE_CHECKING

from mrcpsp_bench.cli.console import emit, fail
from mrcpsp_bench.cli.given_values import GivenValues
from mrcpsp_bench.studies.config import Execution

if TYPE_CHECKING:
    from mrcpsp_bench.store.folder import Writer
    from mrcpsp_bench.studies.execute import ExperimentPlan
    from mrcpsp_bench.studies.experiment import Experiment


def execute_and_print(plan: "ExperimentPlan", given: GivenValues) -> int:
    """Execute the plan, print its report, and return the exit code."""
    from mrcpsp_bench.studies.execute import execute

    values = given.values
    experiment = execute(plan, given.settings(Execution), values["overwrite"], published_files)
    return print_report(experiment, values["format"], values.get("table"))


def published_files(experiment: "Experiment") -> "dict[str, Writer]":
    """Return the writers of an experiment's files. A shard that got no task has no files."""
    from mrcpsp_bench.reports.build import report_of

    return report_of(experiment).files() if experiment.results else {}


def print_report(experiment: "Experiment", form: str, table: str | None = None) -> int:
    """Print the report, and return 1 if any run failed."""
    from mrcpsp_bench.reports.build import report_of

    if not experiment.results:
        return 0
    report = report_of(experiment)
    emit(report.render(form, table))
    if report.failed:
        fail(f"{report.failed} of {len(experiment.results)} runs ended as invalid or as an error.")
    return 1 if report.failed else 0
