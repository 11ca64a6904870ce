"""The command `check`, which compares a result folder with a baseline."""

from pathlib import Path
from typing import Any

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.studies.config import Tolerances


@click.command("check", epilog="Example: mrcpsp-bench check today --against results/baseline")
@click.argument("folder", metavar="DIR", type=Path)
@click.option(
    "--against", metavar="BASELINE", type=Path, required=True, help="The baseline folder."
)
@options.options_of(Tolerances)
@options.format_option("md", "json")
def command(folder: Path, against: Path, format: str, **_: object) -> int:
    """Check a result folder against a baseline.

    The check passes if both folders have the same settings, makespans and schedule counts.
    Otherwise it lists the differences and exits with 1. CPU times count only if you set a
    tolerance. If DIR reused results that other code may have made, those are run again first.
    """
    from mrcpsp_bench.reports.check import check

    with given_values() as given:
        verdict = check(folder, against, given.settings(Tolerances), _replay)
    emit(verdict.render(format))
    return 1 if verdict.changes else 0


def _replay(folder: Path) -> Any:
    """Replay a folder's reused results. Only a check that needs this imports the solvers."""
    from mrcpsp_bench.studies.replaying import replay_reused

    return replay_reused(folder)
