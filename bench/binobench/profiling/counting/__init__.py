"""Count the operations that a plain Python pricer performs, line by line.

The pricer is called once to learn which source files it runs. `rewriting` compiles a copy of each
file in which every operation is reported to a `Recorder`, and the pricer's functions borrow that
code for a second call. `rules` says which row of the cost table each operation belongs to.
"""

import builtins
import contextlib
import gc
import linecache
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple
from unittest import mock

from binobench.pricers.runnable import Call
from binobench.profiling.counting import rewriting, tallies
from binobench.profiling.counting.recorder import Recorder
from binobench.results.evidence import CountedLine
from binobench.text import listed


class Counted(NamedTuple):
    lines: list[CountedLine]
    obstacle: str = ""  # why no time can be predicted. It completes a sentence about the pricer


def count(call: Call, is_followed: Callable[[str], bool]) -> Counted:
    """Return the operations of one call. `is_followed` says which files are the pricer's own."""
    codes = [code for code in _codes_run_by(call) if is_followed(code.co_filename)]
    if not codes:
        return Counted([], "runs no plain Python of its own, so it has no operations to count")
    if any(code.co_name == "<module>" for code in codes):
        return Counted([], "is a script, and only code inside functions can be counted")

    sites: list[rewriting.Site] = []
    counting_codes: dict[rewriting.CodeKey, CodeType] = {}
    for file in dict.fromkeys(code.co_filename for code in codes):
        with contextlib.suppress(SyntaxError):  # reported below
            counting_codes |= rewriting.compile_counting(file, linecache.getlines(file), sites)
    if lost := [code.co_name for code in codes if rewriting.key_of(code) not in counting_codes]:
        return Counted([], f"runs {listed(lost)}, whose source cannot be read")

    recorder = Recorder(sites, is_followed)
    with mock.patch.object(builtins, rewriting.HOOK, recorder, create=True), _using(counting_codes):
        call()
    lines = tallies.by_line(sites, recorder.totals())
    if recorder.unknown:
        return Counted(lines, f"uses {listed(recorder.unknown, 4)}, which the cost table lacks")
    return Counted(lines)


def _codes_run_by(call: Call) -> list[CodeType]:
    codes: dict[int, CodeType] = {}  # by id, since code is slow to hash

    def note(frame: FrameType, event: str, argument: Any) -> None:
        codes[id(frame.f_code)] = frame.f_code

    tracer = sys.gettrace()
    sys.settrace(note)
    try:
        call()
    finally:
        sys.settrace(tracer)
    return list(codes.values())


@contextlib.contextmanager
def _using(codes: dict[rewriting.CodeKey, CodeType]) -> Iterator[None]:
    """Give every function its counting code, so that methods and closures are counted too."""
    files = {code.co_filename for code in codes.values()}
    originals = [
        (function, function.__code__)
        for function in gc.get_objects()
        if type(function) is FunctionType and function.__code__.co_filename in files
    ]
    try:
        for function, code in originals:
            function.__code__ = codes.get(rewriting.key_of(code), code)
        yield
    finally:
        for function, code in originals:
            function.__code__ = code
