"""Trace an interpreted call line by line, for the advice on a user's pricer.

Unlike `counting`, tracing works on any Python code, including scripts and calls of other libraries.
"""

import contextlib
import dis
import linecache
import math
import re
import sys
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, FrameType
from typing import Any, NamedTuple

from binobench.pricers.runnable import Call
from binobench.results.evidence import Line

Site = tuple[CodeType, int]  # an instruction: its code, and its offset there
Watcher = Callable[[CodeType, int], Any]

# An instruction makes an array if it allocates more than a view takes, and more on a larger tree.
VIEW_BYTES, MORE_BYTES = 150, 20

_COSTLY_CALL = re.compile(r"(?:\w+\.)*(exp|log|pow|power|float_power)\(")


class Work(NamedTuple):
    lines: list[Line]  # every line run, the busiest first
    growth: float | None  # the exponent of the instructions run, or of the bytes allocated if more


class Allocations(NamedTuple):
    allocated: Counter[Site]  # in bytes
    runs: Counter[Site]

    def mean(self, site: Site) -> float:
        return self.allocated[site] / max(self.runs[site], 1)


def profile(
    call: Call, is_followed: Callable[[str], bool], small_calls: Sequence[Call] = ()
) -> Work:
    """Trace a call through the files that are followed.

    Tracing memory is slow, so that is done on two `small_calls`, the second with twice the steps.
    """
    runs: dict[int, tuple[CodeType, list[int]]] = {}  # by id, since code is slow to hash

    def count(code: CodeType, offset: int) -> None:
        if id(code) not in runs:
            runs[id(code)] = code, [0] * len(code.co_code)
        runs[id(code)][1][offset] += 1

    with _watching(count, is_followed):
        call()
    makes_arrays, held, growth = set[Site](), dict[tuple[str, int], float](), None
    if small_calls:
        small, large = (_allocations(small_call, is_followed) for small_call in small_calls)
        makes_arrays = {
            site
            for site in large.runs
            if large.mean(site) > max(VIEW_BYTES, small.mean(site) + MORE_BYTES)
        }
        held = _held_shares(small_calls[-1], is_followed)
        pairs = (small.runs, large.runs), (small.allocated, large.allocated)
        growth = max(math.log2(max(b.total(), 1) / max(a.total(), 1)) for a, b in pairs)

    lines: dict[tuple[str, int], Line] = {}
    for code, counts in runs.values():
        for instruction in dis.get_instructions(code):
            times, where = counts[instruction.offset], instruction.positions
            if times and where and where.lineno:
                key = code.co_filename, where.lineno
                line = lines.setdefault(key, Line(*key, linecache.getline(*key).strip(), 0, 0))
                _add(line, instruction, times, (code, instruction.offset) in makes_arrays)
                line.held_share = held.get(key, 0.0)
    return Work(sorted(lines.values(), key=lambda line: -line.bytecodes), growth)


def _add(line: Line, instruction: dis.Instruction, times: int, makes_array: bool) -> None:
    line.runs, line.bytecodes = max(line.runs, times), line.bytecodes + times
    line.arrays += times * makes_array
    if name := _costly_name(line, instruction):
        counts = line.costly_arrays if makes_array else line.costly
        counts[name] = counts.get(name, 0) + times


def _costly_name(line: Line, instruction: dis.Instruction) -> str:
    assert instruction.positions
    _, last, start, end = instruction.positions
    text = linecache.getline(line.file, line.number).encode()
    text = text[start : end if last == line.number else None]
    source = text.decode(errors="replace").strip()
    if instruction.opname == "BINARY_OP" and instruction.argrepr.startswith("**"):
        return "" if re.search(r"\*\*\s*(2|0?\.5)$", source) else "pow"  # those two are cheap
    if instruction.opname in ("CALL", "CALL_KW") and (match := _COSTLY_CALL.match(source)):
        return "pow" if "pow" in match[1] else match[1]
    return ""


def _allocations(call: Call, is_followed: Callable[[str], bool]) -> Allocations:
    allocated, runs = Counter[Site](), Counter[Site]()
    site: Site | None = None
    before = 0

    def note(code: CodeType, offset: int) -> None:
        nonlocal site, before
        peak = tracemalloc.get_traced_memory()[1]
        if site:
            allocated[site] += peak - before
            runs[site] += 1
        site = code, offset
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]

    _traced(call, note, is_followed)
    return Allocations(allocated, runs)


def _held_shares(call: Call, is_followed: Callable[[str], bool]) -> dict[tuple[str, int], float]:
    """Return each line's share of the memory that is held when the call nears its peak."""
    most, snapshots = 0, list[tracemalloc.Snapshot]()

    def note_most(code: CodeType, offset: int) -> None:
        nonlocal most
        most = max(most, tracemalloc.get_traced_memory()[0])

    def take_one(code: CodeType, offset: int) -> None:
        if not snapshots and tracemalloc.get_traced_memory()[0] > 0.8 * most:
            snapshots.append(tracemalloc.take_snapshot())

    _traced(call, note_most, is_followed)
    _traced(call, take_one, is_followed)
    held = Counter[tuple[str, int]]()
    for trace in snapshots[0].traces if snapshots else ():
        if frames := [frame for frame in trace.traceback if is_followed(frame.filename)]:
            held[frames[-1].filename, frames[-1].lineno] += trace.size
    return {key: round(size / held.total(), 2) for key, size in held.items()}


def _traced(call: Call, watcher: Watcher, is_followed: Callable[[str], bool]) -> None:
    tracemalloc.start(3)
    try:
        with _watching(watcher, is_followed):
            call()
    finally:
        tracemalloc.stop()


@contextlib.contextmanager
def _watching(watcher: Watcher, is_followed: Callable[[str], bool]) -> Iterator[None]:
    """Call `watcher` before each instruction of the code that is followed."""
    if sys.version_info >= (3, 12):
        monitoring, event = sys.monitoring, sys.monitoring.events.INSTRUCTION

        def on_instruction(code: CodeType, offset: int) -> Any:
            return watcher(code, offset) if is_followed(code.co_filename) else monitoring.DISABLE

        monitoring.use_tool_id(monitoring.PROFILER_ID, "binobench")
        monitoring.register_callback(monitoring.PROFILER_ID, event, on_instruction)
        monitoring.set_events(monitoring.PROFILER_ID, event)
        try:
            yield
        finally:
            monitoring.set_events(monitoring.PROFILER_ID, 0)
            monitoring.free_tool_id(monitoring.PROFILER_ID)
        return

    def on_opcode(frame: FrameType, event: str, _: Any) -> Any:
        if event == "opcode":
            watcher(frame.f_code, frame.f_lasti)
        return on_opcode

    def on_call(frame: FrameType, event: str, _: Any) -> Any:
        if not is_followed(frame.f_code.co_filename):
            return None
        frame.f_trace_opcodes, frame.f_trace_lines = True, False
        return on_opcode

    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(None)
