"""Load an R file. R runs it as far as its last assignment, and reports its functions."""

import contextlib
import re
from inspect import Parameter
from pathlib import Path
from typing import Any

from binobench import scratch
from binobench.pricers import languages
from binobench.users.loading import printouts, sources, statements
from binobench.users.loading.foreign_scripts import ForeignScript
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier

_NOT_CODE = re.compile(r"""#.*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
_WITH_PARAMETERS = re.compile(r"\bfunction\s*(?=\(\s*[^\s)])")


def load(path: Path) -> Loaded:
    source = sources.read_other(path)
    copy = scratch.named_by_content(source, ".R")  # as UTF-8, whatever it was saved in
    interpreter = languages.start("r", Path.cwd())
    errors = [" ".join(error.split()) for error in interpreter.load(copy) if error != "exit"]
    described = [description.split("\t") for description in interpreter.describe(copy)]

    def wrapped(name: str, body: str, *written: str) -> Any:
        def call(*given: Any) -> Any:
            result = interpreter.call(name, given)
            return printouts.of(interpreter.printed) if result is None else result

        pairs = [parameter.split("=", 1) for parameter in written]
        if "..." in dict(pairs):  # what follows it can be given only by name
            pairs = pairs[: list(dict(pairs)).index("...")]
        parameters = [
            Parameter(
                identifier(argument), Parameter.POSITIONAL_OR_KEYWORD, default=_default(default)
            )
            for argument, default in pairs
        ]
        return as_function(identifier(name), call, parameters)

    code = _outside_functions(statements.without_comments(source, _NOT_CODE))
    script = ForeignScript(
        interpreter,
        source,
        code,
        lambda text, is_timed: str(scratch.named_by_content(text, ".R")),
        assignment="{name} <- binobench_given[[{number}]]",
        printing="cat('', format({expression}, digits = 17))",
    )
    loaded = foreign([wrapped(*fields) for fields in described], source, path, "R", script=script)
    loaded.names |= {"TRUE": True, "FALSE": False}
    loaded.faults = [f"R raised an error: {error}" for error in errors]
    loaded.lacks = next((error for error in errors if "no package called" in error), "")
    loaded.bodies = {identifier(name): body for name, body, *_ in described}
    loaded.demo = statements.as_python(code)
    return loaded


def _outside_functions(code: str) -> str:
    spans = []
    for match in _WITH_PARAMETERS.finditer(code):
        end = match.end() + len(statements.block(code, match.end()))
        if opening := re.compile(r"\s*(?=\{)").match(code, end):
            end = opening.end() + len(statements.block(code, opening.end()))
        spans.append((match.start(), end))
    return statements.without(code, spans)


def _default(written: str) -> Any:
    """Read a default that is a plain value. For any other, None lets R work it out."""
    if not written:
        return Parameter.empty
    if written in ("TRUE", "T", "FALSE", "F"):
        return written.startswith("T")
    if written.startswith('"') and written.count('"') == 2 and "\\" not in written:
        return written.strip('"')
    with contextlib.suppress(ValueError):
        return float(written.removesuffix("L"))
    return None
