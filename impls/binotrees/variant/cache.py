"""Keep compiled code on disk, more warily than numba does alone.

numba watches only the file that defines a function, ignores its own settings, and trusts a file
that a crash has cut short. Here each of those costs a recompile and no more.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from binotrees.variant import pruning

PACKAGE = Path(__file__).parent.parent

# Those that change the code generated. numba's own key has the processor and its features.
SETTINGS = (
    *("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX"),
    *("DISABLE_INTEL_SVML", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES"),
    *("LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS", "DEBUG_NRT", "ENABLE_PROFILING"),
)


def keep_on_disk(function: Callable[..., Any], dispatcher: Any) -> None:
    """Give a numba function our cache. Where numba's private hooks are gone, it gets none."""
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        _attach(function, dispatcher)


def can_write() -> bool:
    return _folder() is not None


def _attach(function: Callable[..., Any], dispatcher: Any) -> None:
    from numba import config
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *key: Any) -> Any:
            try:
                return super().load_overload(*key)
            except Exception:  # unpickling a damaged file can raise anything
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *entry: Any) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(*entry)

    if folder := _folder():
        pruning.use(folder, os.getpid())
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = ForgivingCache(function)
        finally:
            config.CACHE_DIR = users_folder


def _folder() -> Path | None:
    """Named for the package's source and numba's settings. None if it cannot be written."""
    import platformdirs
    from numba import config

    # As integers, NUMBA_OPT=max and NUMBA_OPT=3 are equal. Their reprs differ.
    settings = [repr(getattr(config, name, None)) for name in SETTINGS]
    key = hashlib.sha256(f"{_source_hash()}{settings}".encode()).hexdigest()[:16]
    try:
        root = os.environ.get("BINOTREES_CACHE") or platformdirs.user_cache_dir("binotrees", False)
        folder = Path(root, key)
        if not folder.is_absolute() and str(folder).startswith("~"):  # the user has no home
            return None
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


@functools.cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
