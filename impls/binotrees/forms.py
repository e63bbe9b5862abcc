"""Make the `jit` form of a function, leaving the `plain` one untouched.

The function and its helpers are cloned over copies of their globals, and the clones are
compiled. So plain code never calls compiled code, and recursion works in both forms.
"""

import functools
import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

FORMS = ("plain", "jit")
PACKAGE = Path(__file__).parent

_clones: dict[tuple[Callable[..., Any], bool, bool], Any] = {}
_lock = threading.RLock()


def compiled(function: Callable[..., Any], tuned: bool = False) -> Any:
    """The numba form of `function`. `tuned` inlines helpers and allows fused multiply-adds."""
    with _lock:
        if (function, tuned, False) not in _clones:
            _keep_on_disk(function, _clone(function, tuned, helper=False))
        return _clones[function, tuned, False]


def fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's source, with that of every helper and constant it reaches."""
    digest = hashlib.sha256()
    for reached in reachable(function):
        digest.update(inspect.getsource(reached).encode())
        for name, value in _globals_used(reached):
            digest.update(f"{name}={getattr(value, '__name__', value)!r}".encode())
    return digest.hexdigest()


def reachable(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The function, then every helper that it calls, directly or not."""
    found = [function]
    for caller in found:
        found.extend(helper for helper in _helpers(caller).values() if helper not in found)
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _globals_used(function: Callable[..., Any]) -> list[tuple[str, Any]]:
    scope = function.__globals__
    return [(name, scope[name]) for name in _names(function.__code__) if name in scope]


def _helpers(function: Callable[..., Any]) -> dict[str, FunctionType]:
    return {
        name: value
        for name, value in _globals_used(function)
        if isinstance(value, FunctionType) and value.__module__.startswith(__package__)
    }


def _clone(function: Callable[..., Any], tuned: bool, helper: bool) -> Any:
    key = function, tuned, helper
    if key not in _clones:
        scope = dict(function.__globals__)
        _clones[key] = _numba().njit(
            FunctionType(function.__code__, scope, function.__name__),
            nogil=True,
            error_model="numpy",
            fastmath={"contract"} if tuned else False,
            forceinline=tuned and helper,
            # Python never calls a helper, and its wrappers take long to compile.
            no_cpython_wrapper=helper,
            no_cfunc_wrapper=True,
        )
        scope.update({name: _clone(f, tuned, True) for name, f in _helpers(function).items()})
    return _clones[key]


def _keep_on_disk(function: Callable[..., Any], dispatcher: Any) -> None:
    # Loading a recursive function from numba's cache can crash the interpreter.
    recursive = any(f in _helpers(f).values() for f in reachable(function))
    if not recursive and (folder := _cache_folder()):
        config = _numba().config
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = users_folder


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core.compiler_lock import global_compiler_lock as compiling

    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, so the jit form would be interpreted. Unset it."
        )
    if hasattr(os, "register_at_fork"):
        # A child forked while another thread compiles would wait for these locks for ever.
        for lock in (compiling, _lock):
            os.register_at_fork(
                before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
            )
    return numba


@functools.cache
def _cache_folder() -> Path | None:
    """A folder named for the whole package's source: numba alone misses a changed helper."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    try:
        folder = Path(os.environ.get("BINOTREES_CACHE") or _user_cache() / "binotrees")
        folder /= digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    return folder if os.access(folder, os.W_OK) else None


def _user_cache() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache")
