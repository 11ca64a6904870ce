"""Print the report of `run`, `readings`, `compare` or `merge`.

The commands import this module only when they run, so that --help stays quick.
"""

import shlex
from pathlib import Path

from mrcpsp_bench.cli.console import emit, fail, say, warn
from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.caveats import limit_warnings
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.kinds import RUN
from mrcpsp_bench.studies.experiment import Experiment

# A folder with one of these suffixes was probably meant to be a file. `report` writes the first.
_REPORT_SUFFIXES = (".csv", ".md", ".json", ".tex", ".html", ".zip")
_OTHER_FILE_SUFFIXES = (".txt", ".tsv", ".xls", ".xlsx", ".ods", ".pdf", ".htm", ".markdown")


def print_report(
    experiment: Experiment,
    form: str,
    *,
    out: str | Path | None,
    table: str | None = None,
    by: tuple[str, ...] = (),
) -> int:
    """Print the report of an experiment whose folder is `out`, and return 1 if any run failed."""
    if not experiment.results:
        return 0
    report = report_of(experiment, by) if by else report_of(experiment)
    emit(report.render(form, table))
    say_if_several_tables(report, form, table)
    if out is not None:
        _warn_if_named_like_a_file(Path(out), experiment, table)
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
    if len(names) < 2:
        return
    advice = "add " + listed([f"--table {name}" for name in names], "or")
    if report.experiment.manifest.kind is RUN:
        advice += ", or --table cells for the figures of both in a row per cell"
    say(f"This CSV holds {len(names)} tables. To get only one, {advice}.")


def _warn_if_named_like_a_file(out: Path, experiment: Experiment, table: str | None) -> None:
    """Say that a result folder such as t2.csv is no file, and show how to write that file."""
    suffix = out.suffix.lower()
    if suffix not in (*_REPORT_SUFFIXES, *_OTHER_FILE_SUFFIXES):
        return
    if suffix not in _REPORT_SUFFIXES:
        suffix = ".csv"
    if table is None and suffix == ".csv" and experiment.manifest.kind is RUN:
        table = "cells"
    command = ["mrcpsp-bench", "report", out.as_posix()]
    if table and suffix != ".zip":
        command += ["--table", table]
    command += ["--out", out.with_name(f"{out.stem}-report{suffix}").as_posix()]
    warn(
        f"{out} is a folder, not a file, because --out names the folder for all results. "
        f"To write a {suffix} file from it, run: {shlex.join(command)}"
    )
