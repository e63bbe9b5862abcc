"""Count the valuations that one of Breen's methods makes, by tracing the lines that it runs.

In the programs, each valuation is a line that assigns to `hold` or to `exercise`.
"""

import functools
import linecache
import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

import binotrees
from binobench.option import Option


@functools.cache
def valuations(name: str, option: Option, steps: int) -> int:
    """Return the number of valuations that a variant makes."""
    kinds: list[str] = []
    _run(name, option, steps, lambda kind, frame: kinds.append(kind))
    return len(kinds)


def valuations_by_node(name: str, option: Option, steps: int) -> list[tuple[str, int, int]]:
    """Return each valuation in order: "hold" or "exercise", then the node's up and down moves."""
    made = []

    def record(kind: str, frame: FrameType) -> None:
        made.append((kind, frame.f_locals.get("j", 0), frame.f_locals.get("k", 0)))

    _run(name, option, steps, record)
    return made


def _run(name: str, option: Option, steps: int, record: Callable[[str, FrameType], None]) -> None:
    """Run a variant's plain form, and call `record` just before each valuation."""

    def on_call(frame: FrameType, event: str, _: object) -> Any:
        kinds = _valuation_lines(frame.f_code)

        def on_line(frame: FrameType, event: str, _: object) -> Any:
            if event == "line" and frame.f_lineno in kinds:
                record(kinds[frame.f_lineno], frame)
            return on_line

        return on_line if kinds else None

    call = binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps, form="plain")
    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        call()
    finally:
        sys.settrace(before)


@functools.cache
def _valuation_lines(code: CodeType) -> dict[int, str]:
    """Return the kind of each valuation in a function, by line number."""
    numbers = {number for *_, number in code.co_lines() if number}
    targets = {n: linecache.getline(code.co_filename, n).split(" = ")[0].strip() for n in numbers}
    return {number: name for number, name in targets.items() if name in ("hold", "exercise")}
