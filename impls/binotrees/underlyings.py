"""Give each row of a book the dividends of its own stock."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from binotrees import schedules
from binotrees.checks import Reader
from binotrees.schedules import BY_STOCK, Pairs, Schedule

CASH, PROPORTIONAL = "cash_dividends", "proportional_dividends"


def read(
    reader: Reader, cash: Any, proportional: Any, underlying: Any
) -> tuple[list[Schedule], Any]:
    """Return a schedule for each stock, and for each element of `underlying`, its stock's place."""
    if underlying is None:
        return [
            Schedule.of(_pairs(reader, CASH, cash), _pairs(reader, PROPORTIONAL, proportional))
        ], 0

    keys = np.asarray(underlying, dtype=object)
    places: dict[Any, int] = {}
    try:
        stocks = np.array([places.setdefault(key, len(places)) for key in keys.flat], np.intp)
    except TypeError as error:
        raise ValueError(f"underlying must hold keys, such as tickers: {error}") from None
    stocks = stocks.reshape(keys.shape)
    reader.note_shape("underlying", underlying, stocks)

    def for_each_stock(name: str, given: Any) -> list[Pairs]:
        if not isinstance(given, Mapping):
            return [_pairs(reader, name, given)] * len(places)
        has_key = np.array([key in given for key in places], bool)[stocks]
        reader.require("underlying", keys, has_key, f"a key of {name} (give [] for no dividends)")
        return [
            _pairs(reader, name, given.get(key), f"[{key!r}]", lambda n=place: stocks == n)
            for key, place in places.items()
        ]

    found = list(
        map(Schedule.of, for_each_stock(CASH, cash), for_each_stock(PROPORTIONAL, proportional))
    )
    has_a_mapping = isinstance(cash, Mapping) or isinstance(proportional, Mapping)
    if len(found) > 1 and found[0].times and not has_a_mapping:
        raise ValueError(f"underlying names several stocks, but there is one schedule. {BY_STOCK}")
    return found or [Schedule()], stocks


def _pairs(reader: Reader, name: str, given: Any, key: str = "", rows: Any = lambda: True) -> Pairs:
    """A fault in a schedule is a fault in each of the `rows` that have it."""
    if given is None or (type(given) is tuple and not given):
        return []
    what = "amount" if name == CASH else "fraction"
    if schedules.are_usual(given, what):
        return given
    own = Reader(reader.lenient)
    pairs = schedules.read(own, name + key, given, what)
    reader.faults += [(reason, rows()) for reason, _ in own.faults]
    if own.rounded:
        reader.rounded.add(name)
    return pairs
