"""From an experiment to its report, and to the files in its folder."""

import json
from functools import lru_cache, partial
from typing import TextIO

from mrcpsp_bench.experiments.experiment import Experiment
from mrcpsp_bench.experiments.records import TrialRecord
from mrcpsp_bench.experiments.store import Writer
from mrcpsp_bench.formats.delimited import write_csv
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.reports.paper_tables import effort_table, outcome_table, published_tables
from mrcpsp_bench.reports.readings import readings_table
from mrcpsp_bench.reports.run_data import RunRow, Runs
from mrcpsp_bench.reports.summary import comparison_tables
from mrcpsp_bench.reports.table import Table, pick
from mrcpsp_bench.reports.text_formats import RENDERERS
from mrcpsp_bench.reports.trial_data import Trials
from mrcpsp_bench.reports.verdict import shares_table, verdict_table


@lru_cache(maxsize=1)  # A command both publishes and prints.
def _analyse(experiment: Experiment) -> tuple[Trials | Runs, list[Table]]:
    if experiment.manifest.kind == "compare":
        runs = Runs(experiment)
        return runs, comparison_tables(runs)
    trials = Trials(experiment)
    if experiment.manifest.kind == "readings":
        return trials, [readings_table(trials)]
    shares = [shares_table(trials)] if trials.config.networks > 1 else []
    ours = [outcome_table(trials), effort_table(trials)]
    return trials, [*ours, *published_tables(trials), *shares, verdict_table(trials)]


def render(experiment: Experiment, form: str, table: str | None = None) -> str:
    """The report, or one table of it, as md, csv, latex or html."""
    data, tables = _analyse(experiment)
    if form != "html":
        return RENDERERS[form](pick(tables, table))
    from mrcpsp_bench.reports.comparison_plots import comparison_plots
    from mrcpsp_bench.reports.page import to_html
    from mrcpsp_bench.reports.trial_plots import readings_plots, run_plots

    plot = readings_plots if experiment.manifest.kind == "readings" else run_plots
    plots = comparison_plots(data) if isinstance(data, Runs) else plot(data)
    return to_html(experiment.manifest, pick(tables, table), plots)


def failed_runs(experiment: Experiment) -> int:
    """How many runs of a comparison ended as invalid or as an error."""
    data, _ = _analyse(experiment)
    return len(data.failures) if isinstance(data, Runs) else 0


def folder_files(experiment: Experiment) -> dict[str, Writer]:
    """What writes each published file of the experiment's folder."""
    data, _ = _analyse(experiment)

    def report(form: str, table: str | None = None) -> Writer:
        return lambda file: file.write(render(experiment, form, table))

    if isinstance(data, Runs):
        return {
            "runs.csv": partial(write_csv, header=RunRow._fields, rows=data.rows),
            "schedules.jsonl": partial(_write_schedules, runs=data),
            "summary.md": report("md"),
            "summary.csv": report("csv"),
        }
    trials = {"trials.csv": partial(write_csv, header=TrialRecord._fields, rows=experiment.records)}
    if experiment.manifest.kind == "readings":
        return {**trials, "readings.md": report("md"), "readings.csv": report("csv")}
    tables = {f"table{n}.{form}": report(form, n) for n in "23" for form in ("md", "csv")}
    return {**trials, **tables, "report.md": report("md")}


def _write_schedules(file: TextIO, runs: Runs) -> None:
    """A line per run that has a schedule; each line is a file that `verify` reads."""
    for record in runs.records:
        if record.schedule:
            head = {
                key: getattr(record, key) for key in ("instance", "solver", "repeat", "makespan")
            }
            rows = zip(*record.schedule, strict=True)
            activities = [dict(zip(Placement._fields, row, strict=True)) for row in rows]
            file.write(json.dumps(head | {"activities": activities}) + "\n")
