"""Compile a helper no further than its caller needs.

numba optimises every function and turns it into machine code, and does so again inside each of its
callers. A helper is never called from Python, so all but the last time is wasted.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This overrides private methods, so a later numba compiles in its own, slower way.
NEWEST_TESTED = (0, 68)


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


def helper(function: Any, **options: Any) -> Any:
    """Do as `numba.njit`, for a function that only compiled code calls."""
    if numba.version_info.short > NEWEST_TESTED:
        return numba.njit(function, **options)
    dispatcher = numba.njit(function, pipeline_class=HelperCompiler, **options)
    compile_for = dispatcher.compile
    # numba would compile it once more for each constant that it is called with.
    dispatcher.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return dispatcher
