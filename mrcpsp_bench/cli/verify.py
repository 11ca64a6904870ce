"""The command `mrcpsp-bench verify`."""

from pathlib import Path

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit
from mrcpsp_bench.model.errors import InputError


@click.command(
    "verify",
    epilog="\b\nExamples: mrcpsp-bench verify plan.mm schedule.csv\n"
    "          mrcpsp-bench verify mmlib50 solutions.csv",
)
@click.argument("paths", nargs=-1, required=True, metavar="FILE|SET...")
@click.argument("answer", type=Path, metavar="SCHEDULE|SOLUTIONS")
@click.option(
    "--reference",
    multiple=True,
    metavar="TABLE",
    help="Best known values and bounds to hold SOLUTIONS against. Repeatable.",
)
@options.format_option("md", "csv", "json")
@options.gantt_option
def command(
    paths: tuple[str, ...],
    answer: Path,
    reference: tuple[str, ...],
    format: str,
    gantt: Path | None,
) -> int:
    """Check anyone's schedule for an instance, or solutions for a set.

    SCHEDULE is the JSON of solve, or a CSV with the columns activity, mode and start.
    SOLUTIONS is a submission in the OR&S format, ID;Type;Value;Time;Solution.
    Lists every violation or bad row, and exits with 1 if there is one.
    """
    from mrcpsp_bench.studies.submissions import audit_submission, is_submission

    if not is_submission(paths, answer):
        if reference:
            raise InputError(f"--reference is for a submission, and {answer} is none")
        return _verify_schedule(Path(paths[0]), answer, format, gantt)
    if gantt:
        raise InputError("--gantt draws one schedule, not a submission")
    from mrcpsp_bench.reports.sets.audit import format_audit

    audit = audit_submission(paths, answer, reference)
    emit(format_audit(audit, format))
    return 1 if audit.bad else 0


def _verify_schedule(file: Path, schedule: Path, form: str, gantt: Path | None) -> int:
    from mrcpsp_bench.formats.instances.reading import read_instance
    from mrcpsp_bench.formats.schedules import read_schedule
    from mrcpsp_bench.model.checking.verifier import verify
    from mrcpsp_bench.reports.project.solution import format_verdict

    instance = read_instance(file)
    proposed = read_schedule(schedule, instance)
    verdict = verify(instance, proposed)
    emit(format_verdict(verdict, form))
    if gantt and verdict.valid:
        from mrcpsp_bench.reports.project.gantt import draw_gantt

        draw_gantt(instance, proposed, f"{file.name}: makespan {verdict.makespan}", gantt)
    return 0 if verdict.valid else 1
