"""Keep the compiled code of controls and microbenchmarks on disk, from one run to the next.

numba's own cache notices a change only in the file that defines a function. So each source gets a
folder whose name is a hash of everything else on which its machine code depends.
"""

import contextlib
import functools
import hashlib
import os
import shutil
import time
from pathlib import Path

import platformdirs

from binobench import scratch
from binobench.pricers import fingerprints

KEPT_DAYS = 7  # a folder that has not been used for this long is deleted


def source_file(source: str, key: str) -> Path:
    """Put the source in a folder of its own, which is temporary if the cache cannot be written."""
    name = hashlib.sha256((_dependencies() + key + source).encode()).hexdigest()[:16]
    try:
        return _written(_root() / name, source)
    except OSError:
        return _written(scratch.folder() / name, source)


def _written(folder: Path, source: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "recompiled.py"
    if not (path.exists() and path.read_bytes() == source.encode()):
        scratch.write(path, source.encode())
    folder.touch()
    return path


@functools.cache
def _root() -> Path:
    """Return the cache's folder, after deleting what has not been used lately."""
    parent = os.environ.get("BINOTREES_CACHE") or platformdirs.user_cache_dir("binotrees", False)
    if parent.startswith("~"):
        raise OSError("the user has no home folder")
    root = Path(parent) / "binobench-recompiled"
    for source in root.glob("*/recompiled.py"):
        with contextlib.suppress(OSError):
            if source.parent.stat().st_mtime < time.time() - KEPT_DAYS * 86_400:
                shutil.rmtree(source.parent)
    return root


@functools.cache
def _dependencies() -> str:
    """Describe the helpers that a source may call, our changes to numba, and numba's settings."""
    import numba
    import numpy

    import binotrees

    files = [
        *Path(binotrees.__file__).parent.rglob("*.py"),
        Path(__file__).with_name("recompiling.py"),
    ]
    settings = [
        (name, value)
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and name != "CACHE_DIR" and "THREADS" not in name
        if isinstance(value, int | str | None)
    ]
    return repr((fingerprints.of_files(files), numba.__version__, numpy.__version__, settings))
