"""Load a user's file, in any language that we can call, as Python functions."""

import functools
from pathlib import Path

from binobench.errors import Absent
from binobench.users.loading import c, octave, python, r, sources
from binobench.users.loading.loaded import Loaded

__all__ = ["Loaded", "load"]

_LOADERS = {"Octave": octave.load, "R": r.load, "C": c.load, "C++": c.load}


def load(where: str, text: str = "") -> Loaded:
    """Load a file, a module or a pickled function, once. `text` stands in for its source."""
    loaded = _load(where, text)
    python.switch_to(loaded)
    return loaded


@functools.cache
def _load(where: str, text: str) -> Loaded:
    path = Path(where)
    if not path.is_file():
        is_a_module = all(part.isidentifier() for part in where.split("."))
        if path.suffix.lower() in sources.CALLABLE or not is_a_module:
            raise Absent(f"cannot be found: there is no file {where}")
        return python.load(where, text)
    language = sources.language_of(path)
    return python.load(where, text) if language == "Python" else _LOADERS[language](path.resolve())
