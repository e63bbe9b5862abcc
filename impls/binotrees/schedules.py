"""Read a caller's dividends into arrays with one (time, amount) row for each, in order of time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from binotrees import rules
from binotrees.checks import Reader, warn
from binotrees.dividends import Array
from binotrees.rules import PLAIN_NUMBERS

Pairs = list[tuple[float, float]]

NO_DIVIDENDS = np.empty((0, 2))
# In a table, a column of one of these names tells one stock from another.
KEYS = "ticker symbol underlying underlier stock name asset security instrument isin ric cusip"
BY_STOCK = "For several stocks, give a mapping from each to its dividends, with underlying="


class Schedule(NamedTuple):
    """One stock's dividends."""

    cash: Array = NO_DIVIDENDS
    proportional: Array = NO_DIVIDENDS
    times: Sequence[float] = ()  # of both kinds
    total_cash: float = 0.0

    @classmethod
    def of(cls, cash: Pairs, proportional: Pairs) -> Self:
        """Put them in order, and leave out any of nothing."""
        times = [time for time, amount in (*cash, *proportional) if amount]
        total_cash = sum([amount for _, amount in cash])
        return cls(_as_array(cash), _as_array(proportional), times, total_cash)


def are_usual(given: Any, what: str) -> bool:
    """Whether it is a list of tuples of plain numbers, which need no conversion and no warning."""
    if type(given) not in (list, tuple):
        return False
    most = rules.MAX_MONEY if what == "amount" else 1
    for pair in given:
        if type(pair) is not tuple or len(pair) != 2:
            return False
        time, amount = pair
        are_plain = type(time) in PLAIN_NUMBERS and type(amount) in PLAIN_NUMBERS
        if not (are_plain and 0 <= time <= rules.LIKELY_DAYS and 0 <= amount < most):
            return False
    return True


def read(reader: Reader, name: str, given: Any, what: str) -> Pairs:
    """Convert and check the dividends. `what` each is: an "amount" or a "fraction"."""
    if _column_names(given) is not None:
        given = _by_name(name, given, what)
    elif may_be_columns(given):
        warn(
            f"{name} is read as two (time, {what}) pairs, but looks like the times and then the "
            f"{what}s. If so, pass list(zip(times, {what}s)). If not, pass a list of tuples."
        )
    if isinstance(given, Iterable) and not (
        hasattr(given, "shape") or isinstance(given, str | Mapping)
    ):
        given = list(given)
    shape = np.asarray(given, dtype=object).shape
    if shape == (0,):
        return []
    if shape[1:] != (2,):
        cure = f". {BY_STOCK}" if isinstance(given, Mapping) else ""
        raise ValueError(f"{name} must be a list of (time, {what}) pairs; got {given!r:.200}{cure}")
    rows = reader.numbers(rules.non_negative(name), given)
    if what == "fraction":
        reader.require(name, rows, rows < [np.inf, 1], "a fraction under 1, such as 0.02 for 2%")
    return [] if reader.faults else [(time, amount) for time, amount in rows.tolist()]


def may_be_columns(given: Any) -> bool:
    """Whether it is written as (times, amounts) would be. With two dividends, both readings fit."""
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    is_column = [
        np.shape(each) == (2,) if hasattr(each, "shape") else type(each) is list and len(each) == 2
        for each in given
    ]
    return all(is_column) and (isinstance(given, tuple) or hasattr(given[0], "shape"))


def _as_array(given: Pairs) -> Array:
    pairs = given and sorted([pair for pair in given if pair[1]])
    return np.array(pairs, np.float64) if pairs else NO_DIVIDENDS


def _column_names(table: Any) -> list[Any] | None:
    """pandas and Polars call them `columns`, and PyArrow `column_names`."""
    names = getattr(table, "column_names", getattr(table, "columns", None))
    return None if names is None else list(names)


def _by_name(name: str, table: Any, what: str) -> list[tuple[Any, Any]]:
    """Take a table's two columns by their names. If there are just two, one name is enough."""
    labels = _column_names(table) or []
    named = {str(label).strip().lower().removesuffix("s"): label for label in labels}
    time, amount = named.get("time"), named.get(what, named.get("amount"))
    if len(labels) == 2 and None in (time, amount):
        if time is None and amount is None and labels != [0, 1]:
            warn(f"{name} has the columns {labels}, which are read as time and then {what}.")
        time, amount = labels[::-1] if time == labels[1] or amount == labels[0] else labels
    if time is None or amount is None:
        raise ValueError(f"{name} must have the columns 'time' and {what!r}; got {labels}")
    others = {label: table[label] for label in labels if label not in (time, amount)}
    if hasattr(table, "iloc"):
        others[table.index.name or "index"] = table.index
    for label, column in others.items():
        _require_one_stock(name, str(label), np.asarray(column).tolist())
    return list(zip(np.asarray(table[time]), np.asarray(table[amount]), strict=True))


def _require_one_stock(name: str, label: str, values: list[Any]) -> None:
    """A table's dividends are paid by every row's stock, so it must not hold several stocks'."""
    distinct = list(dict.fromkeys(map(str, values)))
    if len(distinct) < 2:
        return
    found = f"{name} has {distinct[0]!r} and {distinct[1]!r} under {label!r}"
    if label.strip().lower().removesuffix("s") in KEYS.split():
        raise ValueError(f"{found}, so it is for several stocks. {BY_STOCK}")
    is_words = (
        all(isinstance(each, str | tuple) for each in values) and not distinct[0][:1].isdigit()
    )
    if is_words or label.lower().endswith(("id", "no", "code")):
        warn(f"{found}, but every option gets all of its dividends. {BY_STOCK}")
