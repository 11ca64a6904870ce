"""Claim a result folder for one command at a time, and write to it."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from mrcpsp_bench.formats.text.locking import file_lock, has_locks
from mrcpsp_bench.formats.text.output import (
    PARTIAL_SUFFIX,
    explain_write_errors,
    replace_binary_file,
    replace_file,
)
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.store.inspection import LOCK, inspect_folder, what_differs
from mrcpsp_bench.store.journal import Journal, journal_line, read_journal
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, Environment, Manifest
from mrcpsp_bench.store.migration import upgrade_result
from mrcpsp_bench.store.proof_files import PROOFS, remove_unused_proofs, save_proof
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult

_log = logging.getLogger(__name__)

Writer = Callable[[TextIO], object]

_RESUME_ADVICE = "; finished work is kept, and the same command resumes"


def stored_results(folder: Path, manifest: Manifest) -> dict[TaskKey, TaskResult]:
    """Return the latest result of each task in a folder's journal, in the newest format."""
    results = read_journal(folder / JOURNAL, manifest.kind.result_type)
    upgraded = (upgrade_result(result, manifest.inputs) for result in results)
    try:
        return {result.key: result for result in upgraded}
    except OSError as error:
        raise InputError(f"{folder / JOURNAL}: cannot be read: {error.strerror}") from None


class Store:
    """The locked folder of an experiment. `stored` describes its earlier results, if it has any.

    The earlier results and their manifest stay as they are until `begin` is called.
    """

    manifest: Manifest  # The manifest that `begin` wrote, with all that has happened since.
    _journal: Journal

    def __init__(self, folder: Path, stored: Manifest | None) -> None:
        self.folder = folder
        self.stored = stored

    def begin(self, manifest: Manifest, results: Iterable[TaskResult] | None = None) -> None:
        """Write the manifest and open the journal. Any `results` replace those in the journal.

        The order of the steps leaves a readable folder, and loses no result, wherever it is cut.
        """
        self.manifest = replace(manifest)
        if results is not None:
            self._write_manifest(replace(self.stored or self.manifest, complete=False))
            lines = map(journal_line, results)
            replace_binary_file(self.folder / JOURNAL, lambda file: file.writelines(lines))
        self._write_manifest(self.manifest)
        with explain_write_errors(self.folder):
            self._journal = Journal(self.folder / JOURNAL)

    def note_other_code(self) -> None:
        """Note in the stored manifest that other code may have made its results.

        The manifest keeps its format, so that the release that wrote it can still resume it.
        """
        assert self.stored
        content = json.loads(read_source(self.folder / MANIFEST).text)
        content["reused_from_other_code"] = self.stored.solvers
        text = json.dumps(content, indent=2) + "\n"
        replace_file(self.folder / MANIFEST, lambda file: file.write(text))

    def append(self, result: TaskResult) -> TaskResult:
        """Store the result of a finished task, and return it without the bytes of its proof."""
        if isinstance(result, RunResult) and result.proof_content:
            save_proof(self.folder, result.proof, result.proof_content)
            result = result._replace(proof_content=b"")
        with explain_write_errors(self._journal.path, _RESUME_ADVICE):
            self._journal.append(result)
        return result

    def add_environments(
        self, environments: Iterable[Environment], solvers: set[str], present: Environment
    ) -> None:
        """Record the environments that make these solvers' results, and if their code is other."""
        for environment in environments:
            self.manifest.add_environment(environment, solvers)
            if environment["code"] != present["code"]:
                self.manifest.reused_from_other_code = self.manifest.solvers
        self._write_manifest(self.manifest)

    def finish(self, files: Mapping[str, Writer]) -> None:
        """Write the tables, and then mark the experiment complete."""
        with explain_write_errors(self.folder / JOURNAL, _RESUME_ADVICE):
            self._journal.sync()
        for name, writer in files.items():
            replace_file(self.folder / name, writer, _RESUME_ADVICE)
        if (self.folder / PROOFS).is_dir():
            remove_unused_proofs(self.folder, stored_results(self.folder, self.manifest).values())
        self.manifest.complete = True
        self._write_manifest(self.manifest)

    def close(self) -> None:
        """Close the journal, if `begin` opened it."""
        if hasattr(self, "_journal"):
            self._journal.close()

    def _write_manifest(self, manifest: Manifest) -> None:
        text = manifest.to_json()
        replace_file(self.folder / MANIFEST, lambda file: file.write(text), _RESUME_ADVICE)


@contextmanager
def open_store(
    folder: Path,
    manifest: Manifest,
    present: Environment | None,
    overwrite: bool,
    extend: bool = False,
) -> Iterator[Store]:
    """Lock a folder for an experiment that runs in the `present` environment, and yield its store.

    The folder must be new, hold this experiment, or be one that the user asked to `extend` or to
    `overwrite`. A merge runs nothing, so it gives None for `present`.
    """

    def inspect() -> Manifest | None:
        return inspect_folder(
            folder, manifest, overwrite=overwrite, extend=extend, is_merge=present is None
        )

    with ExitStack() as stack:
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            # Inspect before locking too, so that no lock file is left among someone else's files.
            inspect()
            _lock(folder, stack)
            stored = inspect()
            partial = f".*{PARTIAL_SUFFIX}"
            for leftover in [*folder.glob(partial), *folder.glob(f"{PROOFS}/{partial}")]:
                leftover.unlink(missing_ok=True)
            if stored and overwrite and not (present and _is_resumed(stored, manifest, present)):
                for name in stored.files:
                    (folder / name).unlink(missing_ok=True)
                asked = option("overwrite", True)
                _log.info(f"Removed the earlier results from {folder}, as {asked} asks.")
                stored = None
        yield stack.enter_context(closing(Store(folder, stored)))


def _is_resumed(stored: Manifest, manifest: Manifest, present: Environment) -> bool:
    """Return whether the folder holds an interrupted run of this command with this code."""
    is_same = not what_differs(stored, manifest) and not stored.solvers_of_other_code(present)
    return is_same and not stored.complete


def _lock(folder: Path, stack: ExitStack) -> None:
    try:
        # The workers of a killed run hold the lock for a moment more.
        stack.enter_context(file_lock(folder / LOCK, wait=1))
    except TimeoutError:
        raise InputError(f"{folder} is in use by another run; wait until that run ends") from None
    if not has_locks(folder):
        _log.warning(
            f"Warning: the file system of {folder} has no locks. Make sure that no command on "
            "another machine writes to this folder at the same time."
        )
