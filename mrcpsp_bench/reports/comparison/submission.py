"""Write the best schedules of a comparison as a submission to the OR&S tables."""

import logging
from collections import Counter
from pathlib import PurePosixPath

from mrcpsp_bench.formats.references.submissions import (
    HEURISTIC,
    OPTIMAL,
    SubmissionRow,
    best_rows,
    format_submission,
    solution_of,
)
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.store.results import FAILED
from mrcpsp_bench.studies.experiment import Comparison, Experiment

_log = logging.getLogger(__name__)


def submission_text(experiment: Experiment, records_only: bool) -> str:
    """Return a submission with each instance's best schedule, or with only the new records."""
    if not isinstance(experiment, Comparison):
        raise InputError("--solutions: only the results of compare hold schedules")
    inputs = experiment.manifest.inputs
    uses = Counter(PurePosixPath(label).name.lower() for label in inputs.instances)
    rows, contradicted = [], set()
    for result in experiment.results:
        if result.status in FAILED or result.makespan is None or not result.schedule:
            continue
        known = inputs.reference_of(result.instance)
        if known.rules_out(result.makespan):
            contradicted.add(result.instance)
        elif not records_only or (known.makespan is not None and result.makespan < known.makespan):
            name = PurePosixPath(result.instance).name
            row = SubmissionRow(
                name if uses[name.lower()] == 1 else result.instance,
                OPTIMAL if result.status == "optimal" else HEURISTIC,
                result.makespan,
                round(1000 * result.seconds),
                solution_of(map(Placement, *result.schedule)),
            )
            rows.append(row)
    for label in sorted(contradicted):
        _log.warning(f"Warning: a schedule of {label} contradicts its table, and is left out.")
    return format_submission(_notes(experiment), best_rows(rows))


def _notes(comparison: Comparison) -> dict[str, str]:
    """Return the notes that head a submission. The user fills in the authors and the dates."""
    manifest, config = comparison.manifest, comparison.config
    machine = manifest.environment
    version = machine.get("versions", {}).get("mrcpsp-bench", "")
    tools = [f"mrcpsp-bench {version}", machine.get("system"), machine.get("cpu")]
    budgets = {"schedules": config.schedules, "seconds": config.seconds}
    limits = [f"{max(values):.12g} {unit}" for unit, values in budgets.items() if values]
    runs = f"{config.repeats} run(s) each of {', '.join(manifest.inputs.solvers)}"
    return {
        "Author(s)": "",
        "Reference": "",
        "Date": "",
        "Hardware / software": ", ".join(filter(None, tools)),
        "Stop criteria": f"Best of {runs}, up to {' or '.join(limits) or 'the default budget'}",
        "Submission date": "",
    }
