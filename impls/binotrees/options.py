"""A checked batch of options: the arguments, broadcast together and flattened."""

import bisect
import math
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees import arguments, checks, dates, underlyings
from binotrees.arguments import USUAL_WORDS
from binotrees.checks import Reader
from binotrees.dividends import SAME_DATE, Array, paid_before
from binotrees.rules import MAX_STEPS, WITH_STEPS, WITH_TOLERANCE
from binotrees.schedules import Schedule
from binotrees.terms import COLUMNS, Terms, from_row
from binotrees.trees import has_tree

NONE = ()  # the default of each schedule

_pack_row: Any = struct.Struct(f"{len(COLUMNS)}d").pack_into  # quicker than np.array


class Options:
    """One row of `Terms` for each option. Under errors="coerce", a bad row is dropped and counted.

    The commonest call is one option, whose lattice takes a few microseconds. So each attribute
    below keeps its default unless the call needs another.
    """

    shape: tuple[int, ...] = ()
    arrays: frozenset[str] = frozenset()  # the arguments that differ from row to row
    schedules = [Schedule()]  # noqa: RUF012 (it is replaced, and never changed)
    stocks: NDArray[np.intp] | None = None  # if there are several, each row's place in `schedules`
    has_dividends = False
    has_american: Any
    places: NDArray[np.intp] | None = None  # if any row was dropped, where each other one was
    dropped: Counter[str] = Counter()  # noqa: RUF012 (the same)

    def __init__(
        self,
        market: tuple[Any, ...],
        steps: Any,
        tolerance: Any,
        words: arguments.Words,
        dividends: tuple[Any, Any, Any],
    ) -> None:
        """`market` follows `rules.MARKET`. `dividends` are the two schedules and `underlying`."""
        self.has_tolerance = steps is None
        if (steps is None) == (tolerance is None):
            raise ValueError(_EITHER.format("neither" if steps is None else "both"))
        table, size = (WITH_TOLERANCE, tolerance) if steps is None else (WITH_STEPS, steps)
        numbers = [*market, size]
        unusual = arguments.unusual(table, numbers)
        try:
            chosen = USUAL_WORDS.get(words)
        except TypeError:  # a list or an array
            chosen = None
        cash, proportional, underlying = dividends

        reader = None
        if unusual or not chosen or not (cash is proportional is NONE and underlying is None):
            reader = Reader(lenient=bool(chosen and chosen[-1]))
            chosen = chosen or arguments.read_words(reader, words)
            for place in unusual:
                numbers[place] = reader.numbers(table[place], numbers[place])
            self.schedules, stocks = underlyings.read(reader, cash, proportional, underlying)
        call, self.has_american, drops, self.tree, self.lenient = chosen
        if drops and steps is not None:
            raise ValueError(_SPOT_MODEL_NEEDS_A_TOLERANCE)

        numbers.insert(-1 if steps is None else len(numbers), 0.0)  # the size that was not given
        if reader and (reader.shapes or reader.faults):
            self._broadcast(reader, [*numbers, call, self.has_american, drops], stocks)
        else:
            self.rows: Array = np.empty((1, len(COLUMNS)))
            _pack_row(self.rows, 0, *numbers, call, self.has_american, drops)
        if reader:
            self._check_together(reader)

    def __getitem__(self, name: str) -> Array:
        return self.rows[:, COLUMNS[name]]

    def terms(self, index: int) -> Terms:
        return from_row(self.rows[index])

    def only(self) -> tuple[Terms, Array, Array]:
        """For a function that takes no arrays: the terms, and the dividends before expiry."""
        if self.shape:
            raise ValueError(
                f"give one option, not an array of {' and '.join(sorted(self.arrays))}"
            )
        terms, cash, proportional = self.terms(0), *self.schedules[0][:2]
        return terms, paid_before(cash, terms.expiry), paid_before(proportional, terms.expiry)

    def by_stock(self) -> Iterator[tuple[Schedule, Any]]:
        """Give each schedule with the indices of its rows."""
        if self.stocks is None:
            yield self.schedules[0], slice(None)
            return
        order = np.argsort(self.stocks, kind="stable")
        for indices in np.split(order, np.flatnonzero(np.diff(self.stocks[order])) + 1):
            if len(indices):
                yield self.schedules[self.stocks[indices[0]]], indices

    def refuse(self, which: NDArray[np.bool_], reason: str, explain: Callable[[int], str]) -> None:
        """Raise for the first of these rows, as `explain` has it. Or drop them, for the reason."""
        if not np.count_nonzero(which):
            return
        if not self.lenient:
            first = int(np.argmax(which))
            where = f"{checks.position('option', self.shape, first)}: " if self.shape else ""
            raise ValueError(where + explain(first))
        self._drop(which, reason)

    def with_dropped_rows(self, found: Array) -> Array:
        """Put a row of NaN back for each row that was dropped, and warn once of them all."""
        total, whole = self.dropped.total(), self.dropped.total() + len(self.rows)
        reasons = "; ".join(f"{count:,}: {reason}" for reason, count in self.dropped.items())
        checks.warn(f"{total:,} of {whole:,} rows gave NaN ({reasons}).")
        filled = np.full((whole, found.shape[1]), np.nan)
        filled[self.places] = found
        return filled

    def why_no_tree(self, index: int) -> str:
        """For an option whose up probability is outside (0, 1)."""
        terms = self.terms(index)
        counts = range(terms.steps, MAX_STEPS + 1)
        least = terms.steps + bisect.bisect(counts, False, key=lambda n: self.has_tree(index, n))
        cure = f"Use at least {least} steps."
        if least > MAX_STEPS:
            cure = f"No count up to {MAX_STEPS:,} is enough: check the volatility, or pass 0."
        return (
            f"steps={terms.steps} is too few for volatility {terms.volatility:g}, rate "
            f"{terms.rate:g} and dividend_yield {terms.dividend_yield:g}: the up probability is "
            f"not inside (0, 1). {cure}"
        )

    def has_tree(self, index: int, steps: int) -> bool:
        _, _, T, r, sigma, q, *_ = self.terms(index)
        try:
            return has_tree(self.tree, T / steps, r, sigma, q)
        except (OverflowError, ValueError):
            return False

    def _broadcast(self, reader: Reader, row: list[Any], stocks: Any) -> None:
        """Make a row for each option, and drop those with a fault."""
        self.arrays, self.shape = frozenset(reader.shapes), arguments.common_shape(reader.shapes)
        arguments.warn_of_indexes(reader.indexes)
        self.rows = arguments.as_rows(row, self.shape)
        if len(self.schedules) > 1:
            self.stocks = np.broadcast_to(stocks, self.shape).reshape(-1)
        for reason, where in reader.faults:
            is_bad = np.broadcast_to(where, self.shape).reshape(-1)
            self._drop(is_bad if self.places is None else is_bad[self.places], reason)

    def _check_together(self, reader: Reader) -> None:
        if isinstance(self.has_american, np.ndarray):
            self.has_american = bool(np.count_nonzero(self["american"]))
        if reader.has_warned:  # usual rates and expiries cannot compound so far
            self._check_compounding("rate")
            self._check_compounding("dividend_yield")
        self.has_dividends = any(each.times for each in self.schedules)
        if self.has_dividends and len(self.rows):
            self._check_dates(reader.rounded)
            self._check_worth()

    def ends(self, name: str) -> tuple[float, float]:
        """Return a column's least and most."""
        if name in self.arrays or not len(self.rows):
            return self[name].min(initial=math.inf), self[name].max(initial=-math.inf)
        value = self.rows.item(COLUMNS[name])
        return value, value

    def _drop(self, which: NDArray[np.bool_], reason: str) -> None:
        if count := int(np.count_nonzero(which)):
            self.dropped = self.dropped + Counter({reason: count})
            self.places = np.flatnonzero(~which) if self.places is None else self.places[~which]
            self.rows = self.rows[~which]
            if self.stocks is not None:
                self.stocks = self.stocks[~which]

    def _check_compounding(self, name: str) -> None:
        self.refuse(
            np.abs(self[name]) * self["expiry"] > 100,
            f"{name} compounds past e^100",
            lambda n: (
                f"{name} {self[name][n]:g} over an expiry of {self['expiry'][n]:g} years "
                "compounds past e^100. Give a fraction a year, and expiry in years."
            ),
        )

    def _check_dates(self, rounded: set[str]) -> None:
        earliest, latest = self.ends("expiry")
        if not rounded and all(dates.are_clear(each, earliest, latest) for each in self.schedules):
            return
        warnings = dates.far_dates(self.schedules, latest)
        for schedule, own in self.by_stock():
            self["expiry"][own], found = dates.on_expiry(schedule, self["expiry"][own], rounded)
            warnings += found
            if not self.has_tolerance:
                warnings += dates.cut(schedule, self["expiry"][own], rounded)
        for warning in list(dict.fromkeys(warnings))[: dates.MOST_WARNINGS]:
            checks.warn(warning)

    def _check_worth(self) -> None:
        growth = math.exp(min(max(-self.ends("rate")[0], 0) * self.ends("expiry")[1], 100))
        if growth * max(each.total_cash for each in self.schedules) < self.ends("spot")[0]:
            return
        worth = np.zeros(len(self.rows))
        for schedule, own in self.by_stock():
            worth[own] = _worth_today(schedule.cash, self.rows[own])
        self.refuse(
            (worth >= self["spot"]) & (worth > 0),
            "cash_dividends must be worth less than the spot",
            lambda n: (
                f"cash_dividends are worth {worth[n]:g} today; they must be worth less than "
                f"the spot, {self['spot'][n]:g}"
            ),
        )


_EITHER = (
    "give either steps, for a tree's own value, or tolerance, for the limit of many steps; got {}"
)
_SPOT_MODEL_NEEDS_A_TOLERANCE = (
    'dividend_model="spot" needs tolerance in place of steps, such as tolerance=1e-4, since a tree '
    "on which the stock drops does not recombine"
)


def _worth_today(cash: Array, rows: Array) -> Array:
    times, amounts = cash.T
    expiry, rate = rows[:, COLUMNS["expiry"], None], rows[:, COLUMNS["rate"], None]
    is_due = times < expiry * (1 - SAME_DATE)
    return (is_due * np.exp(-rate * (is_due * times))) @ amounts
