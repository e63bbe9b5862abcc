"""Choose between interpreting an engine function and compiling it.

Compiling takes about ten seconds, and the interpreter prices one option in a tenth of a second. So
small calls are interpreted until they have used up a budget, unless compiled code is on disk.
"""

import contextlib
import os
import time
from collections.abc import Callable
from typing import Any

from binotrees.variant import forms, interpreter

BUDGET_S = 1.0  # for all the interpreted calls of a process
LONGEST_S = 4.0  # for one option. A longer call is compiled
SLOWDOWN = 2000  # the interpreted time over the compiled time, roughly

_spent_s = 0.0


class Entry:
    """An engine function that Python calls. `run` interprets it or calls its compiled code."""

    def __init__(self, function: Callable[..., Any], *example: Any) -> None:
        """`example` has arguments of the types for which the function is to be compiled."""
        self.function, self.example = function, example
        self.run: Callable[..., Any] = self._run_uncompiled
        self.is_compiled = self._has_run = False

    def compile(self) -> None:
        """Use compiled code from now on, and load it from the cache if it is there."""
        function = forms.compiled(self.function, True, *self.example)
        # Calling its one overload directly saves numba's search for it at each call.
        has_overloads = hasattr(function, "get_overload")
        self.run = function.get_overload(function.signatures[0]) if has_overloads else function
        self.is_compiled = True

    def _run_uncompiled(self, *arguments: Any) -> Any:
        global _spent_s
        if self._should_interpret():
            self._has_run, start = True, time.thread_time()
            try:
                # Python raises at an overflow or a division by zero, where compiled code goes on.
                with contextlib.suppress(interpreter.TooLong, ArithmeticError, ValueError):
                    return interpreter.run(self.function, arguments, LONGEST_S)
            finally:
                _spent_s += time.thread_time() - start
        self.compile()
        return self.run(*arguments)

    def _should_interpret(self) -> bool:
        """Return whether to interpret this call.

        A function's first call is interpreted even past the budget, since there may be no second.
        """
        setting = os.environ.get("BINOTREES_COMPILE", "")
        if setting not in ("", "0", "1"):
            raise ValueError(f"BINOTREES_COMPILE must be 1 or 0; got {setting!r}")
        if setting == "1":
            return False
        if self._has_run:
            return _spent_s < BUDGET_S
        return not forms.is_cached(self.function, True, *self.example)
