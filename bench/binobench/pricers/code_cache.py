"""Keep recompiled code, profiles and the accuracy studies' true values on disk, between runs.

numba's own cache notices a change only in the file that defines a function. So each entry gets a
folder whose name is a hash of everything on which the entry depends.
"""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np
import platformdirs

from binobench import scratch
from binobench.pricers import fingerprints

Value = TypeVar("Value")

KEPT_DAYS = 7  # a folder that has not been used for this long is deleted


def source_file(source: str, key: str) -> Path:
    """Put the source in a folder of its own, in which numba can cache its compiled code."""
    path = folder(numbas_settings() + key + source) / "recompiled.py"
    if not (path.exists() and path.read_bytes() == source.encode()):
        scratch.write(path, source.encode())
    return path


def remembered(kind: type[Value], key: object, compute: Callable[[], Value]) -> Value:
    """Return what `compute` gave for this key in an earlier run, or else call it."""
    path = folder(repr(key)) / "value.json"
    with contextlib.suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=kind)
    value = compute()
    with contextlib.suppress(OSError):
        scratch.write(path, msgspec.json.encode(value))
    return value


def folder(key: str) -> Path:
    """Return the folder for this key. It is temporary if the cache cannot be written."""
    name = hashlib.sha256((_sources() + key).encode()).hexdigest()[:16]
    with contextlib.suppress(OSError):
        (_root() / name).mkdir(parents=True, exist_ok=True)
        (_root() / name).touch()
        if os.access(_root() / name, os.W_OK):
            return _root() / name
    (scratch.folder() / name).mkdir(exist_ok=True)
    return scratch.folder() / name


@functools.cache
def _root() -> Path:
    """Return the cache's folder, after deleting what has not been used lately."""
    parent = os.environ.get("BINOTREES_CACHE") or platformdirs.user_cache_dir("binotrees", False)
    if parent.startswith("~"):
        raise OSError("the user has no home folder")
    root = Path(parent) / "binobench-recompiled"
    for entry in root.glob("[0-9a-f]" * 16):
        with contextlib.suppress(OSError):
            if entry.stat().st_mtime < time.time() - KEPT_DAYS * 86_400:
                shutil.rmtree(entry)
    return root


@functools.cache
def _sources() -> str:
    """Hash our pricers, the oracle, and the code that recompiles and profiles the pricers."""
    import binotrees

    harness = Path(__file__).parents[1]
    files = [
        *Path(binotrees.__file__).parent.rglob("*.py"),
        *(harness / "profiling").rglob("*.py"),
        *(harness / "oracle").glob("*.py"),
        harness / "pricers/recompiling.py",
    ]
    return repr((fingerprints.of_files(files), np.__version__, sys.version))


@functools.cache
def numbas_settings() -> str:
    """Describe everything outside our source that affects the compiled code."""
    import llvmlite.binding as llvm
    import numba

    settings = [
        (name, value)
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and name != "CACHE_DIR" and "THREADS" not in name
        if isinstance(value, int | str | None)
    ]
    return repr((numba.__version__, llvm.get_host_cpu_name(), settings))
