"""Print the report of `run`, `readings`, `compare` or `merge`.

The commands import this module only when they run, so that --help stays quick.
"""

from mrcpsp_bench.cli.console import emit, fail, say, warn
from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.caveats import limit_warnings
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.studies.experiment import Experiment


def print_report(
    experiment: Experiment, form: str, table: str | None = None, by: tuple[str, ...] = ()
) -> int:
    """Print the report, and return 1 if any run failed."""
    if not experiment.results:
        return 0
    report = report_of(experiment, by) if by else report_of(experiment)
    emit(report.render(form, table))
    say_if_several_tables(report, form, table)
    for warning in limit_warnings(experiment):
        warn(warning)
    if report.failed:
        fail(f"{report.failed} of {len(experiment.results)} runs ended as invalid or as an error.")
    return 1 if report.failed else 0


def say_if_several_tables(report: Report, form: str, table: str | None) -> None:
    """Say how to get a single table if the report's CSV has several, which CSV readers refuse."""
    if form != "csv":
        return
    tables = report.chosen(table)
    names = [one.name for one in tables if one.main] or [one.name for one in tables]
    if len(names) > 1:
        say(
            f"This CSV holds {len(names)} tables, named {listed(names)}. "
            f"To get only one, add for example --table {names[0]}."
        )
