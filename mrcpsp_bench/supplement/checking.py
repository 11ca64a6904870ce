"""Check a supplement without running any of its code, and tell the referee what was run."""

import json
import os
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from mrcpsp_bench.formats.config import parse_config
from mrcpsp_bench.formats.text.source import FileError, decode
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.model.solver_table import BUILT_IN
from mrcpsp_bench.model.solver_text import key_and_value, split_solver, unquoted
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.sets.entries import InstanceEntry
from mrcpsp_bench.store.folder import stored_results
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, TOOL
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.store.source_digest import source_digest
from mrcpsp_bench.studies.config import CompareConfig, RunConfig
from mrcpsp_bench.studies.experiment import (
    Comparison,
    Experiment,
    in_task_order,
    read_without_results,
)
from mrcpsp_bench.supplement.archive import CONFIG, INDEX, REFERENCES, RESULTS, file_hash
from mrcpsp_bench.supplement.figures import mismatches
from mrcpsp_bench.supplement.findings import Findings
from mrcpsp_bench.supplement.instances import InstalledSets, reference_table
from mrcpsp_bench.supplement.opening import Supplement
from mrcpsp_bench.supplement.overview import describe_comparison, describe_trials
from mrcpsp_bench.supplement.packing import report_files
from mrcpsp_bench.supplement.references import check_references
from mrcpsp_bench.supplement.verifying import verify_runs

_MOST_TASKS_PER_RECORD = 1000  # A solver whose code has changed may lack most of its runs.
_MOST_MISMATCHES_PER_FILE = 1000
_DAMAGE = (
    KeyError,
    IndexError,
    TypeError,
    AttributeError,
    ValueError,
    ArithmeticError,
    RecursionError,
)


class Checked(NamedTuple):
    """A checked supplement's findings, with all that is needed to run its study again."""

    findings: Findings
    experiment: Experiment
    entries: dict[str, InstanceEntry]  # The instances, by their labels in the results.
    solver_texts: dict[str, str]  # The packed solvers as study.toml gives them, by their labels.


def check(supplement: Supplement) -> Checked:
    """Check a supplement's files, schedules, proofs, reference values and tables."""
    findings = Findings(strays=supplement.strays)
    try:
        checked = _check_contents(supplement, findings)
    except InputError as error:
        inside = str(error).replace(f"{supplement.folder}{os.sep}", f"{supplement.name}/")
        raise InputError(inside) from None
    except _DAMAGE as error:  # A record may hold any JSON value in any field.
        cause = f"its results are damaged ({type(error).__name__}: {error})"
        raise FileError(supplement.name, None, cause) from None
    findings.faults += _changed_files(supplement, findings.faults)
    return checked


def _check_contents(supplement: Supplement, findings: Findings) -> Checked:
    experiment = _read_experiment(supplement, findings)
    entries: dict[str, InstanceEntry] = {}
    texts: dict[str, str] = {}
    if isinstance(experiment, Comparison):
        installed = InstalledSets(supplement)
        entries = installed.entries
        texts = _packed_solvers(supplement, experiment, findings)
        verify_runs(supplement, experiment, entries=entries, findings=findings)
        used = reference_table(experiment.manifest.inputs, supplement.index.instances)
        packed = supplement.files.get(REFERENCES, b"")
        findings.faults += [found.text for found in mismatches(REFERENCES, packed, used)]
        describe_comparison(experiment, installed.references, supplement.index, findings)
        check_references(experiment, installed, findings)
    else:
        if _packed_settings(supplement, RunConfig) != experiment.config:
            findings.faults.append(f"{CONFIG}: its settings are not those of the results")
        findings.unchecked.append("Trials keep no schedules, so only --rerun checks them.")
        describe_trials(experiment, findings)
    _check_tables(supplement, experiment, findings)
    return Checked(findings, experiment, entries=entries, solver_texts=texts)


def _read_experiment(supplement: Supplement, findings: Findings) -> Experiment:
    """Read the results. A record with a wrong checksum is named, and is then checked as well."""
    folder = supplement.folder / RESULTS
    path = f"{RESULTS}/{JOURNAL}"
    manifest = read_without_results(folder).manifest
    intact = stored_results(folder, manifest)
    results: dict[TaskKey, TaskResult] = {}
    for number, line in enumerate(supplement.files.get(path, b"").splitlines(), 1):
        try:
            result = manifest.kind.result_type(**json.loads(line)["record"])
        except _DAMAGE:
            findings.faults.append(f"{path}:{number}: this record is damaged")
            continue
        if intact.get(result.key) != result or result.key in results:
            findings.faults.append(f"{path}:{number}: the record of {result.task} was changed")
        if isinstance(result, RunResult) and not _is_table(result.schedule):
            findings.faults.append(f"{path}:{number}: the schedule of {result.task} is incomplete")
            result = result._replace(schedule=())
        results[result.key] = result
    inputs = manifest.inputs
    columns = {pair for budget in inputs.budgets for pair in budget.solvers.items()}
    tasks = len(inputs.instances) * len(columns) * manifest.config.get("repeats", 1)
    if not results or tasks > _MOST_TASKS_PER_RECORD * len(results):
        raise InputError(f"{folder / JOURNAL} lacks the results that {MANIFEST} describes")
    experiment = in_task_order(manifest, results)
    if (
        experiment.missing
        or len(experiment.results) != len(results)
        or tasks not in (0, manifest.tasks)
    ):
        found = f"{len(experiment.results):,} of the study's {manifest.tasks:,} records"
        findings.faults.append(f"{path} has {found} among its {len(results):,}")
    return experiment


def _is_table(schedule: object) -> bool:
    """Tell whether a stored schedule is empty, or has its four columns of one length."""
    if not isinstance(schedule, list | tuple) or not all(type(c) is list for c in schedule):
        return False
    return not schedule or (len(schedule) == 4 and len(set(map(len, schedule))) == 1)


def _packed_settings(supplement: Supplement, kind: type[RunConfig | CompareConfig]) -> Any:
    """Return the settings in study.toml, or None if it is missing or cannot be read."""
    try:
        return build_settings(kind, parse_config(decode(CONFIG, supplement.files.get(CONFIG, b""))))
    except InputError:
        return None


def _packed_solvers(
    supplement: Supplement, comparison: Comparison, findings: Findings
) -> dict[str, str]:
    """Return the solvers of study.toml, which must be those that the referee is told about."""
    index = supplement.index
    stored = comparison.manifest.inputs.solvers
    if sorted([*index.solvers, *index.not_packed]) != sorted(stored):
        findings.faults.append(f"{INDEX} does not list the study's solvers")
        return {}
    config = _packed_settings(supplement, CompareConfig)
    if not config or len(config.solver) != len(index.solvers):
        findings.faults.append(f"{CONFIG}: it does not list the packed solvers")
        return {}
    for key in ("seed", "repeats", "sample"):
        if getattr(config, key) != getattr(comparison.config, key):
            findings.faults.append(f"{CONFIG}: its {key} is not that of the results")
    texts = dict(zip(index.solvers, config.solver, strict=True))
    for label, text in texts.items():
        if _essence(text) != _essence(stored[label].text):
            cause = f"{label} is {text}, but the results say {stored[label].text}"
            findings.faults.append(f"{CONFIG}: {cause}")
    return texts


def _essence(text: str) -> object:
    """Return what packing keeps of a solver's text. It moves a user's code and files."""
    name, *pairs = split_solver(text)
    values = {key: value for key, value in map(key_and_value, pairs) if key != "label"}
    if name in BUILT_IN:
        return name, values
    return {key: re.split(r"[/\\]", unquoted(v).rstrip("/\\"))[-1] for key, v in values.items()}


def _check_tables(supplement: Supplement, experiment: Experiment, findings: Findings) -> None:
    """Compare the figures of each packed table with those that the records give."""
    is_same_bench = supplement.index.bench == source_digest()
    equal = []
    for path, expected in report_files(experiment).items():
        if path not in supplement.files:
            if is_same_bench or path.endswith(experiment.manifest.kind.rows_file):
                findings.faults.append(f"{path} is missing")
            continue
        packed = supplement.files[path]
        if path.endswith(".md") and any(mismatches(path, packed, expected)):
            expected += "\n".join(_other_views(experiment)).encode(errors="backslashreplace")
        found = list(islice(mismatches(path, packed, expected), _MOST_MISMATCHES_PER_FILE))
        faults = [one.text for one in found if one.is_certain or is_same_bench]
        findings.faults += faults
        if not found:
            equal.append(path.removeprefix(f"{RESULTS}/"))
        elif not faults:
            findings.unchecked.append(
                f"Another version of {TOOL} wrote {path}, with {counted(len(found), 'figure')} "
                f"that this one does not print. The first is at {found[0].text}."
            )
    if equal:
        findings.confirmed.append(
            f"The figures in {listed(equal)} are those that the records give."
        )


def _other_views(experiment: Experiment) -> Iterator[str]:
    """Yield each table in full and in either gap, as another version may have shown it."""
    for measure in (None, "gap", "cp-gap") if isinstance(experiment, Comparison) else (None,):
        report = report_of(experiment, measure=measure)
        for name in dict.fromkeys(table.name for table in [*report.tables, *report.on_request()]):
            yield report.render("md", name)


def _changed_files(supplement: Supplement, faults: list[str]) -> list[str]:
    """Name each file that is not as it was packed, unless a fault already says how it differs."""
    named = {fault.partition(":")[0].removesuffix(" is missing") for fault in faults}
    found = []
    for path, digest in sorted(supplement.index.files.items()):
        if path in named:
            continue
        if path not in supplement.files:
            found.append(f"{path} is missing")
        elif file_hash(supplement.files[path]) != digest:
            found.append(f"{path} was changed after packing")
    return found
