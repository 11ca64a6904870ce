"""The tables, plots and files that make up the reports of `run` and `readings`."""

from functools import partial
from typing import TYPE_CHECKING

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.paper import tables
from mrcpsp_bench.reports.paper.readings import readings_table
from mrcpsp_bench.reports.paper.side_by_side import published_tables
from mrcpsp_bench.reports.paper.trial_data import Trials
from mrcpsp_bench.reports.paper.verdict import map_table, verdict_table
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.folder import Writer
from mrcpsp_bench.store.results import TrialResult
from mrcpsp_bench.studies.experiment import PaperExperiment

if TYPE_CHECKING:
    from mrcpsp_bench.reports.render.plot_style import Plot


class RunReport(Report):
    """The report of `run`, with our tables, the published ones, and the verdict on the claims."""

    experiment: PaperExperiment

    def __init__(self, experiment: PaperExperiment) -> None:
        self._trials = trials = Trials(experiment)
        first = [tables.outcome_table(trials), tables.effort_table(trials)]
        first += published_tables(trials)
        first += [tables.shares_table(trials)] if trials.config.networks > 1 else []
        verdict, grid = verdict_table(trials), [map_table(trials)] if trials.is_grid else []
        super().__init__(experiment, [*first, verdict, *grid])
        self.findings = verdict.notes[:2]
        self.before_plots = ("map",) if grid else ("verdict", "2", "3", "paper2", "paper3")

    def plots(self) -> "list[Plot]":
        from mrcpsp_bench.reports.paper.plots import run_plots

        return run_plots(self._trials)

    def files(self) -> dict[str, Writer]:
        files = {f"table{n}.{form}": self.writer(form, n) for n in "23" for form in ("md", "csv")}
        return {**_trials_file(self.experiment), **files, "report.md": self.writer("md")}


class ReadingsReport(Report):
    """The report of `readings`, with one table that compares all readings."""

    experiment: PaperExperiment

    def __init__(self, experiment: PaperExperiment) -> None:
        self._trials = Trials(experiment)
        super().__init__(experiment, [table := readings_table(self._trials)])
        self.findings, self.before_plots = [part.notes[0] for part in table.parts], [table.name]

    def plots(self) -> "list[Plot]":
        from mrcpsp_bench.reports.paper.plots import readings_plots

        return readings_plots(self._trials)

    def files(self) -> dict[str, Writer]:
        files = {f"readings.{form}": self.writer(form) for form in ("md", "csv")}
        return {**_trials_file(self.experiment), **files}


def _trials_file(experiment: PaperExperiment) -> dict[str, Writer]:
    return {"trials.csv": partial(write_csv, header=TrialResult._fields, rows=experiment.results)}
