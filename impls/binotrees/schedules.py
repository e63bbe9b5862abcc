"""Read a caller's dividends into an array with one (time, amount) row for each."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from binotrees.checks import Reader, warn
from binotrees.dividends import Array

FAR_YEARS = 1.0  # a dividend this long after every expiry is probably a slip


def read(reader: Reader, name: str, given: Any) -> Array:
    """Return the dividends, less any of nothing. A fault in one is a fault in every option."""
    what = "fraction" if name.startswith("proportional") else "amount"
    if given is None or (isinstance(given, tuple) and not given):
        return np.empty((0, 2))
    if hasattr(given, "columns"):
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
        return np.empty((0, 2))
    if shape[1:] != (2,):
        raise ValueError(f"{name} must be a list of (time, {what}) pairs; got {given!r}")
    own = Reader(reader.lenient)
    rows = own.non_negative(name, given)
    if what == "fraction":
        own.require(name, rows, rows < [np.inf, 1], "a fraction under 1, such as 0.02 for 2%")
    reader.faults += [(reason, np.array(True)) for reason, _ in own.faults]
    reader.rounded |= own.rounded
    return np.ascontiguousarray(rows[(rows[:, 1] > 0) & (not own.faults)])


def may_be_columns(given: Any) -> bool:
    """Whether it is written as (times, amounts) would be. With two dividends, both readings fit."""
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    is_column = [
        np.shape(each) == (2,) if hasattr(each, "shape") else type(each) is list and len(each) == 2
        for each in given
    ]
    return all(is_column) and (isinstance(given, tuple) or hasattr(given[0], "shape"))


def warn_of_far_dates(name: str, schedule: Array, latest_expiry: float) -> None:
    if len(schedule) and (time := schedule[:, 0].max()) >= latest_expiry + FAR_YEARS:
        warn(
            f"{name} has a dividend at time {time:g}, long after the last expiry, "
            f"{latest_expiry:g}, so it is ignored. Give (time, amount) pairs, with times in years."
        )


def _by_name(name: str, table: Any, what: str) -> list[tuple[Any, Any]]:
    """Take a table's two columns by their names. If there are just two, one name is enough."""
    labels = list(table.columns)
    named = {str(label).strip().lower().removesuffix("s"): label for label in labels}
    time, amount = named.get("time"), named.get(what, named.get("amount"))
    if len(labels) == 2 and None in (time, amount):
        if time is None and amount is None and labels != [0, 1]:
            warn(f"{name} has the columns {labels}, which are read as time and then {what}.")
        time, amount = labels[::-1] if time == labels[1] or amount == labels[0] else labels
    if time is None or amount is None:
        raise ValueError(f"{name} must have the columns 'time' and {what!r}; got {labels}")
    return list(zip(np.asarray(table[time]), np.asarray(table[amount]), strict=True))
