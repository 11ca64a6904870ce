"""The command `check`, for a result folder and its baseline, or for a supplement."""

from pathlib import Path
from typing import Any

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit
from mrcpsp_bench.cli.given_values import given_values
from mrcpsp_bench.studies.config import Tolerances


@click.command(
    "check",
    epilog="\b\nExamples: mrcpsp-bench check today --against results/baseline\n"
    "          mrcpsp-bench check supplement.zip --rerun --sample 10",
)
@click.argument("folder", metavar="DIR|SUPPLEMENT", type=Path)
@click.option("--against", metavar="BASELINE", type=Path, help="The baseline folder for DIR.")
@options.options_of(Tolerances)
@click.option(
    "--rerun",
    is_flag=True,
    help="Also run the supplement's study again, and compare the results. THIS RUNS SOMEONE ELSE'S "
    "CODE on your machine, with your rights and in no sandbox.",
)
@click.option(
    "--sample",
    type=click.IntRange(1),
    metavar="K",
    help="Rerun only this many instances of each set, or trials of each cell.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**64),
    metavar="S",
    help="Rerun the same instances with the random numbers of this seed, and compare the mean "
    "gaps.  [default: the study's seed]",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="INTEGER",
    help="The number of worker processes for --rerun.  [default: one per core]",
)
@options.format_option("md", "json")
def command(
    folder: Path,
    against: Path | None,
    rerun: bool,
    sample: int | None,
    seed: int | None,
    jobs: int | None,
    format: str,
    **tolerances: float | None,
) -> int:
    """Check a result folder against a baseline, or check a supplement.

    A folder passes if it has the baseline's settings, makespans and schedule counts. CPU times
    count only if you set a tolerance. If DIR reused results that other code may have made, those
    are run again first.

    A supplement is what 'report --out supplement.zip' writes, and may be repacked or unpacked.
    Every schedule and proof in it is verified, and its tables are computed anew. The command then
    prints what was run. None of the supplement's code runs, unless you give --rerun.

    If the check fails, the command lists the differences and exits with 1.
    """
    choices = {"sample": sample, "seed": seed, "jobs": jobs}
    for name, value in choices.items():
        if value is not None and not rerun:
            raise click.UsageError(f"--{name} needs --rerun")
    if against is None:
        if any(limit is not None for limit in tolerances.values()):
            raise click.UsageError("a tolerance needs --against BASELINE")
        return _check_supplement(folder, choices if rerun else None, format)
    if rerun:
        raise click.UsageError("--rerun is for a supplement, which takes no --against")
    from mrcpsp_bench.reports.check import check

    with given_values() as given:
        verdict = check(folder, against, tolerances=given.settings(Tolerances), replay=_replay)
    emit(verdict.render(format))
    return 1 if verdict.changes else 0


def _check_supplement(path: Path, rerun_choices: dict[str, int | None] | None, form: str) -> int:
    from mrcpsp_bench.supplement.checking import check
    from mrcpsp_bench.supplement.opening import open_supplement
    from mrcpsp_bench.supplement.rerunning import Rerun, rerun

    with open_supplement(path) as supplement, given_values():
        checked = check(supplement)
        findings = checked.findings
        if rerun_choices and findings.faults:
            findings.unchecked.append("The study was not run again, because of these faults.")
        elif rerun_choices:
            rerun(supplement, checked, Rerun(**rerun_choices))
    emit(findings.render(form))
    return 1 if findings.faults else 0


def _replay(folder: Path) -> Any:
    """Replay a folder's reused results. Only a check that needs this imports the solvers."""
    from mrcpsp_bench.studies.replaying import replay_reused

    return replay_reused(folder)
