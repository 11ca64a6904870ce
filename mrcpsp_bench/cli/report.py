"""The command `report`, which rebuilds the report of a result folder."""

from pathlib import Path

import click

from mrcpsp_bench.cli.console import emit, say
from mrcpsp_bench.cli.given_values import given_values

_FORMATS = ("md", "csv", "json", "latex", "html")
_FORMAT_OF_SUFFIX = {f".{form}": form for form in _FORMATS} | {".tex": "latex", ".htm": "html"}


@click.command("report", epilog="Example: mrcpsp-bench report n50 --out n50.html")
@click.argument("folder", metavar="DIR", type=Path)
@click.option(
    "--format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The output format.  [default: by the suffix of --out, or else md]",
)
@click.option(
    "--table",
    metavar="NAME",
    help="This table alone: 2, 3, paper2, paper3, shares, verdict, map; readings; "
    "summary, by, details, sweep, ranks, pairs, records, errors.",
)
@click.option(
    "--by",
    metavar="INDICATOR",
    multiple=True,
    help="Break the gaps down by this column of describe. Give it twice for a two-way table.",
)
@click.option("--published", is_flag=True, help="Add published results, where they are comparable.")
@click.option("--figures", metavar="DIR", type=Path, help="Write each plot to a file in here.")
@click.option(
    "--figure-format",
    type=click.Choice(["pdf", "svg", "png"], case_sensitive=False),
    help="The format of those files.  [default: pdf]",
)
@click.option(
    "--solutions",
    type=click.Choice(["all", "records"]),
    help="In place of the report, an OR&S submission: each best schedule, or the new records.",
)
@click.option("--out", metavar="FILE", type=Path, help="Write to this file, not to the screen.")
def command(
    folder: Path,
    format: str | None,
    table: str | None,
    by: tuple[str, ...],
    published: bool,
    figures: Path | None,
    figure_format: str | None,
    solutions: str | None,
    out: Path | None,
) -> None:
    """Rebuild the report of a result folder, finished or not, without solving.

    The HTML page holds the plots too, and needs no other file.
    """
    from mrcpsp_bench.formats.text.output import replace_file
    from mrcpsp_bench.reports.build import report_of
    from mrcpsp_bench.reports.caveats import caveats
    from mrcpsp_bench.reports.comparison.submission import submission_text
    from mrcpsp_bench.studies.experiment import load_experiment

    if figure_format and not figures:
        raise click.UsageError("--figure-format needs --figures DIR")
    if solutions and (format not in (None, "csv") or table or by or published or figures):
        raise click.UsageError("--solutions writes no report, so it takes only --out")
    with given_values():
        experiment = load_experiment(folder)
        for caveat in caveats(experiment):
            say(caveat)
        if solutions:
            text = submission_text(experiment, records_only=solutions == "records")
        else:
            report = report_of(experiment, by, published)
            suffix = out.suffix.lower() if out else ""
            text = report.render(format or _FORMAT_OF_SUFFIX.get(suffix, "md"), table)
            if figures:
                written = report.write_figures(figures, figure_format or "pdf")
                say(f"Wrote to {figures}: {', '.join(path.name for path in written) or 'no plot'}.")
    if out is None:
        emit(text)
    else:
        replace_file(out, lambda file: file.write(text))
