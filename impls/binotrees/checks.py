"""Read one argument from a caller, or say what is wrong with it."""

import datetime
import inspect
import numbers
import warnings
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array
from binotrees.rules import PLAIN_NUMBERS, Rule

_TIMES = (np.timedelta64, np.datetime64, datetime.timedelta, datetime.date)
_IN_YEARS = "a number, not a date or a length of time. Give years, as days / 365"


class Unsupported(ValueError):
    """The option is valid, but this pricer cannot value it."""


class Reader:
    """It raises at the first bad value. If lenient, it notes each in `faults`, and reads on."""

    def __init__(self, lenient: bool = False) -> None:
        self.lenient = lenient
        self.faults: list[tuple[str, NDArray[np.bool_]]] = []  # a reason, and where it holds
        self.rounded: set[str] = set()  # the arguments that came in single precision
        self.has_warned = False
        self.shapes: dict[str, tuple[int, ...]] = {}  # of the arguments that are arrays
        self.indexes: dict[str, Any] = {}  # of those that are pandas columns

    def note_shape(self, name: str, given: Any, values: NDArray[Any]) -> None:
        if values.shape:
            self.shapes[name] = values.shape
        if hasattr(given, "iloc"):
            self.indexes[name] = given.index

    def require(self, name: str, values: NDArray[Any], valid: Any, wanted: str) -> None:
        if valid is np.True_ or np.count_nonzero(valid) == values.size:  # far quicker than np.all
            return
        if not self.lenient:
            first = int(np.argmin(valid))
            given = values.reshape(-1)[first : first + 1]
            shown = given[0] if values.dtype.kind in "mM" else given.tolist()[0]
            where = position(name, values.shape, first)
            raise ValueError(f"{where} must be {wanted}; got {shown!r}")
        self.faults.append((f"{name} must be {wanted}", ~np.reshape(valid, values.shape)))

    def numbers(self, rule: Rule, given: Any) -> Array:
        """Return floats that keep to the rule, but for any that are noted as faults."""
        name, values = rule.name, self._floats(rule.name, given)
        self.note_shape(name, given, values)
        is_usual, is_whole = (rule.low <= values) & (values <= rule.high), np.True_
        if float not in rule.types:
            is_whole = values == np.floor(values)
            is_usual &= is_whole
        if np.count_nonzero(is_usual) == values.size:
            return values

        shown = values if float in rule.types else _as_array(given)
        self.require(name, values, np.isfinite(values), "finite")
        self.require(name, shown, (values >= rule.least) & is_whole, rule.at_least)
        most = f"{rule.most:g}" if float in rule.types else f"{rule.most:,}"
        self.require(name, shown, values <= rule.most, f"at most {most}")
        is_suspect = ~is_usual & np.isfinite(values) & (values >= rule.least)
        if rule.warning and np.any(is_suspect):
            first = int(np.argmax(is_suspect))
            value, self.has_warned = values.flat[first], True
            warn(f"{position(name, values.shape, first)} {value:g} {rule.warning(value)}")
        return values

    def choice(self, name: str, given: Any, valid: Sequence[str]) -> NDArray[np.intp]:
        """The index in `valid` of each word or initial, read in any letter case."""
        words = np.asarray(given, dtype=object)
        known = {key: index for index, word in enumerate(valid) for key in (word, word[0])}
        found = [known.get(w.strip().lower(), -1) if isinstance(w, str) else -1 for w in words.flat]
        indices = np.array(found, dtype=np.intp).reshape(words.shape)
        if np.ma.is_masked(given):
            words = words.copy()
            indices[given.mask], words[given.mask] = -1, None
        self.note_shape(name, given, indices)
        self.require(name, words, indices >= 0, " or ".join(map(repr, valid)))
        return indices

    def _floats(self, name: str, given: Any) -> Array:
        """Text, booleans and dates are refused, not converted."""
        values = _as_array(given)
        if values.dtype == np.float64 and not np.ma.isMaskedArray(given):
            return values
        if _is_single(values) or (values.dtype == object and any(map(_is_single, values.flat))):
            self.rounded.add(name)
        if _is_single(values):
            values = values.astype(str).astype(np.float64)  # 0.3, not 0.30000001192
        elif values.dtype.kind not in "fiu":
            floats = [_as_float(value) for value in values.flat]
            if None in floats:
                are_numbers = [not isinstance(value, _TIMES) for value in values.flat]
                # A wrong unit is the caller's slip and no stale row, so it always raises.
                Reader().require(name, values, are_numbers, _IN_YEARS)
                self.require(name, values, [each is not None for each in floats], "a number")
            values = np.array(floats, np.float64).reshape(values.shape)
        if np.ma.is_masked(given):
            self.require(name, values, ~given.mask, "a number, not masked")
        return values.astype(np.float64)


def one_choice(name: str, given: Any, valid: Sequence[str]) -> int:
    """For a setting of the whole call. It is read in any letter case."""
    if type(given) is str and given in valid:
        return valid.index(given)
    if isinstance(given, np.ndarray) and not given.shape:
        given = given.item()
    if not isinstance(given, str) or given.lower() not in valid:
        raise ValueError(f"{name} must be {' or '.join(map(repr, valid))}; got {given!r}")
    return valid.index(given.lower())


def position(name: str, shape: tuple[int, ...], flat_index: int) -> str:
    """`spot` for a scalar, `spot[3]` or `spot[1, 2]` in an array."""
    index = np.unravel_index(flat_index, shape)
    return f"{name}[{', '.join(map(str, index))}]" if shape else name


def warn(message: str) -> None:
    """Warn at the first line outside this package, so that each caller is told once."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _as_array(given: Any) -> NDArray[Any]:
    """Keep a list's items as they are. NumPy would make a double of True, a time or a single."""
    is_a_plain_list = type(given) is list and PLAIN_NUMBERS.issuperset(map(type, given))
    if is_a_plain_list or hasattr(given, "__array__") or type(given) in PLAIN_NUMBERS:
        return np.asarray(given)
    values = np.asarray(given, dtype=object)
    return np.asarray(_with_types_kept(given), dtype=object) if values.ndim else values


def _with_types_kept(given: Any) -> Any:
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M") or _is_single(given):
        items = np.asarray(given)
        return [_with_types_kept(each) for each in items] if items.shape else items[()]
    if isinstance(given, list | tuple):
        return [each if type(each) is float else _with_types_kept(each) for each in given]
    return given


def _is_single(given: Any) -> bool:
    return getattr(getattr(given, "dtype", None), "type", None) in (np.float32, np.float16)


def _as_float(value: Any) -> float | None:
    if type(value) is float:
        return value
    if not isinstance(value, numbers.Real | Decimal) or isinstance(value, (bool, *_TIMES)):
        return None
    try:
        return float(str(value) if _is_single(value) else value)
    except OverflowError:
        return np.inf
