"""The command `report`, which rebuilds the report of a result folder."""

import os
import re
from pathlib import Path

import click

from mrcpsp_bench.cli.console import emit, say
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.model.errors import InputError

_FORMATS = ("md", "csv", "json", "latex", "html")
_OTHER_SUFFIXES = {"markdown": "md", "tex": "latex", "htm": "html"}
_PLAIN_SUFFIXES = ("txt", "text", "out", "log", "dat", "tmp")  # These promise no format.
# These name formats that we do not write, so not even --format makes them right.
_FOREIGN_SUFFIXES = re.compile(
    "pdf|e?ps|dvi|rtf|epub|(doc|dot|xls|xlt|ppt|pps)[xmb]?|f?od[tspg]|pages|numbers|key|"
    "png|jpe?g|gif|bmp|tiff?|webp|svgz?|emf|wmf|pgf|tikz|zip|t?gz|bz2|xz|zst|tar|7z|rar|"
    "xml|xhtml|mht(ml)?|ya?ml|toml|jsonl|ndjson|tsv|rst|adoc|org|typ|ipynb|"
    "parquet|feather|arrow|h5|hdf5?|pkl|pickle|np[yz]|mat|rds|rdata|dta|sav|db|sqlite3?"
)

by_option = click.option(
    "--by",
    metavar="INDICATOR",
    multiple=True,
    help="Break the gaps down by this indicator, such as rs_renewable or another column of "
    "describe. Give the option twice for a two-way table.",
)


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
    help="Print only this table. The tables of run are 2, 3, cells, paper2, paper3, shares, "
    "verdict, costs and map. The tables of compare are summary, sets, by, details, repeats, sweep, "
    "ranks, pairs, records, bounds and errors. The table of readings is readings.",
)
@click.option(
    "--measure",
    type=click.Choice(["gap", "cp-gap", "at-reference", "feasible", "seconds"]),
    help="What every table and plot compares: the % above the reference value or the critical "
    "path, the share of runs at the reference value or with a schedule, or the CPU time.  "
    "[default: the gap that papers give for a whole public set, such as cp-gap for j120.sm, or "
    "that the rows of --published-from give; else gap, or cp-gap if a reference value is missing]",
)
@click.option(
    "--solver",
    metavar="LABEL",
    multiple=True,
    help="Show this solver. Repeat the option to choose the rows and their order. Ranks and tests "
    "then cover only the chosen solvers.",
)
@click.option(
    "--rename",
    metavar="LABEL NAME",
    nargs=2,
    multiple=True,
    help="Show the solver LABEL under the name NAME. Repeatable.",
)
@by_option
@click.option(
    "--published",
    is_flag=True,
    help="Add the published results that the bench holds, for whole PSPLIB sets at the same "
    "schedule budget. They are second-hand.",
)
@click.option(
    "--published-from",
    metavar="FILE",
    type=Path,
    multiple=True,
    help="Add results that you took from papers, from a CSV with the columns method, set, "
    "schedules, gap and above (optimum, best known or critical path).",
)
@click.option(
    "--figures", metavar="DIR", type=Path, help="Write each plot to a file in this folder."
)
@click.option(
    "--figure-format",
    type=click.Choice(["pdf", "svg", "png"], case_sensitive=False),
    help="The format of the files of --figures.  [default: pdf]",
)
@click.option(
    "--solutions",
    type=click.Choice(["all", "records"]),
    help="In place of the report, write a submission to the OR&S tables of best known results. "
    "'all' writes the best schedule and lower bound of each instance, and 'records' writes only "
    "those that beat the reference table.",
)
@click.option(
    "--out",
    metavar="FILE",
    type=Path,
    help="Write to this file, not to the screen. A .zip file gets a supplement for a referee: the "
    "results with the code, configuration and instances, which 'check' verifies.",
)
def command(
    folder: Path,
    format: str | None,
    table: str | None,
    measure: str | None,
    solver: tuple[str, ...],
    rename: tuple[tuple[str, str], ...],
    by: tuple[str, ...],
    published: bool,
    published_from: tuple[Path, ...],
    figures: Path | None,
    figure_format: str | None,
    solutions: str | None,
    out: Path | None,
) -> None:
    """Print the tables of a result folder, without solving.

    DIR is the --out folder of run, readings or compare, and may be unfinished. The HTML page holds
    the plots too, and needs no other file.
    """
    from mrcpsp_bench.cli.experiment import say_if_several_tables
    from mrcpsp_bench.formats.published_results import read_published_results
    from mrcpsp_bench.formats.text.output import replace_file
    from mrcpsp_bench.reports.build import report_of
    from mrcpsp_bench.reports.caveats import caveats
    from mrcpsp_bench.reports.comparison.selection import select_solvers
    from mrcpsp_bench.reports.comparison.submission import submission_text
    from mrcpsp_bench.store.proof_files import warn_of_lacking_proofs
    from mrcpsp_bench.studies.changed_files import warn_of_changed_files
    from mrcpsp_bench.studies.experiment import load_experiment

    if figure_format and not figures:
        raise click.UsageError("--figure-format needs --figures DIR")
    shapes_report = table or measure or by or published or published_from or figures
    if solutions and (format not in (None, "csv") or shapes_report):
        raise click.UsageError("--solutions writes no report, so it takes only --solver and --out")
    if out and out.suffix.lower() == ".zip" and not solutions:
        if format or shapes_report:
            raise click.UsageError("a supplement takes no option but --solver and --rename")
        from mrcpsp_bench.supplement.packing import pack

        with given_values():
            emit(pack(select_solvers(load_experiment(folder), solver, rename), folder, out))
        return
    form = _format_for(out, "csv" if solutions else format, bool(solutions))
    with given_values():
        stored = load_experiment(folder)
        warn_of_changed_files(folder, stored)
        experiment = select_solvers(stored, solver, rename)
        warn_of_lacking_proofs(folder, experiment.results)
        for caveat in caveats(experiment):
            say(caveat)
        if solutions:
            text = submission_text(experiment, records_only=solutions == "records")
        else:
            given = tuple(row for path in published_from for row in read_published_results(path))
            report = report_of(
                experiment, by=by, published=published, published_from=given, measure=measure
            )
            text = report.render(form, table, _study_name(folder))
            say_if_several_tables(report, form, table)
            if figures:
                written = report.write_figures(figures, figure_format or "pdf")
                say(f"Wrote to {figures}: {', '.join(path.name for path in written) or 'no plot'}.")
    if out is None:
        emit(text)
    else:
        replace_file(out, lambda file: file.write(text))


def _format_for(out: Path | None, given: str | None, is_submission: bool) -> str:
    """Return the format to write, and refuse a file whose suffix promises one that we lack."""
    suffix = out.suffix[1:].lower() if out else ""
    named = suffix if suffix in _FORMATS else _OTHER_SUFFIXES.get(suffix)
    is_foreign = _FOREIGN_SUFFIXES.fullmatch(suffix)
    if is_submission and (is_foreign or named not in (None, "csv")):
        raise InputError(f"--out: a submission is a CSV file, so {out} cannot end in .{suffix}")
    is_unknown = suffix[:1].isalpha() and not named and suffix not in _PLAIN_SUFFIXES
    if is_foreign or (is_unknown and not given):
        advice = "--figures DIR writes the plots" if is_foreign else "or give --format"
        raise InputError(
            f"--out: report does not write .{suffix} files such as {out}; "
            f"use .md, .csv, .json, .tex, .html or .zip ({advice})"
        )
    return given or named or "md"


def _study_name(folder: Path) -> str:
    """Return the names of a folder's parent and of the folder, which tell studies apart.

    A digest of the content would change with each --extend, and break the references in a paper.
    """
    absolute = Path(os.path.abspath(folder))
    return f"{absolute.parent.name} {absolute.name}"
