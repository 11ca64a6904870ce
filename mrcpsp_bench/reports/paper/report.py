"""The tables, plots and files that make up the reports of `run` and `readings`."""

from functools import partial
from typing import TYPE_CHECKING

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.paper import tables
from mrcpsp_bench.reports.paper.costs import costs_table
from mrcpsp_bench.reports.paper.readings import readings_table
from mrcpsp_bench.reports.paper.side_by_side import published_tables
from mrcpsp_bench.reports.paper.trial_data import Trials
from mrcpsp_bench.reports.paper.verdict import map_table, verdict_table, with_reasons
from mrcpsp_bench.reports.render.table import Table
from mrcpsp_bench.reports.render.text_formats import to_json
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
        trials = Trials(experiment)
        first = [tables.outcome_table(trials), tables.effort_table(trials)]
        first += published_tables(trials)
        if trials.config.networks > 1:
            first.append(tables.shares_table(trials))
        verdict = verdict_table(trials)
        explained = with_reasons(verdict, trials)
        grid = [map_table(trials)] if trials.is_grid else []
        super().__init__(experiment, [*first, costs_table(trials), explained, *grid])
        self._trials = trials
        # Scripts rely on the whole report's JSON, so it has neither the costs nor the reasons.
        self._json_tables = [*first, verdict, *grid]
        self.findings = explained.notes[: 4 if trials.cells else 2]
        self.before_plots = ("verdict", "costs", "2", "3", "paper2", "paper3")
        if grid:
            self.before_plots = ("map",)

    def on_request(self) -> list[Table]:
        return [tables.cells_table(self._trials)]

    def render(self, form: str, table: str | None = None, study: str = "") -> str:
        if form == "json" and table is None:
            noted = [one._replace(notes=[*self.caveats, *one.notes]) for one in self._json_tables]
            return to_json(noted, by_name=True)
        return super().render(form, table, study)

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
        table = readings_table(self._trials)
        super().__init__(experiment, [table])
        self.findings = [part.notes[0] for part in table.parts]
        self.before_plots = [table.name]

    def plots(self) -> "list[Plot]":
        from mrcpsp_bench.reports.paper.plots import readings_plots

        return readings_plots(self._trials)

    def files(self) -> dict[str, Writer]:
        files = {f"readings.{form}": self.writer(form) for form in ("md", "csv")}
        return {**_trials_file(self.experiment), **files}


def _trials_file(experiment: PaperExperiment) -> dict[str, Writer]:
    return {"trials.csv": partial(write_csv, header=TrialResult._fields, rows=experiment.results)}
