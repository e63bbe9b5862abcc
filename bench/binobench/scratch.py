"""A run's temporary folder, through which its workers share the results of slow calculations."""

import atexit
import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from binobench import system

VARIABLE = "BINOBENCH_SCRATCH"
PRIVATE_VARIABLE = "BINOBENCH_PRIVATE"  # a folder that is removed as soon as its worker ends

Value = TypeVar("Value")

_known: dict[str, Any] = {}


def folder() -> Path:
    """Return the run's folder. Outside a run, this process makes one of its own."""
    if VARIABLE not in os.environ:
        return _own_folder()
    return Path(os.environ[VARIABLE])


def new_folder(prefix: str) -> Path:
    """Make an empty folder that lasts no longer than the run."""
    parent = os.environ.get(PRIVATE_VARIABLE) or folder()
    return Path(tempfile.mkdtemp(prefix=f"{prefix}-", dir=parent)).resolve()


@functools.cache
def _own_folder() -> Path:
    made = tempfile.mkdtemp(prefix="binobench-")
    atexit.register(shutil.rmtree, made, ignore_errors=True)
    return Path(made)


def shared(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call the function, or reuse any worker's result for arguments with the same repr."""
    key = hashlib.sha256(repr((function.__qualname__, arguments)).encode()).hexdigest()
    if key in _known:
        return _known[key]
    path = folder() / key
    if path.exists():
        _known[key] = pickle.loads(path.read_bytes())
    else:
        _known[key] = function(*arguments)
        with contextlib.suppress(OSError):
            write(path, pickle.dumps(_known[key]))
    return _known[key]


def named_by_content(text: str, suffix: str, salt: str = "") -> Path:
    """Write the text to a file named by its hash, so that every process gets the same path."""
    path = folder() / f"source_{hashlib.sha256((salt + text).encode()).hexdigest()[:16]}{suffix}"
    if not path.exists():
        write(path, text.encode())
    return path


def write(path: Path, content: bytes) -> None:
    """Write a file atomically, since another worker may be reading it."""
    draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    draft.write_bytes(content)
    system.replace(draft, path)
