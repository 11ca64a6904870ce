"""Pack the code of a user's solvers, with the files that their runs read or named.

A file is packed only if its digest shows that the stored runs used it, and it is placed where the
code will look for it when it runs in the supplement's folder `study`.
"""

import os
import posixpath
import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import chain, count
from pathlib import Path, PurePath

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.solver_text import PROGRAM_PREFIX, split_solver
from mrcpsp_bench.reports.comparison.solver_kinds import real_solver
from mrcpsp_bench.running.external.named_files import files_under
from mrcpsp_bench.running.external.plugins import Plugin
from mrcpsp_bench.running.external.programs import EXECUTABLE_HEADERS, Program, split_command
from mrcpsp_bench.running.external.user_files import Base, Record, State, UsedFile, used_files
from mrcpsp_bench.running.functions.given import PREFIX as FUNCTION_PREFIX
from mrcpsp_bench.running.functions.source import entry_of, obstacle_in
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import load_solvers
from mrcpsp_bench.sets.archives import MAX_UNPACKED_BYTES
from mrcpsp_bench.sets.entries import make_entry, public_set_of
from mrcpsp_bench.store.function_files import source_path
from mrcpsp_bench.store.inputs import StoredSolver
from mrcpsp_bench.supplement.archive import CONFIG, Files, portable
from mrcpsp_bench.supplement.local_paths import (
    file_name,
    is_local,
    with_paths,
    without_folders,
    words_in,
)
from mrcpsp_bench.supplement.privacy import Privacy

_CHANGED = "its code has changed since it ran"
_SAVE_IT = "save it in a file, and run the study with the solver mine.py:solve"
_PROGRAMS_NOTE = (
    "Not packed: any file that a program opens or imports by itself, which the bench cannot see."
)
_COMPILED_SUFFIXES = (".so", ".pyd", ".dll", ".dylib")
_INTERPRETER = re.compile(r"(python|pypy|julia|java|node|perl|ruby|lua|Rscript)[\d.]*(\.exe)?")
_MOST_FOLDERS_UP = 2  # A plug-in may read files of its project, this far above its own folder.


class CannotPack(Exception):
    """A solver cannot be packed. The message says why."""


class SolverCode:
    """The `files` of a supplement's folder `study`, to which the solvers are added one by one.

    `notes` has a sentence for each thing that a packed solver names, and that is not packed.
    """

    def __init__(self, result_folder: Path, privacy: Privacy) -> None:
        self.files = Files()
        self.notes: list[str] = []
        self._result_folder = result_folder
        self._privacy = privacy

    def add(self, solver: StoredSolver, records: Sequence[Record]) -> str:
        """Add a solver's files, and return its text for a command that runs beside them.

        `records` has what each of its runs recorded of the user's files. The text has no label.
        """
        text = real_solver(solver)
        if not solver.digest:
            return text
        files_before = dict(self.files)
        notes_before = list(self.notes)
        try:
            return self._add(text, solver.digest, records)
        except (CannotPack, InputError, OSError) as error:
            self.files = files_before
            self.notes = notes_before
            if isinstance(error, CannotPack):
                raise
            cause = without_folders(getattr(error, "cause", None) or str(error))
            raise CannotPack(f"its code cannot be loaded from here ({cause})") from None

    def _add(self, text: str, digest: str, records: Sequence[Record]) -> str:
        name, *pairs = split_solver(text)
        moved: dict[str, str] = {}  # The new path for each word of the text that is one.
        home = ""  # The folder in which the solver looks for the files of `Base.SOLVER`.
        local = list(filter(is_local, words_in(text)))
        if name.startswith(FUNCTION_PREFIX):
            used = _inputs(used_files(records, os.getcwd()))
            text = ",".join([self._add_function(name, digest), *pairs])
        else:
            (spec,) = load_solvers([text])
            if digest not in (spec.digest, *spec.aliases):
                raise CannotPack(_CHANGED)
            used = _inputs(_used_by(spec, records))
            if spec.program:  # Its other records are those of its executable and scripts.
                used = [file for file in used if file.base is Base.NAMED]
                written = split_command(name.removeprefix(PROGRAM_PREFIX))[0]
                moved = self._add_program(spec.program, written, used)
                self.notes.append(_PROGRAMS_NOTE)
            elif spec.plugin:
                written = name.rpartition(":")[0]
                around = [file for file in used if not _word_leading_to(file, local)]
                moved[written] = self._add_plugin(spec.plugin, written, around)
                home = posixpath.dirname(moved[written])

        for file in used:
            if file.base is Base.NAMED:
                moved[file.name] = self._add_named(file, home)
        for file in used:
            if file.base is not Base.NAMED and not _is_installed_tool(file.path):
                word = _word_leading_to(file, local)
                self._add_observed(file, home, word)
                if word:
                    moved.setdefault(word, _inner(word))
        for word in local:
            if word not in moved:
                self.notes.append(f"Not packed: {file_name(word)}, which a solver names by a path.")
        text = with_paths(text, lambda word: moved.get(word) or file_name(word))
        if self._privacy.without_secrets_and_folders(text) != text:
            raise CannotPack("its command holds a secret, or a local path that cannot be replaced")
        return text

    def _add_function(self, name: str, digest: str) -> str:
        """Add the file that was rebuilt from a function, and return the solver's new name."""
        kept = source_path(self._result_folder, digest)
        if not kept.is_file():
            raise CannotPack(f"it is a Python function whose source was not kept; {_SAVE_IT}")
        source = kept.read_text(encoding="utf-8")
        obstacle = obstacle_in(source)
        if obstacle:
            raise CannotPack(
                f"it is a Python function that cannot be rebuilt ({obstacle}); {_SAVE_IT}"
            )
        variable = self._privacy.variable_in(source)  # Release 1.3 wrote such values out.
        if variable:
            raise CannotPack(f"its source holds the value of the environment variable {variable}")
        file = re.sub(r"\W", "_", name.removeprefix(FUNCTION_PREFIX)) + "_solver.py"
        # Two functions of one name stay side by side, since both look for files in that folder.
        while self.files.get(file, source.encode()) != source.encode():
            file = f"other_{file}"
        self._place_exactly({file: source.encode()})
        return f"{file}:{entry_of(source)}"

    def _add_plugin(self, plugin: Plugin, written: str, used: Sequence[UsedFile]) -> str:
        """Add a plug-in, and beside it the modules that it imports. Return its file's new path."""
        path = ""
        if plugin.is_file:
            path = _inner(written)
            ups = [file.name.count("../") for file in used if file.base is Base.SOLVER]
            depth = max((up for up in ups if up <= _MOST_FOLDERS_UP), default=0)
            path = "code/" * (depth - path.count("/")) + path
        files = {path: plugin.source} if path else {}
        for module in plugin.modules:
            ending = "/__init__.py" if Path(module.path).stem == "__init__" else ".py"
            inner = module.name.replace(".", "/") + ending
            files[posixpath.join(posixpath.dirname(path), inner)] = module.source
        if not path:
            self._place_exactly(files)
            return ""
        return self._place(files) + path

    def _add_program(
        self, program: Program, written: str, used: Sequence[UsedFile]
    ) -> dict[str, str]:
        """Add a program's scripts, and return the new path of each of them."""
        executable, *scripts = (path for path, _ in program.code)
        bare = Path(executable).name
        # A tool such as `env` may start a script whose name has no suffix.
        has_script = scripts or any(_is_script(file.path) for file in used)
        if has_script and (written == bare or _is_installed_tool(executable)):
            paths = {script: script for script in scripts}
        elif _is_script(executable):
            paths = {written: executable} | {script: script for script in scripts}
        else:
            compiled = (file.path for file in used if _is_own_program(file.path))
            raise CannotPack(f"{Path(next(compiled, bare)).name} is a compiled program")
        files = {_inner(word): Path(path).read_bytes() for word, path in paths.items()}
        for path, content in files.items():
            if b"\0" in content:
                raise CannotPack(f"{path} is a compiled program")
        folder = self._place(files)
        moved = {word: folder + _inner(word) for word in paths}
        return moved | {written: f"./{moved[written]}" if written in moved else bare}

    def _add_named(self, file: UsedFile, home: str) -> str:
        """Add a file or folder that a parameter or a command names, and return its new name."""
        shown = file_name(file.name)
        if _is_installed_tool(file.path):
            return Path(file.path).name
        if _is_own_program(file.path):
            raise CannotPack(f"{shown} is a compiled program")
        if os.path.isdir(file.path) and not re.search(r"[/\\]", file.name):
            self.notes.append(
                f"Not packed: the folder {shown}, which may only be called like a solver's "
                f"parameter. If the solver reads it, write ./{shown} in the study."
            )
            return shown
        _require_unchanged(file)
        inner = _inner(file.name)
        is_beside_plugin = not os.path.exists(os.path.expanduser(file.name))
        top = posixpath.join(home, inner) if is_beside_plugin else inner
        files = _read(top, file.path)
        if is_beside_plugin:
            self._place_exactly(files)
            return file.name
        folder = self._place(files)
        if not (folder or is_local(file.name)):
            return file.name
        return ("./" if _is_script(file.path) else "") + folder + inner

    def _add_observed(self, file: UsedFile, home: str, word: str) -> None:
        """Add a file that a run was seen to read. `word` is a local path that led to it."""
        _require_unchanged(file)
        shown = posixpath.basename(file.name)
        if shown.endswith(_COMPILED_SUFFIXES) or _is_own_program(file.path):
            raise CannotPack(f"it uses {shown}, which is compiled")
        own_place = posixpath.join(home, file.name) if file.base is Base.SOLVER else file.name
        places = {posixpath.normpath(own_place)}
        if word:
            within = Path(file.path).relative_to(_absolute(word)).as_posix()
            # If the word names the solver's own folder, the code may have come by either way.
            if within == "." or is_local(file.name):
                places.clear()
            places.add(posixpath.normpath(f"{_inner(word)}/{within}"))
        elif any(os.fsencode(file.path) in code for code in self.files.values()):
            raise CannotPack(f"its code names {shown} by a path that only this machine has")
        for place in places:
            if is_local(place):
                raise CannotPack(f"it reads {shown}, which lies outside its folder; move it there")
            if place not in self.files and any(part[0] == "." for part in place.split("/")):
                raise CannotPack(f"it reads the hidden file {place}, which may be private")
            self._place_exactly(_read(place, file.path))

    def _place(self, files: Files) -> str:
        """Add files under their own paths, or in a numbered folder if one of these is taken.

        Return that folder with a slash, or else an empty text.
        """
        for path, content in files.items():
            if portable(path) != path:
                raise CannotPack(f"the name of {path!a} is forbidden on some systems")
            secret = self._privacy.secret_in(content)
            if secret:
                raise CannotPack(f"{path} holds the value of the environment variable {secret}")
        taken = {path.lower(): content for path, content in self.files.items()}
        taken[posixpath.basename(CONFIG)] = b"\0"
        for folder in _folders():
            moved = {folder + path: content for path, content in files.items()}
            if all(taken.get(path.lower(), content) == content for path, content in moved.items()):
                break
        self.files |= moved
        return folder

    def _place_exactly(self, files: Files) -> None:
        """Add files that the code would find under no other path."""
        if self._place(files):
            raise CannotPack(f"the supplement has another file called {next(iter(files))}")


def _used_by(spec: SolverSpec, records: Sequence[Record]) -> list[UsedFile]:
    """Return the files in a solver's records, and those that it names but 1.2 did not record."""
    recorded = {key for record in records for key in record}
    unrecorded = {file.key: file.digest for file in spec.named_files if file.key not in recorded}
    return used_files(records, spec.folder) + used_files([unrecorded], spec.folder)


def _inputs(files: Sequence[UsedFile]) -> list[UsedFile]:
    return [file for file in files if file.state is not State.OUTPUT and not file.is_listing]


def _word_leading_to(file: UsedFile, local_words: Sequence[str]) -> str:
    """Return the longest of a solver's local paths that names a file, or a folder above it."""
    leading = [word for word in local_words if Path(file.path).is_relative_to(_absolute(word))]
    return max(leading, key=len, default="")


def _absolute(word: str) -> str:
    return os.path.abspath(os.path.expanduser(word))


def _require_unchanged(file: UsedFile) -> None:
    shown = file_name(file.name)
    if file.state is State.UNSURE:
        raise CannotPack(f"the folder {shown} is too large, or holds the working folder")
    if file.state is not State.SAME:
        raise CannotPack(f"{shown} has changed since the solver ran, or is gone")


def _read(inner: str, path: str) -> Files:
    """Return a file, or the files of a folder, under the path `inner`."""
    shown = posixpath.basename(inner)
    paths = files_under(path) or []
    if sum(file.stat().st_size for file in paths) > MAX_UNPACKED_BYTES // 2:
        raise CannotPack(f"{shown} is larger than {MAX_UNPACKED_BYTES // 2**21} MiB")
    files = {
        posixpath.normpath(f"{inner}/{file.relative_to(path).as_posix()}"): file.read_bytes()
        for file in paths
    }
    if any(public_set_of(make_entry(name, content)) for name, content in files.items()):
        raise CannotPack(f"{shown} holds public instances, which we may not pass on")
    return files


def _is_script(path: str) -> bool:
    """Tell whether a file is a script that the system can start."""
    return _head(path).startswith(b"#!")


def _is_installed_tool(path: str) -> bool:
    """Tell whether a file is an interpreter, or another program that its bare name finds."""
    name = Path(path).name
    if not (os.path.isfile(path) and os.access(path, os.X_OK)):
        return False
    on_path = shutil.which(name)
    return bool(_INTERPRETER.fullmatch(name) or (on_path and os.path.samefile(on_path, path)))


def _is_own_program(path: str) -> bool:
    """Tell whether a file is a compiled executable that the referee will not have."""
    is_compiled = _head(path).startswith(EXECUTABLE_HEADERS) and b"\0" in _head(path)
    return is_compiled and not _is_installed_tool(path)


def _head(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(64)


def _folders() -> Iterator[str]:
    return chain([""], (f"other-{number}/" for number in count(1)))


def _inner(written: str) -> str:
    """Return a file's path within the supplement's folder `study`."""
    return PurePath(file_name(written)).as_posix()
