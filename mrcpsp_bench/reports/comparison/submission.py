"""The best schedules of a comparison, as a submission to the OR&S tables."""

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
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.store.results import FAILED
from mrcpsp_bench.studies.experiment import Experiment

_log = logging.getLogger(__name__)


def submission_text(experiment: Experiment, records_only: bool) -> str:
    """A row for each instance with a schedule, or for each whose best known value is beaten."""
    if experiment.manifest.kind != "compare":
        raise InputError("--solutions: only the results of compare hold schedules")
    instances = experiment.manifest.inputs["instances"]
    uses = Counter(PurePosixPath(label).name.lower() for label in instances)
    rows, contradicted = [], set()
    for record in experiment.records:
        if record.status in FAILED or not record.schedule:
            continue
        known = Reference(**instances[record.instance].get("reference", {}))
        if known.rules_out(record.makespan):
            contradicted.add(record.instance)
        elif not records_only or (known.makespan is not None and record.makespan < known.makespan):
            name = PurePosixPath(record.instance).name
            row = SubmissionRow(
                name if uses[name.lower()] == 1 else record.instance,
                OPTIMAL if record.status == "optimal" else HEURISTIC,
                record.makespan,
                round(1000 * record.seconds),
                solution_of(map(Placement, *record.schedule)),
            )
            rows.append(row)
    for label in sorted(contradicted):
        _log.warning(f"Warning: a schedule of {label} contradicts its table, and is left out.")
    return format_submission(_notes(experiment), best_rows(rows))


def _notes(experiment: Experiment) -> dict[str, str]:
    """Who submits, and when, is for the user to fill in."""
    manifest = experiment.manifest
    machine = manifest.environment
    version = machine.get("versions", {}).get("mrcpsp-bench", "")
    tools = [f"mrcpsp-bench {version}", machine.get("system"), machine.get("cpu")]
    limits = []
    for unit in ("schedules", "seconds"):
        given = manifest.config.get(unit) or ()
        if values := given if isinstance(given, tuple | list) else (given,):
            limits.append(f"{max(values):.12g} {unit}")
    runs = f"{manifest.config['repeats']} run(s) each of {', '.join(manifest.inputs['solvers'])}"
    return {
        "Author(s)": "",
        "Reference": "",
        "Date": "",
        "Hardware / software": ", ".join(filter(None, tools)),
        "Stop criteria": f"Best of {runs}, up to {' or '.join(limits) or 'the default budget'}",
        "Submission date": "",
    }
