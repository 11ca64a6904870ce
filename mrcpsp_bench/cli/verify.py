"""`mrcpsp-bench verify`."""

from pathlib import Path

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit


@click.command("verify", epilog="Example: mrcpsp-bench verify plan.mm schedule.csv")
@click.argument("file", type=Path)
@click.argument("schedule", type=Path)
@options.format_option("md", "csv")
@options.gantt_option
def command(file: Path, schedule: Path, format: str, gantt: Path | None) -> int:
    """Check anyone's schedule for an instance file.

    SCHEDULE is the JSON of solve, or a CSV with the columns activity, mode and start.
    Lists every violation, and exits with 1 if there is one.
    """
    from mrcpsp_bench.formats.instances import read_instance
    from mrcpsp_bench.formats.schedules import read_schedule
    from mrcpsp_bench.model.verifier import verify
    from mrcpsp_bench.reports.solution import format_verdict

    instance = read_instance(file)
    proposed = read_schedule(schedule, instance)
    verdict = verify(instance, proposed)
    emit(format_verdict(verdict, format))
    if gantt and verdict.valid:
        from mrcpsp_bench.reports.gantt import draw_gantt

        draw_gantt(instance, proposed, f"{file.name}: makespan {verdict.makespan}", gantt)
    return 0 if verdict.valid else 1
