"""Shorten the smooth lattice's first call, by compiling each of its helpers only once.

numba optimises every function and turns it into machine code, and does so again inside each of its
callers. A helper is never called from Python, so that first round can be left out. Doing so halves
the smooth lattice's compile time and does not change its speed. But `tuned.stride` needs the first
round to run fast, so every other helper is compiled in numba's own way.

This overrides private methods of numba. `forms` compiles without it if anything here raises.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba

NEWEST_TESTED = (0, 68)
MODULES = ("binotrees.tuned.smooth", "binotrees.engine.")


def suits(helper: Callable[..., Any]) -> bool:
    version = tuple(int(part) for part in numba.__version__.split(".")[:2])
    return version <= NEWEST_TESTED and helper.__module__.startswith(MODULES)


def njit_unoptimised(helper: Callable[..., Any], **options: Any) -> Any:
    """Do as `numba.njit`, for a function that only compiled code calls."""
    dispatcher = numba.njit(helper, pipeline_class=_helper_compiler(), **options)
    compile_for = dispatcher.compile
    # numba would compile it once more for each constant that it is called with.
    dispatcher.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return dispatcher


@functools.cache
def _helper_compiler() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Unoptimised(JITCodeLibrary):  # type: ignore[misc]
        """LLVM code that is only ever linked into a caller's."""

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._final_module.data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        @property
        def codegen(self) -> Any:
            return self  # numba asks it to store a Python environment, which a helper never reads

        def set_env(self, name: str, environment: Any) -> None:
            pass

    class HelperCompiler(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            self.state.library = Unoptimised(self.state.targetctx.codegen(), "helper")
            return super().define_pipelines()

    return HelperCompiler
