"""Compile the parts of a kernel once, with their entry point.

numba optimises every function together with all its callees and makes machine code of it,
so code that is called six levels deep is compiled six times. A part is only ever linked
into an entry point, and can skip both. That needs numba's internals, so it is done only on
the releases that we have run; on any other, compiling is merely slower.
"""

from typing import Any

import numba
from numba.core.compiler import Compiler

_TESTED_RELEASES = ((0, 61), (0, 68))


class _NoEngine:
    """The code generator as a part sees it: the part has no address for an environment."""

    def set_env(self, *_: Any) -> None:
        pass


class _Unfinished:
    codegen = _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(Compiler):  # type: ignore[misc]
    """numba's pipeline, with a library that stays as LLVM's intermediate code."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if _TESTED_RELEASES[0] <= numba.version_info.short <= _TESTED_RELEASES[1]:
            library = self.state.targetctx.codegen().create_library("part")
            library.__class__ = type("PartLibrary", (_Unfinished, type(library)), {})
            self.state.library = library
