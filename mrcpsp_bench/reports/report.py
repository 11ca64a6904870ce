"""The base class of reports, which prints, draws and publishes any kind of experiment."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mrcpsp_bench.formats.text.output import explain_write_errors, replace_binary_file
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.caveats import caveats
from mrcpsp_bench.reports.render.latex import to_latex
from mrcpsp_bench.reports.render.table import Table, distinct_slugs
from mrcpsp_bench.reports.render.text_formats import RENDERERS, to_json
from mrcpsp_bench.store.folder import Writer
from mrcpsp_bench.studies.experiment import Experiment

if TYPE_CHECKING:
    from mrcpsp_bench.reports.render.plot_style import Plot

_log = logging.getLogger(__name__)


class Report(ABC):
    """The tables and plots of an experiment. `failed` counts its invalid and erroneous runs."""

    before_plots: Sequence[str] = ()  # The tables that open the HTML page, in their order there.
    findings: Sequence[str] = ()  # The notes that go above those tables.

    def __init__(self, experiment: Experiment, tables: list[Table], failed: int = 0) -> None:
        self.experiment = experiment
        self.failed = failed
        self.caveats = list(caveats(experiment))
        self.tables = tables

    @abstractmethod
    def plots(self) -> "Iterable[Plot]":
        """Return the plots. Nothing else in a report imports matplotlib."""

    @abstractmethod
    def files(self) -> dict[str, Writer]:
        """Return, by file name, the writer of each file that the experiment's folder publishes."""

    def on_request(self) -> list[Table]:
        """Return the tables that the whole report leaves out, and only --table shows."""
        return []

    def shortened(self, text: str) -> str:
        """Return a text as people see it, with a name in place of each long formula."""
        return text

    def chosen(self, table: str | None) -> Sequence[Table]:
        """Return the table of the given name, or all tables if none is named."""
        tables = [*self.tables, *self.on_request()] if table else self.tables
        chosen = [own for own in tables if table in (None, own.name)]
        if not chosen:
            hint = suggest(str(table), [own.name for own in tables])
            raise SettingError("table", f"this experiment has no table '{table}'; {hint}")
        return [own._replace(notes=[*self.caveats, *own.notes]) for own in chosen]

    def render(self, form: str, table: str | None = None, study: str = "") -> str:
        """Return the report, or one table of it, as md, csv, json, latex or html.

        The name of the `study` starts each LaTeX label.
        """
        tables = self.chosen(table)
        if form == "json":  # A report keeps its shape, however few tables it has.
            return to_json(tables, by_name=table is None)
        if form == "latex":
            return to_latex(tables, study)
        if form != "html":
            return RENDERERS[form](tables)
        from mrcpsp_bench.reports.render.html_page import to_html

        first = [t for name in self.before_plots for t in tables if t.name == name]
        last = [t for t in tables if t.name not in self.before_plots]
        return to_html(
            manifest=self.experiment.manifest,
            key_notes=[self.shortened(note) for note in (*self.caveats, *self.findings)],
            tables_before=first,
            plots=self.plots(),
            tables_after=last,
            shortened=self.shortened,
        )

    def writer(self, form: str, table: str | None = None) -> Writer:
        """Return a function that writes the rendered report, or one table of it, to a file."""
        return lambda file: file.write(self.render(form, table))

    def write_figures(self, folder: Path, kind: str) -> list[Path]:
        """Write each plot to a PDF, SVG or PNG file in a folder, and return the paths."""
        plots = list(self.plots())
        paths = [folder / f"{name}.{kind}" for name in distinct_slugs(p.name for p in plots)]
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
        for plot, path in zip(plots, paths, strict=True):
            replace_binary_file(path, partial(plot.write, kind=kind))
            if plot.remark:
                _log.info(f"For the caption of {path.name}: {plot.remark}")
        return paths
