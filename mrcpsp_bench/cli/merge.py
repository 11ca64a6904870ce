"""The command `merge`, which joins result folders."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import warn
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.model.phrases import some_of

if TYPE_CHECKING:
    from mrcpsp_bench.studies.experiment import Experiment


@click.command("merge", epilog="Example: mrcpsp-bench merge n20 n50 n80 --out all")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=Path)
@click.option("--out", metavar="DIR", type=Path, required=True, help="The merged folder.")
@click.option("--table", metavar="NAME", help="Print only this table, as report does.")
@options.experiment_output_options
def command(
    folders: tuple[Path, ...],
    out: Path,
    table: str | None,
    overwrite: bool,
    format: str,
    **_: object,
) -> int:
    """Join result folders as if one command had made them.

    Each DIR is the --out of run, readings or compare. The folders may hold different cells, sets,
    solvers or shards. If any other setting differs, or a result does, the command refuses them and
    names the difference.

    The command prints the report of the whole experiment. It exits with 1 if results are missing,
    because a shard is, or because a solver has not run on one of the sets.
    """
    from mrcpsp_bench.cli.experiment import print_report
    from mrcpsp_bench.reports.caveats import mixed_software
    from mrcpsp_bench.workflows import merge

    experiment = merge(folders, out, overwrite)
    manifest = experiment.manifest
    if len(manifest.machines) > 1:
        warn("these folders were made on different machines, so their times are not comparable.")
    mix = mixed_software(manifest)
    if mix:
        warn(f"these folders were made with {mix}.")
    if experiment.missing:
        warn(_describe_missing(experiment, out))
        return 1
    with given_values():
        return print_report(experiment, format, out=out, table=table)


def _describe_missing(experiment: "Experiment", out: Path) -> str:
    """Say which results the merged folder lacks, and how to get them."""
    from mrcpsp_bench.studies.experiment import Comparison

    manifest = experiment.manifest
    lack = f"{experiment.missing} of {manifest.tasks} {manifest.kind.unit}s are missing"
    advice = "run its command on it without --shard"
    if isinstance(experiment, Comparison):
        sets = {label: label.rpartition("/")[0] for label in manifest.inputs.instances}
        ran = {(run.solver, sets[run.instance]) for run in experiment.results}
        pairs = [
            (solver, name) for name in dict.fromkeys(sets.values()) for solver in manifest.solvers
        ]
        absent = [f"{solver} on {name}" for solver, name in pairs if (solver, name) not in ran]
        if absent:
            lack += f", among them all of {some_of(absent)}"
        advice = (
            f"make them with: mrcpsp-bench compare --extend --out {shlex.quote(out.as_posix())}"
        )
    return f"{out} is unfinished: {lack}. Merge it with the folders that have them, or {advice}"
