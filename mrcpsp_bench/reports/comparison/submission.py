"""Write the best schedules and bounds of a comparison as a submission to the OR&S tables."""

import logging
from collections import Counter
from pathlib import PurePosixPath

from mrcpsp_bench.formats.references.submissions import (
    HEURISTIC,
    LOWER,
    OPTIMAL,
    SubmissionRow,
    format_submission,
    solution_of,
)
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.schedule import Placement
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.run_lists import best_bounds
from mrcpsp_bench.store.results import FAILED, RunResult
from mrcpsp_bench.studies.experiment import Comparison, Experiment

_log = logging.getLogger(__name__)


def submission_text(experiment: Experiment, records_only: bool) -> str:
    """Return a submission with each instance's best schedule and bound, or only the new ones.

    Where the two meet, one row of the type `optimal` stands for both.
    """
    if not isinstance(experiment, Comparison):
        raise SettingError("solutions", "only the results of compare hold schedules")
    inputs = experiment.manifest.inputs
    schedules = _best_schedules(experiment)
    bounds = best_bounds(GroupedRuns(experiment))
    uses = Counter(PurePosixPath(label).name.lower() for label in inputs.instances)
    rows = []
    for label in inputs.instances:
        file = PurePosixPath(label).name
        name = file if uses[file.lower()] == 1 else label
        best = schedules.get(label)
        bound = bounds.get(label)
        news = bound.news if bound else ""
        if news:
            _log.info(f"{label}: {news}.")
        closed = best and bound and best.makespan == bound.value
        if best and best.makespan is not None:
            is_record = best.makespan < (inputs.reference_of(label).makespan or 0)
            if is_record or (closed and news) or not records_only:
                kind = OPTIMAL if closed else HEURISTIC
                milliseconds = round(1000 * best.seconds)
                solution = solution_of(map(Placement, *best.schedule))
                rows.append(SubmissionRow(name, kind, best.makespan, milliseconds, solution))
        if bound and not closed and (news or not records_only):
            rows.append(SubmissionRow(name, LOWER, bound.value, round(1000 * bound.run.seconds)))
    return format_submission(_notes(experiment), rows)


def _best_schedules(comparison: Comparison) -> dict[str, RunResult]:
    """Return each instance's run with the shortest schedule that does not contradict its table."""
    best: dict[str, RunResult] = {}
    contradicted = set()
    found = (r for r in comparison.results if r.schedule and r.status not in FAILED)
    for result in sorted(found, key=lambda r: (r.makespan, r.status != "optimal")):
        if comparison.manifest.inputs.reference_of(result.instance).rules_out(result.makespan):
            contradicted.add(result.instance)
        else:
            best.setdefault(result.instance, result)
    for label in sorted(contradicted):
        _log.warning(f"Warning: a schedule of {label} contradicts its table, and is left out.")
    return best


def _notes(comparison: Comparison) -> dict[str, str]:
    """Return the notes that head a submission. The user fills in the authors and the dates."""
    manifest = comparison.manifest
    config = comparison.config
    machine = manifest.environment
    version = machine.get("versions", {}).get("mrcpsp-bench", "")
    tools = [f"mrcpsp-bench {version}", machine.get("system"), machine.get("cpu")]
    budgets = {"schedules": config.schedules, "seconds": config.seconds}
    limits = [f"{max(values):.12g} {unit}" for unit, values in budgets.items() if values]
    runs = f"{config.repeats} run(s) each of {', '.join(manifest.inputs.solvers)}"
    limit = " or ".join(limits) or "the default search budget"
    return {
        "Author(s)": "",
        "Reference": "",
        "Date": "",
        "Hardware / software": ", ".join(filter(None, tools)),
        "Stop criteria": f"Best of {runs}, up to {limit}",
        "Submission date": "",
    }
