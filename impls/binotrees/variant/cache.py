"""Keep compiled code on disk, with more checks than numba's own cache makes.

numba watches only the file that defines a function, ignores its own settings, and trusts a file
that a crash has cut short. In each of those cases, this cache recompiles the function.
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

# The settings that change the generated code. numba's own key has the processor and its features.
SETTINGS = (
    *("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX"),
    *("DISABLE_INTEL_SVML", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES"),
    *("LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS", "DEBUG_NRT", "ENABLE_PROFILING"),
)


def keep_on_disk(function: Callable[..., Any], dispatcher: Any) -> None:
    """Give a numba function our cache. If numba's private hooks have changed, it gets no cache."""
    with contextlib.suppress(ImportError, AttributeError, TypeError, RuntimeError):
        if cache := _open(function):
            dispatcher._cache = cache


def may_hold(function: Callable[..., Any]) -> bool:
    """Return whether this source of the function is cached under any of numba's settings."""
    module = function.__module__.rpartition(".")[2]
    pattern = f"{_source_hash()}*/*/{module}.{function.__name__}-*.nbc"
    try:
        return any(_root().glob(pattern))
    except (OSError, RuntimeError):
        return False


def holds(function: Callable[..., Any], dispatcher: Any, types: tuple[Any, ...]) -> bool:
    """Return whether the function is cached for these types, this processor and these settings."""
    cache = _open(function)
    key = cache and cache._index_key(types, dispatcher.targetctx.codegen())
    return bool(cache) and key in cache._cache_file._load_index()


def can_write() -> bool:
    return _folder() is not None


def _open(function: Callable[..., Any]) -> Any:
    """Return a numba cache for the function in our folder, or None if that cannot be written."""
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

    if not (folder := _folder()):
        return None
    pruning.use(folder, os.getpid())
    users_settings = config.CACHE_DIR, getattr(config, "CACHE_LOCATOR_CLASSES", "")
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), ""
    try:
        cache = ForgivingCache(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = users_settings
    # Only the folder's name tells one source from another, so a cache elsewhere could be stale.
    return cache if Path(cache.cache_path).is_relative_to(folder) else None


def _root() -> Path:
    import platformdirs

    root = os.environ.get("BINOTREES_CACHE") or platformdirs.user_cache_dir("binotrees", False)
    if root.startswith("~"):
        raise RuntimeError("the user has no home folder")
    return Path(root)


def _folder() -> Path | None:
    """Return the folder for this source and numba's settings, or None if it cannot be written."""
    from numba import config

    # As integers, NUMBA_OPT=max and NUMBA_OPT=3 are equal. Their reprs differ.
    settings = [repr(getattr(config, name, None)) for name in SETTINGS]
    try:
        folder = _root() / (_source_hash() + hashlib.sha256(str(settings).encode()).hexdigest()[:6])
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


@functools.cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]
