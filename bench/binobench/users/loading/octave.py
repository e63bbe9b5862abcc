"""Load the functions of a .m file into Octave. Anything else in it is a demo, and is never run."""

import hashlib
import re
from collections.abc import Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple

from binobench import scratch
from binobench.errors import Uncallable
from binobench.pricers import languages
from binobench.users.loading import sources
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier

_OPENS = {"function", "if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect"}
_CLOSES = re.compile(r"until|end(function|if|for|parfor|while|switch|_try_catch|_unwind_protect)?")
# A quote that follows a value is a transpose. Any other starts a string.
_NOT_CODE = re.compile(
    r"""(?m)^\s*[%#]\{\s*$(?s:.*?)^\s*[%#]\}|[%#].*|\.\.\..*\n|"(?:\\.|[^"\n])*"|(?<![\w)\]}.'])'[^'\n]*'"""
)
_HEADER = re.compile(r"function\s+(?:(?:\[[^\]]*\]|\w+)\s*=\s*)?(\w+)\s*(?:\(([^)]*)\))?")


class Block(NamedTuple):
    name: str
    parameters: list[str]
    start: int
    end: int


def load(path: Path) -> Loaded:
    source = sources.read_other(path)
    blocks = list(_functions(source))
    if not blocks:
        raise Uncallable("is a script with no function. Put its tree in a function of the terms")

    # Each gets a file of its own, since Octave can call only a file's first function.
    folder = scratch.folder() / hashlib.sha256(f"{path}{source}".encode()).hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    for block in blocks:
        same_lines = "\n" * source.count("\n", 0, block.start)
        text = f"{same_lines}{source[block.start : block.end]}\n"
        scratch.write(folder / f"{block.name}.m", text.encode())
    interpreter = languages.start("octave")
    interpreter.load(path.parent)  # for the files beside it
    interpreter.load(folder)

    def wrapped(block: Block) -> Any:
        names = [identifier(name) for name in block.parameters if name not in ("~", "varargin")]
        parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        name = identifier(block.name)
        return as_function(name, lambda *given: interpreter.call(block.name, given), parameters)

    return foreign(list(map(wrapped, blocks)), source, path, "Octave")


def _functions(source: str) -> Iterator[Block]:
    code = _NOT_CODE.sub(lambda found: " " * len(found[0]), source)
    words = list(_keywords(code))
    has_ends = 2 * sum(word in _OPENS for word, _, _ in words) <= len(words)
    starts = [start for word, start, _ in words if word == "function"]
    if has_ends:
        spans = list(_outermost_functions(words))
    else:  # each function runs on until the next
        spans = list(zip(starts, [*starts[1:], len(code)], strict=False))
    for start, end in spans:
        if header := _HEADER.match(code, start):
            names = [part.split("=")[0].strip() for part in (header[2] or "").split(",")]
            yield Block(header[1], list(filter(None, names)), start, end)


def _keywords(code: str) -> Iterator[tuple[str, int, int]]:
    """List the words that open or close a block. Inside brackets, `end` is an index."""
    brackets = 0
    for found in re.finditer(r"[()\[\]{}]|(?<![\w.])[a-z_]+\b|(?m:^\s*arguments\s*$)", code):
        word = found[0].strip()
        if word in "([{":
            brackets += 1
        elif word in ")]}":
            brackets -= 1
        elif brackets == 0 and word == "arguments":
            yield "if", *found.span()  # MATLAB's block of checks on arguments
        elif brackets == 0 and (word in _OPENS or _CLOSES.fullmatch(word)):
            yield word, *found.span()


def _outermost_functions(words: list[tuple[str, int, int]]) -> Iterator[tuple[int, int]]:
    open_blocks: list[tuple[str, int]] = []
    for word, start, end in words:
        if word in _OPENS:
            open_blocks.append((word, start))
        elif open_blocks:
            opener, opened_at = open_blocks.pop()
            if opener == "function" and not open_blocks:
                yield opened_at, end
