"""Say which rows of the cost table an operation belongs to.

Each function returns a list of (row, elements), or None if the table has no row for the operation.
An operation with no row of its own takes that of a similar one: `np.cumprod` counts as `cumsum`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

Operations = list[tuple[str, int]]

SCALARS = frozenset({bool, int, float, str, type(None), *np.sctypeDict.values()})


def _by_name(**rows: str) -> dict[str, str]:
    return {name: row for row, names in rows.items() for name in names.split()}


# NumPy's functions and array methods, and Python's operators, when they are applied to arrays.
ELEMENTWISE = _by_name(
    add="add sub subtract mul multiply neg negative abs absolute fabs square rint floor ceil sign "
    "lt le gt ge eq ne and_ or_ xor iadd isub imul iand ior logical_and logical_or logical_not",
    divide="truediv itruediv divide sqrt",
    power="pow ipow power float_power",
    exp="exp expm1",
    log="log log1p",
    maximum="maximum minimum fmax fmin",
)
WHOLE_ARRAY = _by_name(
    cumsum="cumsum cumprod",
    sum="sum prod max min amax amin any all dot",
    zeros="zeros empty empty_like",
    full="ones full zeros_like ones_like full_like",
    arange="arange",
    copy="copy astype fill",
    join="concatenate append hstack vstack",
    where="where",
)
_SCALAR_FUNCTIONS = _by_name(
    max="max min",
    power="pow",
    math="exp expm1 log log1p log2 log10 sqrt erf erfc lgamma sinh cosh tanh fabs copysign floor "
    "ceil trunc isfinite isnan isinf isclose abs round int float bool",
)
_FREE = {"range", "enumerate", "zip", "reversed", "iter"}  # the loop that uses one pays for it


def is_of_math(function: Any) -> bool:
    return getattr(function, "__module__", None) in ("math", "builtins")


def of_operator(name: str, operands: Sequence[Any], result: Any) -> Operations | None:
    types = set(map(type, operands))
    if types <= SCALARS:
        power = [("scalar_power", 0)] if name in ("pow", "ipow") else []
        if any(issubclass(kind, np.generic) for kind in types):
            return [*power, ("numpy_scalar", 0)]
        if power or len(types) > 1 or "div" in name:
            return power or [("mixed", 0)]
        return [("float" if types == {float} else "int", 0)]
    if types <= {*SCALARS, np.ndarray}:
        if name == "matmul" and np.ndim(result) == 0:
            return [("sum", operands[0].size)]
        return _elementwise(name, operands, result)
    if type(result) in (list, tuple):  # such as [0.0] * n
        return [("copy", len(result))]
    return None


def _elementwise(name: str, operands: Sequence[Any], result: Any) -> Operations | None:
    row, size = ELEMENTWISE.get(name), int(np.size(result))
    arrays = [operand for operand in operands[:2] if isinstance(operand, np.ndarray)]
    if not row or result.dtype.kind not in "fiub":
        return None
    if row == "power" and np.ndim(operands[1]) == 0 and operands[1] in (2, 0.5):
        row = "add"  # NumPy squares, or takes the root
    if row == "add" and len(arrays) < 2 and len(operands) > 1:
        row = "scale"
    is_converted = result.dtype.kind == "f" and any(array.dtype.kind != "f" for array in arrays)
    return [(row, size), ("convert", size)] if is_converted else [(row, size)]


def of_read(container: Any, index: Any, result: Any) -> Operations | None:
    if type(container) is not np.ndarray:
        return _of_python_container(container, index, result)
    if not isinstance(result, np.ndarray):
        return [("read_2d" if container.ndim > 1 else "read", 0)]
    return None if _is_fancy(index) else [("slice", result.size)]


def of_write(container: Any, index: Any) -> Operations | None:
    written = container[index]
    if type(container) is not np.ndarray:
        return _of_python_container(container, index, written)
    if not isinstance(written, np.ndarray):
        return [("write_2d" if container.ndim > 1 else "write", 0)]
    return None if _is_fancy(index) else [("copy", written.size)]


def _is_fancy(index: Any) -> bool:
    parts = index if isinstance(index, tuple) else (index,)
    return any(isinstance(part, np.ndarray | list) for part in parts)


def _of_python_container(container: Any, index: Any, items: Any) -> Operations | None:
    if isinstance(container, list | tuple | str | range):
        return [("copy", len(items))] if isinstance(index, slice) else [("list", 0)]
    return [("dict", 0)] if isinstance(container, dict) else None


def of_loop(items: Any) -> Operations:
    reads = len(items) if isinstance(items, np.ndarray) else 0
    return [("loop", 0), *[("read", 0)] * reads]


def of_call(function: Any, arguments: Sequence[Any], result: Any) -> Operations | None:
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if isinstance(owner, np.ndarray):
        return _of_numpy(name, (owner, *arguments), result)
    if getattr(np, name, None) is function:
        return _of_numpy(name, arguments, result)
    if isinstance(owner, list) and name in ("append", "pop") and len(arguments) == (name != "pop"):
        return [("list", 0)]
    if isinstance(owner, dict) and name in ("get", "setdefault"):
        return [("dict", 0)]
    if isinstance(owner, str):
        return [("math", 0)]
    return _of_python(name, arguments, result) if is_of_math(function) else None


def _of_python(name: str, arguments: Sequence[Any], result: Any) -> Operations | None:
    if name in _FREE:
        return []
    if name in ("len", "isinstance"):
        return [("int", 0)]
    if SCALARS.issuperset(map(type, arguments)) and (row := _SCALAR_FUNCTIONS.get(name)):
        return [("scalar_power" if row == "power" else row, 0)]
    if name == "abs":
        return _elementwise(name, arguments, result) if type(result) is np.ndarray else None
    if name in ("sum", "max", "min", "list", "tuple") and arguments:
        items = arguments[0]
        if type(items).__name__ == "generator":  # whose own loop has been counted
            return [("call", 0)]
        if isinstance(items, list | tuple | range | np.ndarray):
            return of_loop(items) + [("iteration", 0)] * len(items)
    return None


def _of_numpy(name: str, arguments: Sequence[Any], result: Any) -> Operations | None:
    arrays = [value for value in (result, *arguments) if isinstance(value, np.ndarray)]
    size = max((array.size for array in arrays), default=0)
    if name in ELEMENTWISE or (isinstance(result, np.generic) and type(result).__name__ == name):
        if not arrays and len(arguments) == 1:
            return [("numpy_function", 0)]
        return _elementwise(name, arguments, result)
    if name in ("array", "asarray"):
        is_array = isinstance(arguments[0], np.ndarray)
        return [("copy", size)] + [("list", 0)] * (0 if is_array else size)
    if name == "tolist":
        return [("list", 0)] * size
    if name == "dot" and np.ndim(result):  # a product of matrices
        return None
    return [(WHOLE_ARRAY[name], size)] if name in WHOLE_ARRAY else None
