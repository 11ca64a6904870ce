"""Which tables, plots and files `compare` has."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TextIO

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.comparison.breakdown import breakdown_table, classes_by
from mrcpsp_bench.reports.comparison.listings import abridged, listings
from mrcpsp_bench.reports.comparison.rankings import ranking_tables
from mrcpsp_bench.reports.comparison.result_group import StoredBudget
from mrcpsp_bench.reports.comparison.run_data import Runs
from mrcpsp_bench.reports.comparison.run_rows import RunRow
from mrcpsp_bench.reports.comparison.summary import summary_tables
from mrcpsp_bench.reports.render.table import Table
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.folder import Writer
from mrcpsp_bench.studies.experiment import Experiment

if TYPE_CHECKING:
    from mrcpsp_bench.reports.render.plot_style import Plot


class ComparisonReport(Report):
    """The summary, the rankings, and the runs that stand out."""

    before_plots = ("summary", "by", "sweep")

    def __init__(self, experiment: Experiment, by: str | None, published: bool) -> None:
        self._runs = runs = Runs(experiment)
        self._by, self._classes = by, classes_by(runs, by) if by else {}
        summary, *tables = summary_tables(runs, published)
        if by and self._classes:  # Asked for, so it is what CSV holds.
            summary = summary._replace(main=False)
            tables.insert(0, breakdown_table(runs, by, self._classes)._replace(main=True))
        tables = [summary, *tables, *ranking_tables(runs), *listings(runs)]
        super().__init__(experiment, tables, len(runs.failures))

    def chosen(self, table: str | None) -> Sequence[Table]:
        return super().chosen(table) if table else list(map(abridged, self.tables))

    def plots(self) -> "Iterator[Plot]":
        from mrcpsp_bench.reports.comparison.plots import comparison_plots

        return comparison_plots(self._runs, self._by, self._classes)

    def files(self) -> dict[str, Writer]:
        return {
            "runs.csv": partial(write_csv, header=RunRow._fields, rows=self._runs.rows),
            "schedules.jsonl": self._write_schedules,
            "logs.txt": self._write_logs,
            "summary.md": self.writer("md"),
            "summary.csv": self.writer("csv"),
        }

    def _write_schedules(self, file: TextIO) -> None:
        """A line per run that has a schedule; each line is a file that `verify` reads."""
        keys = ("instance", "solver", "repeat", "makespan", "budget_schedules", "budget_seconds")
        for record in self.experiment.records:
            if record.schedule:
                line = {key: getattr(record, key) for key in keys}
                line["activities"] = [
                    {"id": name, "mode": mode, "start": start, "finish": finish}
                    for name, mode, start, finish in zip(*record.schedule, strict=True)
                ]
                file.write(json.dumps(line) + "\n")

    def _write_logs(self, file: TextIO) -> None:
        """What each program printed beside its schedules, under a line that names the run."""
        for record in self.experiment.records:
            if record.log:
                budget = StoredBudget(record.budget_schedules, record.budget_seconds)
                run = f"{record.instance}, {record.solver}, repeat {record.repeat}, {budget}"
                file.write(f"==> {run}: {record.status} <==\n{record.log.rstrip()}\n\n")
