"""Convert and check the arguments of a call, one at a time."""

import datetime
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array
from binotrees.rules import PLAIN_NUMBERS, Rule

_TIMES = (np.timedelta64, np.datetime64, datetime.timedelta, datetime.date)
_IN_YEARS = "a number, not a date or a length of time. Give years, as days / 365"


class Unsupported(ValueError):
    """The option is valid, but this pricer cannot value it."""


class Fault(NamedTuple):
    """The elements of one argument that break one rule."""

    is_bad: NDArray[np.bool_]
    reason: str
    detail: Callable[[int], str]  # the rest of the message, for the element at a flat index


class Reader:
    """Converts arguments, and raises at the first bad value, or collects `faults` if lenient."""

    def __init__(self, lenient: bool = False, allow_extreme: bool = False) -> None:
        self.lenient, self.allow_extreme = lenient, allow_extreme
        self.faults: list[Fault] = []
        self.shapes: dict[str, tuple[int, ...]] = {}  # of the arguments that are arrays
        self._labels: dict[int, tuple[str, Any]] = {}  # the first pandas index along each axis

    def note_shape(self, name: str, given: Any, values: NDArray[Any]) -> None:
        """Record an array's shape. Refuse it if pandas would align it differently from NumPy."""
        if values.shape:
            self.shapes[name] = values.shape
        for axis, labels in enumerate(reversed(given.axes) if hasattr(given, "iloc") else ()):
            first_name, first_labels = self._labels.setdefault(axis, (name, labels))
            if not labels.equals(first_labels):
                raise ValueError(
                    f"{first_name} and {name} have different indexes. To match them by label, put "
                    "them in one DataFrame. To match them by position, pass each with .to_numpy()."
                )

    def require(
        self,
        name: str,
        values: NDArray[Any],
        valid: Any,
        wanted: str,
        advice: Callable[[float], str] | None = None,
    ) -> None:
        """Refuse the `values` that are not `valid`, saying that `name` must be `wanted`."""
        if np.count_nonzero(valid) == values.size:  # far quicker than np.all
            return

        def detail(index: int) -> str:
            value = values.flat[index] if values.dtype.kind in "mM" else values.item(index)
            return f"; got {value!r}{advice(value) if advice else ''}"

        if not self.lenient:
            first = int(np.argmin(valid))
            where = position(name, values.shape, first)
            raise ValueError(f"{where} must be {wanted}{detail(first)}")
        is_bad = ~np.reshape(valid, values.shape)
        self.faults.append(Fault(is_bad, f"{name} must be {wanted}", detail))

    def numbers(self, rule: Rule, given: Any) -> Array:
        """Return the argument as floats, and refuse those that break the rule."""
        name, values = rule.name, self._floats(rule.name, given)
        self.note_shape(name, given, values)
        is_usual, is_whole = (rule.low <= values) & (values <= rule.high), np.True_
        if float not in rule.types:
            is_whole = values == np.floor(values)
            is_usual &= is_whole
        if np.count_nonzero(is_usual) < values.size:
            shown = values if float in rule.types else _as_array(given)
            most = f"{rule.most:g}" if float in rule.types else f"{rule.most:,}"
            self.require(name, values, np.isfinite(values), "finite")
            self.require(name, shown, (values >= rule.least) & is_whole, rule.least_text)
            self.require(name, shown, values <= rule.most, f"at most {most}")
            if rule.advice and not self.allow_extreme:
                self.require(name, values, is_usual, rule.usual_text, rule.advice)
        return values

    def choice(self, name: str, given: Any, valid: Sequence[str]) -> NDArray[np.intp]:
        """Return the index in `valid` of each word or initial, read in any letter case."""
        words = np.asarray(given, dtype=object)
        if np.ma.is_masked(given):
            words = np.where(given.mask, np.array(None), words)
        known = {key: index for index, word in enumerate(valid) for key in (word, word[0])}
        flat = [known.get(w.strip().lower(), -1) if isinstance(w, str) else -1 for w in words.flat]
        indices = np.array(flat, dtype=np.intp).reshape(words.shape)
        self.note_shape(name, given, indices)
        self.require(name, words, indices >= 0, " or ".join(map(repr, valid)))
        return indices

    def _floats(self, name: str, given: Any) -> Array:
        """Convert numbers to floats. Refuse text, booleans and dates, which NumPy would convert."""
        if type(given) is np.ndarray and given.dtype == np.float64:
            return given
        values = _as_array(given)
        if _is_single(values):
            values = _widened(values)
        elif values.dtype.kind not in "fiu":
            floats = [_as_float(value) for value in values.flat]
            if None in floats:
                # A date is a mistake in the whole call, so it raises even if we are lenient.
                is_no_time = [not isinstance(value, _TIMES) for value in values.flat]
                Reader().require(name, values, is_no_time, _IN_YEARS)
                self.require(name, values, [number is not None for number in floats], "a number")
            values = np.array(floats, np.float64).reshape(values.shape)
        if np.ma.is_masked(given):
            self.require(name, values, ~given.mask, "a number, not masked")
        return values.astype(np.float64)


def one_choice(name: str, given: Any, valid: Sequence[str]) -> int:
    """Return the index in `valid` of a setting for the whole call, read in any letter case."""
    if isinstance(given, np.ndarray) and not given.shape:
        given = given.item()
    if not isinstance(given, str) or given.lower() not in valid:
        raise ValueError(f"{name} must be {' or '.join(map(repr, valid))}; got {given!r}")
    return valid.index(given.lower())


def position(name: str, shape: tuple[int, ...], flat_index: int) -> str:
    """Return `spot` for a scalar, and `spot[3]` or `spot[1, 2]` for an element of an array."""
    index = np.unravel_index(flat_index, shape)
    return f"{name}[{', '.join(map(str, index))}]" if shape else name


def _as_array(given: Any) -> NDArray[Any]:
    """Return an array that keeps each item's type. NumPy would turn True or a time into a float."""
    is_a_plain_list = type(given) is list and PLAIN_NUMBERS.issuperset(map(type, given))
    if is_a_plain_list or hasattr(given, "__array__") or type(given) in PLAIN_NUMBERS:
        return np.asarray(given)
    values = np.asarray(given, dtype=object)
    return np.asarray(_with_types_kept(given), dtype=object) if values.ndim else values


def _with_types_kept(given: Any) -> Any:
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M") or _is_single(given):
        items = np.asarray(given)
        return [_with_types_kept(item) for item in items] if items.shape else items[()]
    if isinstance(given, list | tuple):
        return [item if type(item) is float else _with_types_kept(item) for item in given]
    return given


def _is_single(given: Any) -> bool:
    return getattr(getattr(given, "dtype", None), "type", None) in (np.float32, np.float16)


def _widened(singles: Any) -> Array:
    """Return the doubles that were rounded to these single-precision numbers, such as 45 / 365.

    The exact time matters on a tree, where rounding could move a dividend across a step.
    """
    decimals = doubles = np.asarray(singles).astype(str).astype(np.float64)
    for denominator in (252, 360, 365, 1000):  # days in a year, and then short decimals
        fractions = np.rint(decimals * denominator) / denominator
        doubles = np.where(fractions.astype(singles.dtype) == singles, fractions, doubles)
    return doubles


def _as_float(value: Any) -> float | None:
    if type(value) is float:
        return value
    if not isinstance(value, numbers.Real | Decimal) or isinstance(value, (bool, *_TIMES)):
        return None
    try:
        return float(_widened(value) if _is_single(value) else value)
    except OverflowError:
        return np.inf
