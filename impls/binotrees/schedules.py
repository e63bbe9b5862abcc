"""Read a caller's dividends, given as pairs or as a table, into arrays in order of time."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from binotrees import rules
from binotrees.checks import Reader
from binotrees.dividends import Array
from binotrees.rules import MAX_MONEY, PLAIN_NUMBERS

Pairs = list[tuple[float, float]]

NONE = ()  # the default of each argument that holds dividends
NO_DIVIDENDS = np.empty((0, 2))
BY_STOCK = (
    "For several stocks, give a table with an 'underlying' column or a mapping from each stock to "
    "its dividends, and name each option's stock with underlying="
)


class Schedule(NamedTuple):
    """One stock's dividends."""

    cash: Array = NO_DIVIDENDS
    proportional: Array = NO_DIVIDENDS
    last_time: float = -1.0  # negative if there is no dividend
    total_cash: float = 0.0

    @classmethod
    def of(cls, cash: Pairs, proportional: Pairs) -> Self:
        """Sort the dividends. Leave out those that are zero or were paid before today."""
        cash_rows, last_cash, total_cash = _still_due(cash)
        proportional_rows, last_proportional, _ = _still_due(proportional)
        return cls(cash_rows, proportional_rows, max(last_cash, last_proportional), total_cash)


def _still_due(pairs: Pairs) -> tuple[Array, float, float]:
    """Return the dividends from today on as an array, with the last time and the total size."""
    flat: list[float] = []  # NumPy converts a flat list more quickly than a list of pairs
    total = 0.0
    for time, amount in sorted(pairs) if pairs else ():
        if time >= 0 and amount:
            flat += time, amount
            total += amount
    if not flat:
        return NO_DIVIDENDS, -1.0, 0.0
    return np.array(flat, np.float64).reshape(-1, 2), flat[-2], total


def are_plain(given: Any, size: str) -> bool:
    """Return whether the dividends are tuples of valid Python numbers, and need no conversion."""
    if type(given) not in (list, tuple):
        return False
    most = MAX_MONEY if size == "amount" else 1
    for pair in given:
        if type(pair) is not tuple or len(pair) != 2:
            return False
        time, amount = pair
        are_numbers = type(time) in PLAIN_NUMBERS and type(amount) in PLAIN_NUMBERS
        if not (are_numbers and abs(time) < MAX_MONEY and 0 <= amount < most):
            return False
    return True


def read(reader: Reader, name: str, given: Any, size: str) -> Pairs:
    """Convert and check one stock's dividends. `size` is "amount" or "fraction"."""
    if "underlying" in (columns := table_columns(name, given, size)):
        if len(set(map(str, columns["underlying"]))) > 1:
            raise ValueError(f"{name} has the dividends of several stocks. {BY_STOCK}")
    elif _may_be_columns(given):
        raise ValueError(
            f"{name} could be two (time, {size}) pairs, or the times and then the {size}s. Pass a "
            f"list of (time, {size}) tuples, such as list(zip(times, {size}s))."
        )
    if columns:
        given = list(zip(columns["time"], columns[size], strict=True))
    elif isinstance(given, Iterable) and not hasattr(given, "shape"):
        given = given if isinstance(given, str | Mapping) else list(given)
        given = [_by_name(name, row, size) for row in given] if type(given) is list else given
    shape = np.asarray(given, dtype=object).shape
    if shape == (0,):
        return []
    if shape[1:] != (2,):
        fix = f". {BY_STOCK}" if isinstance(given, Mapping) else ""
        raise ValueError(f"{name} must be a list of (time, {size}) pairs; got {given!r:.200}{fix}")
    rows = reader.numbers(rules.signed(name), given)
    reader.require(name, rows, rows >= [-np.inf, 0], "zero or more")
    if size == "fraction":
        reader.require(name, rows, rows < [np.inf, 1], "a fraction under 1, such as 0.02 for 2%")
    return [] if reader.faults else [(time, amount) for time, amount in rows.tolist()]


def table_columns(name: str, table: Any, size: str) -> dict[str, Any]:
    """Return the columns of a pandas, Polars or PyArrow table by name, and {} for other input."""
    labels = getattr(table, "column_names", getattr(table, "columns", None))
    if labels is None:
        return {}
    if hasattr(table, "iloc") and (table.index.name or table.index.dtype.kind not in "iu"):
        table = table.reset_index(allow_duplicates=True)  # such an index may tell stocks apart
        labels = table.columns
    names = _column_names(name, labels, size, "underlying")
    return {key: np.asarray(table[label]) for key, label in zip(names, labels, strict=True)}


def _by_name(name: str, row: Any, size: str) -> Any:
    """Return a named tuple, such as a row of `itertuples`, as (time, size). Leave other rows."""
    if not hasattr(row, "_fields"):
        return row
    values = dict(zip(_column_names(name, row._fields, size), row, strict=True))
    return values["time"], values[size]


def _column_names(name: str, labels: Any, size: str, *optional: str) -> list[str]:
    """Return the labels in lower case, and refuse any that is not a documented column."""
    names = [str(label).strip().lower() for label in labels]
    if sorted(names) not in ([size, "time"], [size, "time", *optional]):
        raise ValueError(
            f"{name} must have the columns 'time' and {size!r}, and no other column or index, "
            f"except that a table may name each stock under 'underlying'; got {list(labels)}"
        )
    return names


def _may_be_columns(given: Any) -> bool:
    """Return whether two dividends are written as (times, amounts), so that both readings fit."""
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    is_column = [
        np.shape(item) == (2,) if hasattr(item, "shape") else type(item) is list and len(item) == 2
        for item in given
    ]
    return all(is_column) and (isinstance(given, tuple) or hasattr(given[0], "shape"))
