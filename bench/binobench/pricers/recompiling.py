"""Compile a kernel again: from an edited source, or with one thing changed in numba."""

import contextlib
import functools
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Literal
from unittest import mock

from binobench import scratch
from binobench.errors import Skipped
from binobench.pricers import code_cache

Change = Literal["no broadcast test", "no vectors"]


@functools.cache
def plain_form(kernel: Callable[..., Any], source: str) -> Callable[..., Any]:
    """Return the kernel as an edited source defines it, with the helpers in that source."""
    return _defined(kernel, source, scratch.named_by_content(source, ".py"), lambda same: same)


def jit_form(kernel: Any, source: str, arguments: Sequence[Any], change: Change | None) -> Any:
    """Compile the kernel from an edited source, for these arguments and with its own flags."""
    import numba

    return _compiled(kernel, source, tuple(map(numba.typeof, arguments)), change)


@contextlib.contextmanager
def without_broadcast_test() -> Iterator[None]:
    # At each element of an array expression, numba checks whether an operand has length 1.
    # This replacement for its method uses the index without that check.
    def update_indices(self: Any, loop_indices: list[Any], name: str) -> None:
        for index, stored in zip(loop_indices[::-1], self.indices[::-1], strict=False):
            self.array.builder.store(index, stored)

    with _patched("numba.np.npyimpl._ArrayIndexingHelper.update_indices", update_indices):
        yield


@functools.cache
def _compiled(kernel: Any, source: str, types: tuple[Any, ...], change: Change | None) -> Any:
    key = repr((kernel.__name__, change, getattr(kernel, "targetoptions", {})))
    path = code_cache.source_file(source, key)
    try:
        return _compile(kernel, source, path, types, change)
    except Exception as error:
        # Discard the cached code, which is either damaged or has failed its check.
        for folder in filter(Path.is_dir, path.parent.iterdir()):
            shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, Skipped):
            raise
    return _compile(kernel, source, path, types, change)


def _compile(
    kernel: Any, source: str, path: Path, types: tuple[Any, ...], change: Change | None
) -> Any:
    import numba

    original = getattr(kernel, "py_func", kernel)

    def jit(function: Callable[..., Any]) -> Any:
        is_cached = function.__name__ == original.__name__
        return numba.jit(cache=is_cached, **getattr(kernel, "targetoptions", {}))(function)

    with mock.patch.object(numba.config, "CACHE_DIR", str(path.parent)):
        dispatcher = _defined(original, source, path, jit)
    with _changed(change):
        dispatcher.compile(types)
    if change == "no vectors" and not dispatcher.stats.cache_hits:
        _require_no_vectors(dispatcher.inspect_llvm(types))
    return dispatcher


def _defined(kernel: Any, source: str, path: Path, wrap: Callable[[Any], Any]) -> Any:
    scope = dict(kernel.__globals__)
    for code in compile(source, path, "exec").co_consts:
        if isinstance(code, CodeType) and code.co_name in scope:
            scope[code.co_name] = wrap(FunctionType(code, scope))
    return scope[kernel.__name__]


def _changed(change: Change | None) -> contextlib.AbstractContextManager[None]:
    if change == "no broadcast test":
        return without_broadcast_test()
    if change == "no vectors":
        return _patched("numba.core.config.LOOP_VECTORIZE", 0)
    return contextlib.nullcontext()


@contextlib.contextmanager
def _patched(name: str, value: object) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(mock.patch(name, value))
        except (AttributeError, ImportError) as error:
            raise Skipped(f"this numba lacks the hook that the control needs ({error})") from None
        yield


def _require_no_vectors(llvm_code: str) -> None:
    if re.search(r"= fadd[ a-z]* <(vscale x )?\d+ x double>", llvm_code):
        raise Skipped("this numba cannot turn SIMD off for one function")
