"""Count the valuations that one of Breen's methods makes, by watching it run."""

import linecache
import sys
from types import FrameType
from typing import Any

import binotrees
from binobench.option import Option


def valued(name: str, option: Option, steps: int) -> list[tuple[str, int, int]]:
    """Run the plain form, and list each valuation: "hold" or "exercise", with its j and k."""
    found = []

    def on_line(frame: FrameType, event: str, _: object) -> Any:
        kind = linecache.getline(frame.f_code.co_filename, frame.f_lineno).split(" = ")[0].strip()
        if event == "line" and kind in ("hold", "exercise"):
            found.append((kind, frame.f_locals.get("j", 0), frame.f_locals.get("k", 0)))
        return on_line

    call = binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps, form="plain")
    before = sys.gettrace()
    sys.settrace(on_line)
    try:
        call()
    finally:
        sys.settrace(before)
    return found


def valuations(name: str, option: Option, steps: int) -> int:
    return len(valued(name, option, steps))
