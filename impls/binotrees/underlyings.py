"""Give each row of a book the dividends of its own stock."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from binotrees import schedules
from binotrees.checks import Fault, Reader
from binotrees.schedules import BY_STOCK, NONE, Pairs, Schedule

CASH, PROPORTIONAL = "cash_dividends", "proportional_dividends"
SIZES = {CASH: "amount", PROPORTIONAL: "fraction"}
MISSING = ("", "None", "nan", "<NA>")  # a missing key, as it prints


def read(
    reader: Reader, cash: Any, proportional: Any, underlying: Any
) -> tuple[list[Schedule], Any]:
    """Return a schedule for each stock, and the index of each element of `underlying` in them."""
    if underlying is None:
        if "spot" in reader.shapes:  # so the rows may be several stocks
            for name, given in (CASH, cash), (PROPORTIONAL, proportional):
                if "underlying" in schedules.table_columns(name, given, SIZES[name]):
                    raise ValueError(f"{name} names its stocks, but the options do not. {BY_STOCK}")
        pairs = _pairs(reader, CASH, cash), _pairs(reader, PROPORTIONAL, proportional)
        return [Schedule.of(*pairs)], 0

    keys = np.asarray(underlying, dtype=object)
    indices: dict[Any, int] = {}
    try:
        stocks = np.array([indices.setdefault(key, len(indices)) for key in keys.flat], np.intp)
    except TypeError as error:
        raise ValueError(f"underlying must hold keys, such as tickers: {error}") from None
    stocks = stocks.reshape(keys.shape)
    reader.note_shape("underlying", underlying, stocks)

    def for_each_stock(name: str, given: Any) -> list[Pairs]:
        wanted = f"a key of {name} (give [] for no dividends)"
        if "underlying" in (columns := schedules.table_columns(name, given, SIZES[name])):
            given = _by_stock(name, columns, indices)
            wanted = f"a stock's key, in the same letter case, spacing and type as in {name}"
        elif not isinstance(given, Mapping):
            if (shared := _pairs(reader, name, given)) and len(indices) > 1:
                raise ValueError(f"underlying has several stocks, but {name} has one. {BY_STOCK}")
            return [shared] * len(indices)
        has_key = np.array([key in given for key in indices], bool)[stocks]
        reader.require("underlying", keys, has_key, wanted)
        return [
            _pairs(reader, name, given.get(key), f"[{key!r}]", stocks, stock)
            for key, stock in indices.items()
        ]

    both_kinds = for_each_stock(CASH, cash), for_each_stock(PROPORTIONAL, proportional)
    return list(map(Schedule.of, *both_kinds)) or [Schedule()], stocks


def _by_stock(name: str, columns: dict[str, Any], wanted: Iterable[Any]) -> dict[Any, Pairs]:
    """Split a table by stock. A wanted stock with no rows pays nothing, unless it is misspelt."""
    keys = columns["underlying"].astype(object)
    Reader().require(f"{name}['underlying']", keys, [str(k) not in MISSING for k in keys], "a key")
    by_stock: dict[Any, Pairs] = {}
    for key, time, amount in zip(keys, columns["time"], columns[SIZES[name]], strict=True):
        by_stock.setdefault(key, []).append((time, amount))
    spellings = {_simplified(key): key for key in by_stock}
    if variants := [key for key in by_stock if spellings[_simplified(key)] != key]:
        other = spellings[_simplified(variants[0])]
        raise ValueError(f"{name} has the stocks {variants[0]!r} and {other!r}; spell them alike")
    unlisted = [key for key in wanted if _simplified(key) not in spellings]
    # A ticker that is absent from a table of numeric ids, or the reverse, is in the wrong column.
    are_text = {isinstance(key, str) for key in by_stock} or {True, False}
    unlisted = [key for key in unlisted if isinstance(key, str) in are_text]
    return by_stock | {key: [] for key in unlisted if str(key) not in MISSING}


def _simplified(key: Any) -> str:
    """Return the same text for "ACME" and "acme ", and for 7, 7.0 and "007"."""
    return str(key).strip().casefold().removesuffix(".0").lstrip("0")


def _pairs(
    reader: Reader, name: str, given: Any, key: str = "", stocks: Any = 0, stock: int = 0
) -> Pairs:
    """Read one stock's dividends. A bad dividend is a fault in every row that has this stock."""
    if given is None or given is NONE or schedules.are_plain(given, SIZES[name]):
        return given or []
    inner = Reader(reader.lenient)
    pairs = schedules.read(inner, name + key, given, SIZES[name])
    if inner.faults:
        is_bad, reason, detail = inner.faults[0]
        text = detail(int(np.argmax(is_bad)))
        reader.faults.append(Fault(np.asarray(stocks == stock), reason, lambda _: text))
    return pairs
