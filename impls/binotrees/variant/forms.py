"""Make the `jit` form of a function, leaving the `plain` one untouched.

The function and its helpers are cloned over copies of their globals, and the clones are
compiled. So plain code never calls compiled code, and recursion works in both forms.
"""

import hashlib
import inspect
import logging  # noqa: F401 (its fork hook must be older than ours: see _before_fork)
import os
import sys
import threading
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any, TypeVar

from binotrees.interrupts import interruptibly
from binotrees.variant import cache

FORMS = ("plain", "jit")
LONG_WAIT_S = 3.0

Helper = TypeVar("Helper", bound=Callable[..., Any])

_clones: dict[tuple[Callable[..., Any], bool, bool, bool], Any] = {}
_ready: dict[tuple[Callable[..., Any], bool], Any] = {}
_without_refcounts: set[Callable[..., Any]] = set()
_not_inlined: set[Callable[..., Any]] = set()
_only_interpreted: set[Callable[..., Any]] = set()
_lock = threading.RLock()
_told = threading.Event()
_held: list[Any] = []  # the locks taken for a fork


def compiled(function: Callable[..., Any], tuned: bool, *arguments: Any) -> Any:
    """Return the numba form of `function`, compiled for arguments of these types.

    `tuned` inlines helpers and allows fused multiply-adds. Under NUMBA_DISABLE_JIT it is the
    function itself.
    """
    if (function, tuned) not in _ready:
        # LLVM can work for seconds on end, during which Ctrl-C would be ignored.
        [_ready[function, tuned]] = interruptibly(
            lambda: _compile(function, tuned, arguments), waiting=_tell_of_wait
        )
    return _ready[function, tuned]


def is_cached(function: Callable[..., Any], tuned: bool, *arguments: Any) -> bool:
    """Return whether `compiled` would find its code on disk, and so would compile nothing."""
    if not cache.may_hold(function):  # which answers without the slow import of numba
        return False
    with _lock:
        import numba

        try:
            dispatcher = _clone(function, tuned, is_helper=False, shortcuts=True)
            return cache.holds(function, dispatcher, tuple(map(numba.typeof, arguments)))
        except Exception:  # the cache is damaged, or a private name in numba has changed
            return False


def _tell_of_wait(seconds: float) -> None:
    """Say once, on a terminal, why a call is taking so long."""
    if seconds > LONG_WAIT_S and sys.stderr and sys.stderr.isatty() and not _told.is_set():
        _told.set()
        later = "It is kept on disk, so this wait will not recur."
        if not cache.can_write():
            later = "To wait only once, set BINOTREES_CACHE to a folder that can be written."
        print(f"binotrees is compiling its code for this kind of call. {later}", file=sys.stderr)


def _compile(function: Callable[..., Any], tuned: bool, arguments: tuple[Any, ...]) -> Any:
    with _lock:  # over numba's imports too, which a fork must not cut in two
        import numba

        if numba.config.DISABLE_JIT:
            return function
        types = tuple(map(numba.typeof, arguments))
        try:
            return _compile_clone(function, tuned, types, shortcuts=True)
        except Exception:  # a private name of numba's has changed, which may cost only time
            return _compile_clone(function, tuned, types, shortcuts=False)


def _compile_clone(
    function: Callable[..., Any], tuned: bool, types: tuple[Any, ...], shortcuts: bool
) -> Any:
    """Compile the function. Without `shortcuts`, nothing private to numba is used."""
    dispatcher = _clone(function, tuned, is_helper=False, shortcuts=shortcuts)
    if not dispatcher.signatures:
        # Loading a recursive function from numba's cache can crash the interpreter.
        is_recursive = any(f in _helpers(f).values() for f in reachable(function))
        if shortcuts and not is_recursive:
            cache.keep_on_disk(function, dispatcher)
        dispatcher.compile(types)
    return dispatcher


def no_refcounts(helper: Helper) -> Helper:
    """Mark a helper that neither makes nor returns an array. It is compiled without reference
    counts, which in a loop of short steps cost more than the arithmetic.
    """
    _without_refcounts.add(helper)
    return helper


def not_inlined(helper: Helper) -> Helper:
    """Mark a large helper that has several callers. Inlining it would only slow the compiler."""
    _not_inlined.add(helper)
    return helper


def only_interpreted(helper: Helper) -> Helper:
    """Mark a helper that takes one argument, and that compiled code does not call."""
    _only_interpreted.add(helper)
    return helper


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a hash of the function's source and of every helper and constant that it uses."""
    digest = hashlib.sha256()
    for reached in reachable(function):
        digest.update(inspect.getsource(reached).encode())
        for name, value in _globals_used(reached):
            digest.update(f"{name}={getattr(value, '__name__', value)!r}".encode())
    return digest.hexdigest()


def reachable(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """Return the function, then every helper that it calls, directly or not."""
    functions = [function]
    for caller in functions:
        functions.extend(helper for helper in _helpers(caller).values() if helper not in functions)
    return functions


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _globals_used(function: Callable[..., Any]) -> list[tuple[str, Any]]:
    scope = {} if function in _only_interpreted else function.__globals__
    return [(name, scope[name]) for name in _names(function.__code__) if name in scope]


def _helpers(function: Callable[..., Any]) -> dict[str, FunctionType]:
    return {
        name: value
        for name, value in _globals_used(function)
        if isinstance(value, FunctionType) and value.__module__.startswith("binotrees.")
    }


def _clone(function: Callable[..., Any], tuned: bool, is_helper: bool, shortcuts: bool) -> Any:
    import numba

    from binotrees.variant import linking

    key = function, tuned, is_helper, shortcuts
    if key in _clones:
        return _clones[key]

    njit = numba.njit
    options = dict(nogil=True, error_model="numpy", fastmath={"contract"} if tuned else False)
    if shortcuts:
        options |= dict(
            forceinline=tuned and is_helper and _is_worth_inlining(function),
            # Python never calls a helper, and its wrappers take long to compile.
            no_cpython_wrapper=is_helper,
            no_cfunc_wrapper=True,
            _nrt=function not in _without_refcounts,
        )
        if tuned and is_helper and linking.suits(function):
            njit = linking.njit_unoptimised
    scope = dict(function.__globals__)
    code = (_do_nothing if function in _only_interpreted else function).__code__
    _clones[key] = njit(FunctionType(code, scope, function.__name__), **options)
    for name, helper in _helpers(function).items():
        scope[name] = _clone(helper, tuned, is_helper=True, shortcuts=shortcuts)
    return _clones[key]


def _do_nothing(argument: Any) -> None:
    pass


def _is_worth_inlining(helper: Callable[..., Any]) -> bool:
    """Return False for the engine's helpers, which run too seldom to repay a slower compile."""
    return helper not in _not_inlined and not helper.__module__.startswith("binotrees.engine.")


def _before_fork() -> None:
    """Take the compiler's locks, or a child forked during a compile would wait for them for ever.

    The newest hook runs first. If logging's did, it would hold a lock that the compiler needs.
    """
    _lock.acquire()
    _held.append(_lock)
    numbas_lock = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
    if numbas_lock:
        numbas_lock.acquire()
        _held.append(numbas_lock)


def _after_fork() -> None:
    while _held:
        _held.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
