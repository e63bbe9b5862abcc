"""Read one argument from a caller, or say what is wrong with it."""

import inspect
import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array

MAX_STEPS = 10_000_000
MAX_MONEY = 1e30
LIKELY_PERCENT = 5.0


class Unsupported(ValueError):
    """The option is valid, but this pricer cannot value it."""


def position(name: str, shape: tuple[int, ...], flat_index: int) -> str:
    """`spot` for a scalar, `spot[3]` or `spot[1, 2]` in an array."""
    index = np.unravel_index(flat_index, shape)
    return f"{name}[{', '.join(map(str, index))}]" if shape else name


def require(name: str, values: NDArray[Any], valid: Any, wanted: str) -> None:
    if np.count_nonzero(valid) < np.size(valid):  # for one value, far quicker than np.all
        first = int(np.argmin(valid))
        given = values.reshape(-1)[first : first + 1].tolist()[0]
        raise ValueError(f"{position(name, values.shape, first)} must be {wanted}; got {given!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def number(name: str, given: Any) -> Array:
    """Finite floats. Text, booleans, dates and missing values are refused, not converted."""
    if np.ma.is_masked(given):
        require(name, np.asarray(given), ~given.mask, "a number, not masked")
    # A list is read item by item, since NumPy would turn [1, True] into numbers.
    values = np.asarray(given, dtype=None if hasattr(given, "dtype") else object)
    if values.dtype.kind not in "fiu":
        valid = [_is_number(value) and values.dtype.kind == "O" for value in values.flat]
        require(name, values, valid, "a number")
    try:
        floats = values.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} must be finite; got an integer too large for a float") from None
    require(name, floats, np.isfinite(floats), "finite")
    return floats


def non_negative(name: str, given: Any) -> Array:
    values = number(name, given)
    require(name, values, values >= 0, "zero or more")
    require(name, values, values <= MAX_MONEY, f"at most {MAX_MONEY:g}")
    return values


def volatility(given: Any) -> Array:
    values = non_negative("volatility", given)
    _warn_of_percentages("volatility", values, values > LIKELY_PERCENT)
    return values


def rate(name: str, given: Any) -> Array:
    values = number(name, given)
    _warn_of_percentages(name, values, np.abs(values) >= 1)
    return values


def steps(given: Any) -> Array:
    values = number("steps", given)
    shown = np.asarray(given)
    require("steps", shown, (values >= 1) & (values % 1 == 0), "a whole number, 1 or more")
    require("steps", shown, values <= MAX_STEPS, f"at most {MAX_STEPS:,}")
    return values


def choice(name: str, given: Any, valid: Sequence[str]) -> NDArray[np.intp]:
    """The index in `valid` of each word, read in any letter case."""
    words = np.asarray(given, dtype=object)
    known = {word: index for index, word in enumerate(valid)}
    found = [known.get(word.lower(), -1) if isinstance(word, str) else -1 for word in words.flat]
    indices = np.array(found, dtype=np.intp).reshape(words.shape)
    require(name, words, indices >= 0, " or ".join(map(repr, valid)))
    return indices


def one_choice(name: str, given: Any, valid: Sequence[str]) -> int:
    indices = choice(name, given, valid)
    if indices.shape:
        raise ValueError(f"{name} must be one of {', '.join(valid)}, not several; got {given!r}")
    return int(indices)


def schedule(name: str, given: Any, proportional: bool) -> Array:
    """Dividends as rows of (time, amount)."""
    what = "fraction" if proportional else "amount"
    if given is None:
        given = ()
    elif isinstance(given, Iterable) and not (
        hasattr(given, "shape") or isinstance(given, str | Mapping)
    ):
        given = list(given)
    shape = np.asarray(given, dtype=object).shape
    if shape != (0,) and shape[1:] != (2,):
        raise ValueError(f"{name} must be a list of (time, {what}) pairs; got {given!r}")
    rows = np.ascontiguousarray(non_negative(name, given).reshape(-1, 2))
    if proportional:
        require(name, rows, rows < [np.inf, 1], "a fraction under 1, such as 0.02 for 2%")
    return rows


def _warn_of_percentages(name: str, values: Array, suspect: Any) -> None:
    if np.count_nonzero(suspect):
        first = int(np.argmax(suspect))
        value = values.flat[first]
        _warn_caller(
            f"{position(name, values.shape, first)} {value:g} means {value:,.0%} a year. "
            f"For {value:g}%, pass {value / 100:g}."
        )


def _warn_caller(message: str) -> None:
    """Warn at the first line outside this package, so that each caller is told once."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
