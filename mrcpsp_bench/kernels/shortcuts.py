"""Two shortcuts through numba's internals: quicker compiling, and a quicker start.

They are taken from the oldest to the newest release that we have run. On any other, numba
goes its usual way, which gives the same results more slowly.
"""

from typing import Any

import numba
from numba.core.compiler import Compiler

_IS_TESTED = (0, 61) <= numba.version_info.short <= (0, 68)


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
    """Leaves a part of a kernel as LLVM's intermediate code, for its entry point to link.

    numba optimises every function together with all its callees and makes machine code of
    it, so code that is called six levels deep would be compiled six times.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if _IS_TESTED:
            library = self.state.targetctx.codegen().create_library("part")
            library.__class__ = type("PartLibrary", (_Unfinished, type(library)), {})
            self.state.library = library


def load_without_compiler(dispatcher: Any) -> None:
    """Have a cached kernel load without numba importing its whole compiler, SciPy included.

    Only kernels that use nothing of numba's runtime can do without.
    """
    if _IS_TESTED:
        cache = dispatcher._cache

        def load_overload(signature: Any, context: Any) -> Any:
            try:
                return cache._load_overload(signature, context)
            except Exception:  # A damaged cache: forget it, and compile again.
                cache.flush()
                return None

        cache.load_overload = load_overload
