"""A run's temporary folder, through which its workers share what is slow to work out."""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from binobench import system

VARIABLE = "BINOBENCH_SCRATCH"

Value = TypeVar("Value")

_known: dict[str, Any] = {}


def shared(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call the function, once in a whole run. The arguments' reprs must identify them."""
    key = hashlib.sha256(repr((function.__qualname__, arguments)).encode()).hexdigest()
    if key not in _known:
        folder = os.environ.get(VARIABLE)
        path = Path(folder, key) if folder else None
        if path and path.exists():
            return _known.setdefault(key, pickle.loads(path.read_bytes()))
        _known[key] = function(*arguments)
        if path:
            with contextlib.suppress(OSError):
                write(path, pickle.dumps(_known[key]))
    return _known[key]


def write(path: Path, content: bytes) -> None:
    """Write a file whole, since another worker may be reading it."""
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_bytes(content)
    system.replace(draft, path)
