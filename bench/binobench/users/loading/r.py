"""Load the functions of an R file. R parses it, and runs only its definitions."""

import contextlib
from inspect import Parameter
from pathlib import Path
from typing import Any

from binobench import scratch
from binobench.pricers import languages
from binobench.users.loading import sources
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier


def load(path: Path) -> Loaded:
    source = sources.read_other(path)
    copy = scratch.named_by_content(source, ".R")  # as UTF-8, whatever it was saved in
    interpreter = languages.start("r")
    faults = [f"R said: {fault}" for fault in interpreter.load(copy)]

    def wrapped(description: str) -> Any:
        name, *written = description.split("\t")
        pairs = [each.split("=", 1) for each in written]
        if "..." in dict(pairs):  # what follows it can be given only by name
            pairs = pairs[: list(dict(pairs)).index("...")]
        parameters = [
            Parameter(identifier(each), Parameter.POSITIONAL_OR_KEYWORD, default=_default(default))
            for each, default in pairs
        ]
        return as_function(
            identifier(name), lambda *given: interpreter.call(name, given), parameters
        )

    loaded = foreign(list(map(wrapped, interpreter.describe(copy))), source, path, "R")
    loaded.faults = faults
    return loaded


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
