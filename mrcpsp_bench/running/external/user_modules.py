"""Load the user's own modules from their source, and note which ones a plug-in imports.

Python's cached bytecode is not used, because it misses an edit within the same second.
"""

import importlib
import os
import sys
import sysconfig
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from itertools import dropwhile
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from mrcpsp_bench.kernels.search.clock import off_the_clock

_NOT_THE_USERS = (
    sysconfig.get_path("stdlib"),
    os.path.join(sys.base_exec_prefix, "DLLs"),  # Windows keeps Python's compiled modules there.
    str(Path(__file__).parents[2]),
)
_INSTALLED = {"site-packages", "dist-packages"}


class ModuleSource(NamedTuple):
    """The source of a user's module as it was when the command began. Workers get a copy."""

    name: str
    path: str
    source: bytes


def is_users_file(path: object) -> bool:
    """Tell whether a module's file is the user's own, and not a library's or the bench's."""
    if not isinstance(path, str) or not _INSTALLED.isdisjoint(path.split(os.sep)):
        return False
    place = os.path.normcase(path)
    if place.startswith(tuple(os.path.normcase(top + os.sep) for top in _NOT_THE_USERS)):
        return False
    folders = (entry for entry in sys.path if isinstance(entry, str) and entry)
    return not any(place.startswith(_installed_in(str(folder))) for folder in folders)


@cache
def _installed_in(folder: str) -> tuple[str, ...]:
    """Return how the paths begin of what pip has put into a folder, as `--target` does."""
    tops = set()
    if _INSTALLED.isdisjoint(folder.split(os.sep)):
        with suppress(OSError, ValueError):
            for record in Path(folder).glob("*.dist-info/RECORD"):
                for line in record.read_text(encoding="utf-8").splitlines():
                    top, slash, _ = line.partition(",")[0].partition("/")
                    tops.add(top + os.sep if slash else top)
    paths = (os.path.join(os.path.abspath(folder), top) for top in tops if top.strip("./\\"))
    return tuple(map(os.path.normcase, paths))


def users_modules() -> dict[str, ModuleType]:
    """Return the user's own modules in Python that this process has imported, by their names."""
    found = {}
    for name, module in list(sys.modules.items()):
        path = vars(module).get("__file__") if type(module) is ModuleType else None
        if str(path).endswith(".py") and not name.startswith("__") and is_users_file(path):
            found[name] = module
    return found


class ModuleTracker:
    """An import hook that notes the user's modules, and loads the `shipped` ones from memory.

    `package` counts as the user's even if it is installed like a library. `on_found` gets the path
    of each module of the user's that is not shipped.
    """

    def __init__(
        self,
        package: str,
        shipped: Iterable[ModuleSource],
        on_found: Callable[[str], None] | None = None,
    ) -> None:
        self._package = package
        self._shipped = {module.name: module for module in shipped}
        self._on_found = on_found
        self._users_found = 0  # How often one of the user's modules was about to be imported.
        self.loaded: dict[str, ModuleSource] = {}

    def install(self) -> None:
        """Track this process's imports from now on, and keep those of libraries off the clock."""
        sys.meta_path.insert(0, self)
        # No public hook spans both the import statement and `importlib.import_module`. On a Python
        # without this private function, late imports simply stay on the clock.
        machinery: Any = getattr(importlib, "_bootstrap", None)
        find_and_load = getattr(machinery, "_find_and_load", None)
        if callable(find_and_load):
            machinery._find_and_load = self._untimed_for_libraries(find_and_load)

    def _untimed_for_libraries(self, find_and_load: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap an import function so that the first import of each library is off the clock.

        An import that loads any module of the user's stays on the clock, since that could search.
        """
        imported = set(sys.modules)

        def load(*arguments: Any, **keywords: Any) -> Any:
            name = next(iter(arguments), None)
            if not isinstance(name, str) or name in imported:
                return find_and_load(*arguments, **keywords)
            imported.add(name)
            before = self._users_found
            with off_the_clock(lambda: self._users_found == before):
                return find_and_load(*arguments, **keywords)

        return load

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find a module as Python does, but give a user's source file the tracker's loader."""
        if name in self._shipped:
            module = self._shipped[name]
            self._users_found += 1
            return spec_from_file_location(name, module.path, loader=_Loader(module, self.loaded))
        # Two trackers must not ask each other, so each asks only the finders behind it.
        behind = dropwhile(lambda finder: finder is not self, list(sys.meta_path))
        finders = [finder for finder in list(behind)[1:] if hasattr(finder, "find_spec")]
        specs = (finder.find_spec(name, path, target) for finder in finders)
        spec = next(filter(None, specs), None)
        if spec is None and any(other.startswith(f"{name}.") for other in self._shipped):
            return ModuleSpec(name, None, is_package=True)  # A folder without __init__.py.
        if spec and spec.has_location and self._is_users(name, spec.origin):
            self._users_found += 1
            origin = os.path.abspath(str(spec.origin))
            if self._on_found:
                self._on_found(origin)
            if type(spec.loader) is SourceFileLoader:
                source = Path(origin).read_bytes()
                spec.loader = _Loader(ModuleSource(name, origin, source), self.loaded)
        return spec

    def _is_users(self, name: str, path: Any) -> bool:
        is_in_package = isinstance(path, str) and name.partition(".")[0] == self._package
        return is_in_package or is_users_file(path)


class _Loader(SourceFileLoader):
    """A loader that compiles a module from the given source, and notes it in `loaded`."""

    def __init__(self, module: ModuleSource, loaded: dict[str, ModuleSource]) -> None:
        super().__init__(module.name, module.path)
        self._module = module
        self._loaded = loaded

    def get_code(self, fullname: str) -> CodeType:
        self._loaded[fullname] = self._module
        return compile(self._module.source, self.path, "exec", dont_inherit=True)
