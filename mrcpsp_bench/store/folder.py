"""A result folder, claimed by one run at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TextIO

from mrcpsp_bench.formats.text.output import (
    PARTIAL_SUFFIX,
    replace_binary_file,
    replace_file,
    writing,
)
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.store.inspection import LOCK, inspect_folder, what_differs
from mrcpsp_bench.store.journal import Journal, journal_line, read_journal
from mrcpsp_bench.store.manifest import FORMAT_VERSION, JOURNAL, MANIFEST, Manifest
from mrcpsp_bench.store.migration import upgrade_run
from mrcpsp_bench.store.renaming import new_labels
from mrcpsp_bench.store.results import RunResult, TaskResult, TrialResult

Writer = Callable[[TextIO], object]

_RESUME = "; finished work is kept, and the same command resumes"


def stored_results(folder: Path, manifest: Manifest) -> Iterator[TaskResult]:
    """The records in a folder's journal, oldest first."""
    if manifest.kind != "compare":
        return read_journal(folder / JOURNAL, TrialResult)
    runs: Iterator[Any] = read_journal(folder / JOURNAL, RunResult)
    return (upgrade_run(run, manifest.inputs) for run in runs)


class Store:
    """The folder of a running experiment. It `is_resumed` if it held the experiment before."""

    def __init__(self, folder: Path, manifest: Manifest, is_resumed: bool) -> None:
        self.folder, self.manifest, self.is_resumed = folder, manifest, is_resumed
        with writing(folder):
            self._journal = Journal(folder / JOURNAL)

    def earlier_records(self) -> dict[Any, TaskResult]:
        """The latest record of each task."""
        return {record.key: record for record in stored_results(self.folder, self.manifest)}

    def append(self, record: TaskResult) -> None:
        """Journal a finished task."""
        with writing(self.folder / JOURNAL, _RESUME):
            self._journal.append(record)

    def rewrite(self, records: Iterable[TaskResult]) -> None:
        """Make these the whole journal."""
        self.close()
        _write_journal(self.folder, records)
        self._journal = Journal(self.folder / JOURNAL)

    def note_machines(self, environments: Iterable[dict[str, Any]]) -> None:
        """Record where work is done, so that a report can say if that differs."""
        for environment in environments:
            self.manifest.add_environment(environment)
        _write_manifest(self.folder, self.manifest)

    def finish(self, files: Mapping[str, Writer]) -> None:
        """Write the tables, and then mark the experiment complete."""
        with writing(self.folder / JOURNAL, _RESUME):
            self._journal.sync()
        for name, writer in files.items():
            replace_file(self.folder / name, writer, _RESUME)
        self.manifest.complete = True
        _write_manifest(self.folder, self.manifest)

    def close(self) -> None:
        """Release the journal."""
        self._journal.close()


@contextmanager
def open_store(
    folder: Path, manifest: Manifest, overwrite: bool, extends: Manifest | None = None
) -> Iterator[Store]:
    """Claim a folder that is new, holds this experiment or one that it `extends`, or may go."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # First without the lock, so as not to leave one among foreign files.
        inspect_folder(folder, manifest, overwrite, extends)
        try:
            lock.acquire(timeout=1)  # The workers of a killed run hold it for a moment more.
        except Timeout:
            raise InputError(f"{folder} is in use by another run; wait for that to end") from None
    try:
        with writing(folder):
            is_resumed = _claim(folder, manifest, overwrite, extends)
        with closing(Store(folder, manifest, is_resumed)) as store:
            yield store
    finally:
        lock.release()


def _claim(folder: Path, manifest: Manifest, overwrite: bool, extends: Manifest | None) -> bool:
    """Whether what the folder holds is kept."""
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
    """Keep the machines, and bring the journal to this format and to these instances' labels."""
    later = [manifest.environment, *manifest.other_environments]
    manifest.environment, manifest.other_environments = {}, []
    for environment in filter(None, [stored.environment, *stored.other_environments, *later]):
        manifest.add_environment(environment)
    if manifest.kind == "compare":
        labels = new_labels(stored.inputs["instances"], manifest.inputs["instances"])
        if labels or stored.format_version < FORMAT_VERSION:
            runs: list[Any] = list(stored_results(folder, stored))
            renamed = (
                run._replace(instance=labels.get(run.instance, run.instance)) for run in runs
            )
            _write_journal(folder, renamed)


def _write_journal(folder: Path, records: Iterable[TaskResult]) -> None:
    lines = map(journal_line, records)
    replace_binary_file(folder / JOURNAL, lambda file: file.writelines(lines), _RESUME)


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    replace_file(folder / MANIFEST, lambda file: file.write(manifest.to_json()), _RESUME)
