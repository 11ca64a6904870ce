"""Warn the reader of a result folder that a file of its study has changed since the runs.

No code of the user's runs here. A file that is not found gets no warning, because a folder is
often read far from where it was made.
"""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.files import walk
from mrcpsp_bench.sets.parts import split_off_part
from mrcpsp_bench.store.aligning import is_same
from mrcpsp_bench.store.inputs import StoredSolver
from mrcpsp_bench.store.manifest import JOURNAL
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.experiment import Comparison, Experiment

_log = logging.getLogger(__name__)


def warn_of_changed_files(folder: Path, experiment: Experiment) -> None:
    """Log a warning for each solver, and for the instances, whose files are no longer the same."""
    if not isinstance(experiment, Comparison) or not experiment.results:
        return
    try:
        written = (folder / JOURNAL).stat().st_mtime_ns
    except OSError:
        return
    advice = "Repeat the command that made the folder to bring it up to date."
    runs = defaultdict(list)
    for run in experiment.results:
        runs[run.solver].append(run)
    for label, solver in experiment.manifest.inputs.solvers.items():
        if solver.digest and runs[label] and label not in experiment.manifest.frozen_solvers:
            changed, edited = _changes_of(solver, runs[label], written)
            since = f"since the runs of {label} in {folder} were made"
            if changed:
                _log.warning(f"Warning: {_have(changed)} changed {since}. {advice}")
            elif edited:
                _log.warning(
                    f"Warning: {some_of(edited)} may have changed {since}, to judge by the time of "
                    f"the last edit. {advice}"
                )
    instances = list(_changed_instances(experiment, written))
    if instances:
        since = f"since the runs in {folder} were made"
        _log.warning(f"Warning: {_have(instances)} changed {since}. {advice}")


def _have(names: Sequence[str]) -> str:
    return f"{some_of(names)} {'has' if len(set(names)) == 1 else 'have'}"


def _changes_of(
    solver: StoredSolver, runs: Sequence[RunResult], written: int
) -> tuple[list[str], list[str]]:
    """Return a solver's files that have changed, and those without a digest that are newer."""
    # These imports are slow, and a study of built-in solvers does not need them.
    from mrcpsp_bench.running.external.user_files import State, used_files
    from mrcpsp_bench.running.functions.given import PREFIX
    from mrcpsp_bench.running.solver_spec import parse_solver

    spec = None
    if not solver.text.startswith(PREFIX):
        try:
            spec = parse_solver(solver.text)
        except InputError:
            return [], []
    records = [run.code for run in runs if run.reusable]
    files = used_files(records, spec.folder if spec else os.getcwd())
    changed = [file.name for file in files if file.state is State.CHANGED]
    if spec is None:
        return changed, []
    recorded = {file.name for file in files}
    doubtful = {
        file.name: file.path
        for file in spec.named_files
        if file.digest and file.name not in recorded
    }
    # The digest of a plug-in also covers its modules, which only importing it would find.
    if solver.digest not in (spec.digest, *spec.aliases):
        if spec.program:
            doubtful |= {os.path.basename(path): path for path, _ in spec.program.code}
        elif spec.plugin:
            path = spec.plugin.target
            path = path if spec.plugin.is_file else path.replace(".", os.sep) + ".py"
            doubtful[os.path.basename(path)] = path
    return changed, [name for name, path in doubtful.items() if _is_newer(path, written)]


def _changed_instances(comparison: Comparison, written: int) -> Iterator[str]:
    """Yield the labels of the instances that have changed. A set that is older is not read."""
    paths = comparison.config.paths
    if not any(_is_newer(split_off_part(path)[0], written) for path in paths):
        return
    stored = comparison.manifest.inputs.instances
    hints = logging.getLogger("mrcpsp_bench.sets")  # `compare` has already given them.
    level = hints.level
    hints.setLevel(logging.ERROR)
    try:
        entries = collect_instances(paths)
    except InputError:
        return
    finally:
        hints.setLevel(level)
    from mrcpsp_bench.studies.comparison.planning import stored_instance

    for entry in entries:
        known = stored.get(entry.label)
        if known and known.digest != entry.digest and not is_same(known, stored_instance(entry)):
            yield entry.label


def _is_newer(path: str, time_ns: int) -> bool:
    """Tell whether a file, or any file in a folder, was last edited after a time."""
    with suppress(OSError, InputError):
        files = [full for _, full in walk(Path(path))] if os.path.isdir(path) else [path]
        return any(os.stat(file).st_mtime_ns > time_ns for file in files)
    return False
