"""Take the author's local paths out of a comparison, and leave only the names of the files."""

import json
import os
import re
import shlex
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.solver_text import PROGRAM_PREFIX, split_solver, unquoted
from mrcpsp_bench.reports.comparison.selection import select_solvers
from mrcpsp_bench.reports.comparison.solver_kinds import real_solver
from mrcpsp_bench.running.external.programs import split_command
from mrcpsp_bench.store.inputs import Inputs, StoredSolver, SweepPoint, TableSource
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.experiment import Comparison, in_task_order, make_experiment
from mrcpsp_bench.supplement.privacy import NEUTRAL_NAME, Privacy

_START = r"(?:[A-Za-z]:|~[\w.-]*|\.\.)?[/\\]"
_LOCAL = re.compile(_START)
_LATEX_COMMAND = re.compile(r"\\[A-Za-z]+(?:$|[{ _^])")
# In a message, nothing marks where a path ends, so this takes all up to its last slash.
_FOLDERS_IN_TEXT = re.compile(rf"""(?<![\w./\\)]){_START}(?!/)(?:[^/\\:,;'"\n]*[/\\])*(?=\S)""")
# What may stand before a path in a command's word: --weights=, LD_LIBRARY_PATH= or -I.
_BEFORE_PATH = re.compile(r"-?[\w.-]+=|-[A-Za-z](?=[/~])|")
_BETWEEN_PATHS = re.compile(r"(;|(?<=\w\w):(?=[/~]))")  # As in a list such as PATH.
_NAME_IN_LABEL = re.compile("(?<![^/])[^/:]+")  # A part such as :test is no folder's name.


def is_local(path: str) -> bool:
    """Tell whether a path leaves the working folder, on any system."""
    if _LATEX_COMMAND.match(path):
        return False
    return bool(_LOCAL.match(path)) or ".." in re.split(r"[/\\]", path)


def file_name(path: str) -> str:
    """Return the last part of a local path, and any other text as it is."""
    if not is_local(path):
        return path
    *folders, name = re.split(r"[/\\]", path.rstrip("/\\"))
    is_home = os.path.normpath(path) == os.path.expanduser("~") or name.startswith("~")
    return NEUTRAL_NAME if is_home or folders[1:] in (["home"], ["Users"]) else name


def with_paths(text: str, move: Callable[[str], str]) -> str:
    """Return a solver's text in which `move` has replaced each word that may be a path."""
    name, *pairs = split_solver(text)
    if name.startswith(PROGRAM_PREFIX):
        with suppress(InputError):
            words = split_command(name.removeprefix(PROGRAM_PREFIX))
            moved = [_moved_word(word, move) for word in words]
            if moved != words:
                quoted = (shlex.quote(w) if re.search(r"[\s'\"\\,]|^$", w) else w for w in moved)
                name = PROGRAM_PREFIX + " ".join(quoted)
    elif ".py:" in name:
        file, _, function = name.rpartition(":")
        name = f"{move(file)}:{function}"
    return ",".join([name, *(_moved_parameter(pair, move) for pair in pairs)])


def words_in(text: str) -> list[str]:
    """Return each word of a solver's text that may be a path."""
    words = []

    def note(word: str) -> str:
        words.append(word)
        return word

    with_paths(text, note)
    return words


def _moved_word(word: str, move: Callable[[str], str]) -> str:
    before = _BEFORE_PATH.match(word)
    assert before
    parts = _BETWEEN_PATHS.split(word[before.end() :])
    parts[::2] = map(move, parts[::2])
    return before[0] + "".join(parts)


def _moved_parameter(pair: str, move: Callable[[str], str]) -> str:
    key, _, written = pair.partition("=")
    value = unquoted(written.strip())
    moved = value if key.strip() == "label" else move(value)
    return pair if moved == value else f"{key}={moved}"


def without_folders(message: str) -> str:
    """Return a message in which each local path is cut down to its last part."""
    return _FOLDERS_IN_TEXT.sub("", message.replace("\\\\", "\\"))


def without_local_paths(
    comparison: Comparison, privacy: Privacy
) -> tuple[Comparison, dict[str, str]]:
    """Return a comparison without local paths and programs' logs, and each solver's new label."""
    inputs = comparison.manifest.inputs
    labels: dict[str, str] = {}
    for label, solver in inputs.solvers.items():
        short = _public_label(label, solver, privacy)
        taken = {*inputs.solvers, *labels.values()} - {label}
        labels[label] = _unused(short, (f"{short} ({number})" for number in count(2)), taken)
    rename = _SetRenamer(inputs, privacy)
    inputs = replace(
        inputs,
        given=list(map(rename, inputs.given)),
        solvers={label: _solver(solver, privacy) for label, solver in inputs.solvers.items()},
        sweep={label: _sweep_point(point, privacy) for label, point in inputs.sweep.items()},
        tables=[_table(table, rename) for table in inputs.tables],
        sampled={rename(name): size for name, size in inputs.sampled.items()},
        instances={rename(label): stored for label, stored in inputs.instances.items()},
    )
    config = comparison.manifest.config | {
        "paths": tuple(inputs.given),
        "reference": tuple(map(file_name, comparison.config.reference)),
    }
    manifest = replace(comparison.manifest, inputs=inputs, config=config)
    runs = (_run(run, rename, privacy) for run in comparison.results)
    renamed = select_solvers(make_experiment(manifest, runs), (), list(labels.items()))
    ordered = in_task_order(renamed.manifest, {run.key: run for run in renamed.results})
    assert isinstance(ordered, Comparison)
    return ordered, labels


def _unused(name: str, others: Iterable[str], taken: Container[str]) -> str:
    return next(one for one in chain([name], others) if one not in taken)


class _SetRenamer:
    """Renames the folder in an instance's label that is called after the user, as a home is."""

    def __init__(self, inputs: Inputs, privacy: Privacy) -> None:
        taken = {name for label in inputs.instances for name in _NAME_IN_LABEL.findall(label)}
        self._names: dict[str, str] = {}
        for name in sorted(privacy.user_names & taken):
            numbered = (f"{NEUTRAL_NAME}-{number}" for number in count(2))
            self._names[name] = _unused(NEUTRAL_NAME, numbered, {*taken, *self._names.values()})

    def __call__(self, label: str) -> str:
        return _NAME_IN_LABEL.sub(lambda name: self._names.get(name[0], name[0]), label)


def _public_text(text: str, privacy: Privacy) -> str:
    return privacy.without_secrets_and_folders(with_paths(text, file_name))


def _public_label(label: str, solver: StoredSolver, privacy: Privacy) -> str:
    """Shorten the paths that a label repeats from its solver's text, and keep all else."""
    if not solver.digest:
        return label
    if label == solver.text:
        return _public_text(label, privacy)
    for path in sorted(filter(is_local, words_in(solver.text)), key=len, reverse=True):
        for spelling in (path, json.dumps(path)[1:-1]):
            label = label.replace(spelling, file_name(path))
    return privacy.without_secrets_and_folders(label).strip() or "solver"


def _solver(solver: StoredSolver, privacy: Privacy) -> StoredSolver:
    """Clean a user's solver. A label in its text is dropped, since it may repeat a path."""
    if not solver.digest:
        return solver
    return solver._replace(text=_public_text(real_solver(solver), privacy))


def _run(run: RunResult, rename: _SetRenamer, privacy: Privacy) -> RunResult:
    instance = rename(run.instance)
    message = without_folders(run.message.replace(run.instance, instance))
    return run._replace(instance=instance, message=privacy.scrubbed(message), log="", code={})


def _sweep_point(point: SweepPoint, privacy: Privacy) -> SweepPoint:
    values = {
        key: privacy.without_secrets_and_folders(file_name(value)) if type(value) is str else value
        for key, value in point.values.items()
    }
    return SweepPoint(_public_text(point.solver, privacy), values)


def _table(table: TableSource, rename: _SetRenamer) -> TableSource:
    """Keep a table's address, without any password in it, but no path."""
    source = table.source
    if re.match(r"(https?|ftp)://", source, re.IGNORECASE):
        source = re.sub(r"//[^/]*@", "//", source, count=1)
    elif re.search(r"[/\\]", source):
        source = table.name
    return table._replace(source=source, sets=tuple(map(rename, table.sets)))
