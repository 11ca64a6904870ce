"""Claim a result folder for one command at a time, and write to it."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TextIO

from mrcpsp_bench.formats.text.locking import file_lock, has_locks
from mrcpsp_bench.formats.text.output import (
    PARTIAL_SUFFIX,
    explain_write_errors,
    replace_binary_file,
    replace_file,
)
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.store.inspection import LOCK, inspect_folder, what_differs
from mrcpsp_bench.store.journal import Journal, journal_line, read_journal
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, Environment, Manifest
from mrcpsp_bench.store.migration import upgrade_result
from mrcpsp_bench.store.renaming import new_labels
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult

_log = logging.getLogger(__name__)

Writer = Callable[[TextIO], object]

_RESUME_ADVICE = "; finished work is kept, and the same command resumes"


def stored_results(folder: Path, manifest: Manifest) -> dict[TaskKey, TaskResult]:
    """Return the latest result of each task in a folder's journal, in the newest format."""
    results = read_journal(folder / JOURNAL, manifest.kind.result_type)
    upgraded = (upgrade_result(result, manifest.inputs) for result in results)
    return {result.key: result for result in upgraded}


class Store:
    """The locked folder of a running experiment. It `is_resumed` if earlier results were kept."""

    def __init__(self, folder: Path, manifest: Manifest, is_resumed: bool) -> None:
        self.folder, self.manifest, self.is_resumed = folder, manifest, is_resumed
        with explain_write_errors(folder):
            self._journal = Journal(folder / JOURNAL)

    def append(self, result: TaskResult) -> None:
        """Add the result of a finished task to the journal."""
        with explain_write_errors(self.folder / JOURNAL, _RESUME_ADVICE):
            self._journal.append(result)

    def rewrite(self, results: Iterable[TaskResult]) -> None:
        """Replace the journal by one that holds only the given results."""
        self.close()
        _write_journal(self.folder, results)
        self._journal = Journal(self.folder / JOURNAL)

    def add_environments(self, environments: Iterable[Environment]) -> None:
        """Add machines to the manifest, so that a report can say if there were several."""
        for environment in environments:
            self.manifest.add_environment(environment)
        _write_manifest(self.folder, self.manifest)

    def finish(self, files: Mapping[str, Writer]) -> None:
        """Write the tables, and then mark the experiment complete."""
        with explain_write_errors(self.folder / JOURNAL, _RESUME_ADVICE):
            self._journal.sync()
        for name, writer in files.items():
            replace_file(self.folder / name, writer, _RESUME_ADVICE)
        self.manifest.complete = True
        _write_manifest(self.folder, self.manifest)

    def close(self) -> None:
        """Close the journal."""
        self._journal.close()


@contextmanager
def open_store(
    folder: Path, manifest: Manifest, overwrite: bool, extends: Manifest | None = None
) -> Iterator[Store]:
    """Lock a folder for an experiment, and yield its `Store`.

    The folder must be new, hold this experiment or the one that it `extends`, or be one that
    the user asked to `overwrite`.
    """
    with ExitStack() as stack:
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            # Inspect before locking too, so that no lock file is left among someone else's files.
            inspect_folder(folder, manifest, overwrite, extends)
            _lock(folder, stack)
            is_resumed = _claim(folder, manifest, overwrite, extends)
        yield stack.enter_context(closing(Store(folder, manifest, is_resumed)))


def _lock(folder: Path, stack: ExitStack) -> None:
    try:
        # The workers of a killed run hold the lock for a moment more.
        stack.enter_context(file_lock(folder / LOCK, wait=1))
    except TimeoutError:
        raise InputError(f"{folder} is in use by another run; wait for that to end") from None
    if not has_locks(folder):
        _log.warning(
            f"Warning: the file system of {folder} has no locks. Make sure that no command on "
            "another machine writes to this folder at the same time."
        )


def _claim(folder: Path, manifest: Manifest, overwrite: bool, extends: Manifest | None) -> bool:
    """Write the manifest to a locked folder, and return whether the stored results were kept."""
    stored = inspect_folder(folder, manifest, overwrite, extends)
    for leftover in folder.glob(f".*{PARTIAL_SUFFIX}"):
        leftover.unlink(missing_ok=True)
    # An interrupted command resumes as it was typed, with or without --overwrite.
    if stored and overwrite and (what_differs(stored, manifest) or stored.complete):
        for name in stored.files:
            (folder / name).unlink(missing_ok=True)
        stored = None
    if stored:
        _carry_over(folder, stored, manifest)
    _write_manifest(folder, manifest)
    return stored is not None


def _carry_over(folder: Path, stored: Manifest, manifest: Manifest) -> None:
    """Keep the stored machines, and give the journal the newest format and the new labels."""
    environments = [*stored.environments, *manifest.environments]
    manifest.environment, manifest.other_environments = {}, []
    for environment in filter(None, environments):
        manifest.add_environment(environment)
    labels = new_labels(stored.inputs.instances, manifest.inputs.instances)
    if labels or (stored.kind is COMPARE and stored.format_version == 1):
        runs = [r for r in stored_results(folder, stored).values() if isinstance(r, RunResult)]
        renamed = (run._replace(instance=labels.get(run.instance, run.instance)) for run in runs)
        _write_journal(folder, renamed)


def _write_journal(folder: Path, results: Iterable[TaskResult]) -> None:
    lines = map(journal_line, results)
    replace_binary_file(folder / JOURNAL, lambda file: file.writelines(lines), _RESUME_ADVICE)


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    replace_file(folder / MANIFEST, lambda file: file.write(manifest.to_json()), _RESUME_ADVICE)
