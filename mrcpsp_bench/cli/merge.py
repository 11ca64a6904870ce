"""The command `merge`, which joins the shards of an experiment."""

from pathlib import Path

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import warn


@click.command("merge", epilog="Example: mrcpsp-bench merge shard-1 shard-2 --out whole")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=Path)
@click.option("--out", metavar="DIR", type=Path, required=True, help="The merged folder.")
@options.experiment_output_options
def command(folders: tuple[Path, ...], out: Path, overwrite: bool, format: str, **_: object) -> int:
    """Join the shards of an experiment in one folder.

    Each DIR is the --out of a command that ran with --shard. The command prints the report of the
    whole experiment, or exits with 1 if a shard is missing. It refuses folders whose settings or
    results disagree.
    """
    from mrcpsp_bench.cli.experiment import print_report
    from mrcpsp_bench.reports.caveats import mixed_software
    from mrcpsp_bench.workflows import merge

    experiment = merge(folders, out, overwrite)
    manifest = experiment.manifest
    if len(manifest.machines) > 1:
        warn("these folders were made on different machines, so their times are not comparable.")
    if mix := mixed_software(manifest):
        warn(f"these folders were made with {mix}.")
    if experiment.missing:
        lack = f"{experiment.missing} of {manifest.tasks} {manifest.kind.unit}s"
        advice = "merge it with the other shards, or run its command on it without --shard"
        warn(f"{out} is unfinished: {lack} are missing; {advice}.")
        return 1
    return print_report(experiment, format, out=out)
