"""The functions, constants and methods that are known to have no side effect."""

import builtins
import math
from typing import Any

import numpy as np


def _listed(module: Any, names: str) -> list[Any]:
    return [getattr(module, name) for name in names.split()]


SMOOTH = [
    *_listed(math, "exp expm1 log log1p sqrt pow sinh cosh comb factorial fsum"),
    *_listed(np, "exp expm1 log log1p sqrt power float_power square float64 double"),
    *_listed(np, "add subtract multiply divide dot sum cumsum cumprod"),
    *_listed(builtins, "float pow len sum str"),
]
MAKE_ARRAYS = [
    *_listed(np, "zeros empty ones full zeros_like empty_like ones_like full_like arange array"),
    *_listed(np, "asarray linspace copy flip concatenate append outer tril triu where"),
    *_listed(builtins, "range list tuple zip enumerate reversed"),
]
LARGER, SMALLER = [max, np.maximum, np.fmax], [min, np.minimum, np.fmin]
SIZE, SIGN, TESTS = [abs, math.fabs, np.abs], [math.copysign, np.sign], [isinstance, bool]
CONSTANTS = [math.e, math.pi, np.newaxis, int, float, np.float64, np.int64]
ATTRIBUTES = {
    *("lower", "upper", "casefold", "strip", "startswith", "value", "name", "get"),
    *("copy", "append", "pop", "fill", "sum", "dot", "item", "tolist", "size", "shape", "T"),
}


def is_among(value: Any, known: list[Any]) -> bool:
    return any(value is member for member in known)
