"""Load a user's file, in any language that we can call, as Python functions."""

import contextlib
import functools
import os
import sys
from pathlib import Path
from types import ModuleType

from binobench.errors import Absent
from binobench.results.pricer import UserCall
from binobench.users.loading import c, copies, octave, python, r, sources
from binobench.users.loading.loaded import Loaded

__all__ = ["Loaded", "leave", "load"]

_LOADERS = {"Octave": octave.load, "R": r.load, "C": c.load, "C++": c.load}

_entered = contextlib.ExitStack()  # closing this undoes `_enter`
_current: list[Loaded] = []


def load(user: UserCall) -> Loaded:
    """Load the pricer's file, once, and make its folder and its own modules the current ones."""
    loaded = _load(user.where, user.text, user.folder, user.is_among_strangers)
    if _current != [loaded]:
        _enter(loaded)
    return loaded


def leave() -> None:
    """Restore this process's own folder and modules.

    `pytest bench` has several files in one process, and two of them may each have a `helper`.
    """
    _entered.close()


@functools.cache
def _load(where: str, text: str, folder: str, is_among_strangers: bool) -> Loaded:
    leave()
    path, search_path = Path(where), list(sys.path)
    is_a_module = all(part.isidentifier() for part in where.split("."))
    if not path.is_file() and (path.suffix.lower() in sources.CALLABLE or not is_a_module):
        raise Absent(f"cannot be found: there is no file {where}")
    language = sources.language_of(path) if path.is_file() else "Python"
    cwd, also_search, copy = Path.cwd(), [], None
    if folder:
        copy = copies.copy_of(Path(folder))
        path = copy / os.path.relpath(path, folder)
        # A classmate's file called pandas.py must not hide the library.
        is_searched_last = is_among_strangers or path.parent != copy
        also_search, cwd = [copy, cwd] if is_searched_last else [cwd], path.parent
    try:
        with contextlib.chdir(cwd):
            if language == "Python":
                loaded = python.load(str(path), text, also_search)
            else:
                loaded = _LOADERS[language](path.resolve())
            loaded.cwd = Path.cwd()
    finally:
        sys.path[:] = search_path
    loaded.copied = (Path(folder), copy) if copy else None
    return loaded


def _enter(loaded: Loaded) -> None:
    leave()
    own_modules = _own_modules(loaded)
    _current.append(loaded)
    _entered.callback(_current.clear)
    _entered.callback(sys.path.__setitem__, slice(None), list(sys.path))
    _entered.callback(lambda: [sys.modules.pop(name, None) for name in own_modules])
    sys.modules.update(own_modules)
    sys.path[:] = loaded.search_path or sys.path
    _entered.enter_context(contextlib.chdir(loaded.cwd))


def _own_modules(loaded: Loaded) -> dict[str, ModuleType]:
    folders = tuple(entry for entry in loaded.search_path if entry not in sys.path)
    files = {
        name: getattr(module, "__file__", None) or "" for name, module in loaded.modules.items()
    }
    return {
        name: loaded.modules[name]
        for name, file in files.items()
        if file.startswith(folders) and "-packages" not in file
    }
