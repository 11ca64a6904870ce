"""Assemble the tables, plots and files of `compare`."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TextIO

from mrcpsp_bench.formats.published_results import PublishedResult
from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.comparison.breakdown import breakdown_table
from mrcpsp_bench.reports.comparison.figures import figures_of
from mrcpsp_bench.reports.comparison.gap_tables import GapTables
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.instance_classes import checked_indicators, divide_instances
from mrcpsp_bench.reports.comparison.measures import MEASURES
from mrcpsp_bench.reports.comparison.published import Published
from mrcpsp_bench.reports.comparison.rankings import ranking_tables
from mrcpsp_bench.reports.comparison.repeats import repeats_tables
from mrcpsp_bench.reports.comparison.run_lists import abridged, run_lists
from mrcpsp_bench.reports.comparison.run_rows import RunRow
from mrcpsp_bench.reports.comparison.summary import summary_tables
from mrcpsp_bench.reports.render.shortening import ShortFormulas
from mrcpsp_bench.reports.render.table import Table
from mrcpsp_bench.reports.render.text_formats import to_markdown
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.folder import Writer
from mrcpsp_bench.studies.experiment import Comparison

if TYPE_CHECKING:
    from mrcpsp_bench.reports.render.plot_style import Plot

# Filling in a pattern is three times as quick as encoding an object for each activity.
_PLACEMENT = '{"id": %s, "mode": %d, "start": %d, "finish": %d}'
_json_id = lru_cache(maxsize=2**15)(json.dumps)
_MOST_PAIRS_BESIDE_SWEEP = 3


class ComparisonReport(Report):
    """The report of a comparison: its summary, its rankings, and the runs that stand out."""

    experiment: Comparison
    before_plots = ("summary", "sets", "by", "repeats", "sweep")

    def __init__(
        self,
        comparison: Comparison,
        by: str | Sequence[str],
        published: bool,
        given: Sequence[PublishedResult],
        measure: str | None = None,
    ) -> None:
        runs = GroupedRuns(comparison)
        figures = {group: figures_of(runs, group) for group in runs.groups}
        beside = Published(runs, published, given)
        measures = {
            name: MEASURES[measure] if measure else beside.default_measure(name)
            for name in runs.sets
        }
        self._runs = runs
        self._measures = measures
        self._divisions = divide_instances(runs, checked_indicators(by))
        self._gap_tables = GapTables(runs, figures, beside, measures)
        texts = [solver.text for solver in runs.inputs.solvers.values()]
        self._formulas = ShortFormulas([*texts, *runs.inputs.solvers])

        tables = summary_tables(runs, figures, beside, measures, is_measure_given=bool(measure))
        if self._divisions:  # CSV holds one table, and the user asked for this one.
            tables[0] = tables[0]._replace(main=False)
            tables.insert(1, breakdown_table(runs, self._divisions, measures)._replace(main=True))
        tables += repeats_tables(runs, measures)
        tables += ranking_tables(runs, measures)
        tables += run_lists(runs)
        super().__init__(comparison, tables, len(runs.failures))

    def shortened(self, text: str) -> str:
        return self._formulas.in_text(text)

    def chosen(self, table: str | None) -> Sequence[Table]:
        tables = super().chosen(table)
        if not table:
            tables = list(map(abridged, tables))
        return list(map(self._formulas.in_table, tables))

    def render(self, form: str, table: str | None = None, study: str = "") -> str:
        if form == "md" and not table:
            return to_markdown(_without_pairs_of_sweep(self.chosen(None)))
        return super().render(form, table, study)

    def on_request(self) -> list[Table]:
        return [self._gap_tables.by_set()]

    def plots(self) -> "Iterator[Plot]":
        from mrcpsp_bench.reports.comparison.plots import ComparisonPlots

        return ComparisonPlots(self._runs, self._measures, self.shortened).all(self._divisions)

    def files(self) -> dict[str, Writer]:
        return {
            "runs.csv": partial(write_csv, header=RunRow._fields, rows=self._runs.rows),
            "schedules.jsonl": self._write_schedules,
            "logs.txt": self._write_logs,
            "summary.md": self.writer("md"),
            "summary.csv": self.writer("csv"),
        }

    def _write_schedules(self, file: TextIO) -> None:
        """Write a line for each run with a schedule. Each line is a file that `verify` reads."""
        keys = ("instance", "solver", "repeat", "makespan", "budget_schedules", "budget_seconds")
        for result in self.experiment.results:
            if result.schedule:
                line = {key: getattr(result, key) for key in keys}
                ids, *numbers = result.schedule
                rows = map(_PLACEMENT.__mod__, zip(map(_json_id, ids), *numbers, strict=True))
                file.write(f'{json.dumps(line)[:-1]}, "activities": [{", ".join(rows)}]}}\n')

    def _write_logs(self, file: TextIO) -> None:
        """Write what each program printed besides schedules, under a line that names the run."""
        for result in self.experiment.results:
            if result.log:
                run = f"{result.instance}, {result.solver}, repeat {result.repeat}, {result.budget}"
                file.write(f"==> {run}: {result.status} <==\n{result.log.rstrip()}\n\n")


def _without_pairs_of_sweep(tables: Sequence[Table]) -> Sequence[Table]:
    """Leave out the many pairs of a sweep, whose ranking says the same in far fewer rows."""
    by_name = {table.name: table for table in tables}
    if "sweep" not in by_name or "pairs" not in by_name:
        return tables
    count = max(len(part.rows) for part in by_name["pairs"].parts)
    if count <= _MOST_PAIRS_BESIDE_SWEEP:
        return tables
    note = f"The {count:,} paired comparisons are left out here. --table pairs prints them."
    by_name["sweep"] = by_name["sweep"]._replace(notes=[*by_name["sweep"].notes, note])
    del by_name["pairs"]
    return list(by_name.values())
