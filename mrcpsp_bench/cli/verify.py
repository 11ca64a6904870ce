"""The command `verify`, which checks a schedule, a proof or a submission."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from mrcpsp_bench.cli import options
from mrcpsp_bench.cli.console import emit
from mrcpsp_bench.model.errors import InputError

if TYPE_CHECKING:
    from mrcpsp_bench.formats.text.source import Source
    from mrcpsp_bench.model.instance import Instance


@click.command(
    "verify",
    epilog="\b\nExamples: mrcpsp-bench verify plan.mm schedule.csv\n"
    "          mrcpsp-bench verify plan.mm proof.json\n"
    "          mrcpsp-bench verify mmlib50 solutions.csv",
)
@click.argument("paths", nargs=-1, required=True, metavar="FILE|SET...")
@click.argument("answer", type=Path, metavar="SCHEDULE|PROOF|SOLUTIONS")
@click.option(
    "--reference",
    multiple=True,
    metavar="TABLE",
    help="A table of best known makespans and lower bounds to compare SOLUTIONS with. "
    "The option can be repeated.",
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
    """Check a schedule, a proof of a lower bound, or solutions for a set.

    A SCHEDULE for the instance FILE is what solve prints, or any CSV with the columns activity,
    mode and start. A single-mode project needs no modes.

    A PROOF for the instance FILE comes from solve --proof, or from the subfolder 'proofs' of a
    comparison.

    SOLUTIONS for a SET are a submission in the OR&S format, ID;Type;Value;Time;Solution.

    The command lists every violation or bad row. It exits with 1 if there is any, or if the proof
    does not hold, and with 2 if a file is damaged or too large.
    """
    from mrcpsp_bench.studies.submissions import audit_submission, is_submission

    try:
        if not is_submission(paths, answer):
            if reference:
                cause = f"--reference applies only to a submission, and {answer} is not one"
                raise InputError(cause)
            return _verify_one(Path(paths[0]), answer, form=format, gantt=gantt)
    except MemoryError:  # The exit code 1 would say that the answer is wrong.
        raise InputError(f"{answer}: the memory ran out, so it was not checked") from None
    if gantt:
        raise InputError("--gantt draws one schedule, not a submission")
    from mrcpsp_bench.reports.sets import format_audit

    audit = audit_submission(paths, answer, reference)
    emit(format_audit(audit, format))
    return 1 if audit.bad else 0


def _verify_one(file: Path, answer: Path, form: str, gantt: Path | None) -> int:
    from mrcpsp_bench.formats.instances.reading import read_instance
    from mrcpsp_bench.formats.proofs import looks_like_proof, read_maybe_gzipped
    from mrcpsp_bench.sets.files import instance_path

    instance = read_instance(instance_path(file))
    source = read_maybe_gzipped(answer)
    if not looks_like_proof(source):
        return _verify_schedule(instance, source, name=file.name, form=form, gantt=gantt)
    if gantt:
        raise InputError("--gantt draws a schedule, not a proof")
    return _verify_proof(instance, source, form)


def _verify_proof(instance: "Instance", source: "Source", form: str) -> int:
    from mrcpsp_bench.formats.proofs import parse_proof
    from mrcpsp_bench.model.checking.proof_checker import (
        DamagedProof,
        OversizedProof,
        ProofError,
        check_proof,
    )
    from mrcpsp_bench.reports.project.proof import format_proof_verdict

    try:
        bound = check_proof(instance, parse_proof(source))
    except OversizedProof as error:
        raise source.error(None, f"the proof is too large to check: {error}") from None
    except DamagedProof as error:
        cause = f"the proof is damaged or is for another instance: {error}"
        raise source.error(None, cause) from None
    except ProofError as error:
        emit(format_proof_verdict(None, str(error), form))
        return 1
    emit(format_proof_verdict(bound, "", form))
    return 0


def _verify_schedule(
    instance: "Instance", source: "Source", *, name: str, form: str, gantt: Path | None
) -> int:
    from mrcpsp_bench.formats.schedules import parse_schedule
    from mrcpsp_bench.model.checking.verifier import verify
    from mrcpsp_bench.reports.project.solution import format_verdict

    proposed = parse_schedule(source, instance)
    verdict = verify(instance, proposed)
    emit(format_verdict(verdict, form))
    if gantt and verdict.valid:
        from mrcpsp_bench.reports.project.gantt import draw_gantt

        draw_gantt(instance, proposed, f"{name}: makespan {verdict.makespan}", gantt)
    return 0 if verdict.valid else 1
