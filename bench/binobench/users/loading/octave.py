"""Load a MATLAB or Octave file. Its statements outside any function run only as a script.

The functions become subfunctions of a file that we write. Octave looks for a subfunction before
anything else, so no file in the current folder can take the place of one.
"""

import re
from collections.abc import Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple

from binobench import scratch
from binobench.pricers import languages
from binobench.users.loading import printouts, sources, statements
from binobench.users.loading.foreign_scripts import ForeignScript
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier

_OPENS = {"function", "if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect"}
_CLOSES = re.compile(r"until|end(function|if|for|parfor|while|switch|_try_catch|_unwind_protect)?")
# A quote that follows a value is a transpose. Any other starts a string.
_NOT_CODE = re.compile(
    r"""(?m)^\s*[%#]\{\s*$(?s:.*?)^\s*[%#]\}|[%#].*|\.\.\..*\n|"(?:\\.|[^"\n])*"|(?<![\w)\]}.'])'[^'\n]*'"""
)
_HEADER = re.compile(r"function\s+(?:(?:\[[^\]]*\]|\w+)\s*=\s*)?(\w+)\s*(?:\(([^)]*)\))?")
# MATLAB compares a "string" as a whole, where Octave would compare it letter by letter.
_STRING_TEST = re.compile(r'(?<![\w.])([A-Za-z][\w.]*(?:\([^()\n]*\))?) *(?:=|(~))= *("[\w -]+")')
# A statement that prints to the terminal, and the functions in it that only make text.
_PRINTING = re.compile(r"""\b(?:disp|display|puts|printf|fprintf(?=\s*\(\s*['"12\[]))\s*\(.*""")
_MAKES_TEXT = re.compile(r"\b(?:disp|display|puts|f?printf|sprintf|num2str|mat2str)(?=\s*\()")


class Block(NamedTuple):
    name: str
    parameters: list[str]
    start: int
    end: int
    is_closed: bool  # by an `end` of its own


def load(path: Path) -> Loaded:
    # `clear all` would remove the functions that we define, too.
    source = re.sub(r"\bclear[ \t]+-?(all|classes|functions)\b", "clear", sources.read_other(path))
    source = _STRING_TEST.sub(r"\2strcmp(\1, \3)", source)
    blocks = list(_functions(source))
    interpreter = languages.start("octave", Path.cwd())
    interpreter.load(path.parent)  # for the files beside it

    def install(text: str, with_script: bool = True) -> str:
        folder = scratch.new_folder("user")
        name = f"binobench_{identifier(folder.name)}"
        (folder / f"{name}.m").write_text(_as_subfunctions(name, text, with_script), "utf-8")
        interpreter.load(folder)
        return name

    file = install(source, with_script=False)

    def wrapped(block: Block) -> Any:
        def call(*given: Any) -> Any:
            result = interpreter.call(f"{file}:{block.name}", given)
            return printouts.of(interpreter.printed) if result is None else result

        names = [identifier(name) for name in block.parameters if name not in ("~", "varargin")]
        parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        return as_function(identifier(block.name), call, parameters)

    def install_script(text: str, is_timed: bool) -> str:
        # size_equal takes any arguments, and costs almost nothing.
        quiet = _PRINTING.sub(lambda line: _MAKES_TEXT.sub("size_equal", line[0]), text)
        return f"{install(quiet if is_timed else text)}:binobench_script"

    with_parameters = [(block.start, block.end) for block in blocks if block.parameters]
    code = statements.without(statements.without_comments(source, _NOT_CODE), with_parameters)
    script = ForeignScript(
        interpreter,
        source,
        code,
        install_script,
        assignment="global binobench_given; {name} = binobench_given{{{number}}}",
        printing="fprintf(' %.17g', {expression});",
    )
    bodies = {block.name: source[block.start : block.end] for block in blocks}
    rest = dict(bodies=bodies, script=script, demo=statements.as_python(code))
    return foreign(list(map(wrapped, blocks)), source, path, "Octave", **rest)


def _as_subfunctions(name: str, source: str, with_script: bool) -> str:
    blocks = list(_functions(source))
    script = statements.without(source, [(block.start, block.end) for block in blocks])
    if blocks and not _NOT_CODE.sub("", source[: blocks[0].start]).strip():
        script = (
            f"{blocks[0].name}();\n{script}"  # running a function file calls its first function
        )
    parts = [f"function f = {name}(inner), f = str2func(inner); end"]
    parts += [source[b.start : b.end] + ("" if b.is_closed else "\nend") for b in blocks]
    parts += [f"function binobench_script()\n{script}\nend"] if with_script else []
    return "\n".join(parts) + "\n"


def _functions(source: str) -> Iterator[Block]:
    code = _NOT_CODE.sub(lambda match: " " * len(match[0]), source)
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
            yield Block(header[1], list(filter(None, names)), start, end, has_ends)


def _keywords(code: str) -> Iterator[tuple[str, int, int]]:
    """List the words that open or close a block. Inside brackets, `end` is an index."""
    brackets = 0
    for match in re.finditer(r"[()\[\]{}]|(?<![\w.])[a-z_]+\b|(?m:^\s*arguments\s*$)", code):
        word = match[0].strip()
        if word in "([{":
            brackets += 1
        elif word in ")]}":
            brackets -= 1
        elif brackets == 0 and word == "arguments":
            yield "if", *match.span()  # MATLAB's block of checks on arguments
        elif brackets == 0 and (word in _OPENS or _CLOSES.fullmatch(word)):
            yield word, *match.span()


def _outermost_functions(words: list[tuple[str, int, int]]) -> Iterator[tuple[int, int]]:
    open_blocks: list[tuple[str, int]] = []
    for word, start, end in words:
        if word in _OPENS:
            open_blocks.append((word, start))
        elif open_blocks:
            opener, opened_at = open_blocks.pop()
            if opener == "function" and not open_blocks:
                yield opened_at, end
