"""The command `generate`, which writes random instances to files."""

from pathlib import Path

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.studies.config import GenerateConfig, RunConfig


@click.command(
    "generate", epilog="Example: mrcpsp-bench generate --n 50 --c 4 --count 10 --out n50"
)
@options.options_of(GenerateConfig)
@options.config_option
@click.option("--out", metavar="DIR", type=Path, required=True, help="The folder for the files.")
@click.option("--overwrite", is_flag=True, help="Replace files of the same name.")
@options.format_option("mm", "json", help="PSPLIB's, with a dummy source and sink, or ours.")
def command(out: Path, overwrite: bool, **_: object) -> None:
    """Write the instances that run uses for a seed.

    Prints the path of each file. Of a --config file for run, the keys that apply are used.
    """
    from mrcpsp_bench.studies.generation import write_instances

    with given_values(ignored_keys=list(vars(RunConfig()))) as given:
        config = given.settings(GenerateConfig)
    for path in write_instances(config, out, given.values["format"], overwrite):
        emit(f"{path}\n")
