"""A checked batch of options: a call's arguments, broadcast together and flattened."""

import bisect
import itertools
import math
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees import checks, rules, underlyings
from binotrees.checks import Fault, Reader
from binotrees.dividends import END_OF_EXPIRY, Array, paid_by_expiry
from binotrees.rules import ERRORS, FAR_DIVIDEND, KINDS, MAX_STEPS, MODELS, RAISE, REPORT, STYLES
from binotrees.schedules import NONE, Schedule
from binotrees.terms import COLUMNS, Terms, from_row
from binotrees.trees import TREES, has_tree

Words = tuple[Any, Any, Any, Any, Any, Any]  # kind, style, model, tree, errors and allow_extreme

_CHOICES = (KINDS, STYLES, MODELS, TREES, ERRORS, (False, True))
# The index of each word among its choices, for every call that spells them as the manual does.
USUAL_WORDS = {
    tuple(word for _, word in chosen): tuple(index for index, _ in chosen)
    for chosen in itertools.product(*map(enumerate, _CHOICES))
}
pack_row: Any = struct.Struct(f"{len(COLUMNS)}d").pack_into  # quicker than np.array


class Options:
    """One row of `Terms` for each option. Unless errors="raise", a bad row is dropped.

    The commonest call is for one option, which takes only a few microseconds to price. To save
    time, the attributes below keep their class-level defaults unless the call needs other values.
    """

    shape: tuple[int, ...] = ()
    arrays: frozenset[str] = frozenset()  # the arguments that differ from row to row
    schedules = [Schedule()]  # noqa: RUF012 (replaced, and never changed in place)
    stock_indices: NDArray[np.intp] | None = None  # each row's index in `schedules`, if several
    has_dividends = False
    has_american: Any
    positions: NDArray[np.intp] | None = None  # of the rows that remain, if any was dropped
    dropped: dict[int, str] = {}  # noqa: RUF012 (the reason for each dropped row, by its position)

    def __init__(
        self, market: tuple[Any, ...], steps: Any, tolerance: Any, words: Words, dividends: Any
    ) -> None:
        """`market` follows `rules.MARKET`. `dividends` is (cash, proportional, underlying)."""
        self.has_tolerance = steps is None
        if (steps is None) == (tolerance is None):
            raise ValueError(
                "give either steps, for a tree's own value, or tolerance, for the limit of many "
                f"steps; got {'neither' if steps is None else 'both'}"
            )
        table = rules.WITH_TOLERANCE if steps is None else rules.WITH_STEPS
        numbers, unusual = [*market, tolerance if steps is None else steps], []
        for place, rule in enumerate(table):
            value = numbers[place]
            if not (type(value) in rule.types and rule.low <= value <= rule.high):
                unusual.append(place)
        try:
            chosen = USUAL_WORDS.get(words)
        except TypeError:  # the kind or the style is a list or an array
            chosen = None
        cash, proportional, underlying = dividends

        reader = None
        if unusual or not chosen or not (cash is proportional is NONE and underlying is None):
            reader = Reader(chosen[-2] != RAISE, bool(chosen[-1])) if chosen else Reader()
            chosen = chosen or _read_words(reader, words)
            for place in unusual:
                numbers[place] = reader.numbers(table[place], numbers[place])
            if not (cash is proportional is NONE and underlying is None):
                self.schedules, stock_indices = underlyings.read(
                    reader, cash, proportional, underlying
                )
        call, self.has_american, drops, self.tree, self.errors, _ = chosen
        if drops and steps is not None:
            raise ValueError(
                'dividend_model="spot" needs tolerance in place of steps, such as tolerance=1e-4, '
                "since a tree on which the stock drops does not recombine"
            )

        numbers.insert(-1 if steps is None else len(numbers), 0.0)  # for steps or tolerance
        if reader and (reader.shapes or reader.faults):
            self._broadcast(reader.shapes, [*numbers, call, self.has_american, drops])
            if len(self.schedules) > 1:
                self.stock_indices = np.broadcast_to(stock_indices, self.shape).reshape(-1)
            for fault in reader.faults:
                self._drop_faulty(fault)
        else:
            self.rows: Array = np.empty((1, len(COLUMNS)))
            pack_row(self.rows, 0, *numbers, call, self.has_american, drops)
        if reader:
            self._check_together(reader.allow_extreme)

    def __getitem__(self, name: str) -> Array:
        return self.rows[:, COLUMNS[name]]

    def terms(self, index: int) -> Terms:
        return from_row(self.rows[index])

    def only(self) -> tuple[Terms, Array, Array]:
        """Return the parameters and dividends of the one option, and refuse an array of options."""
        if self.shape:
            names = " and ".join(sorted(self.arrays))
            raise ValueError(f"give one option, not an array of {names}")
        terms, cash, proportional = self.terms(0), *self.schedules[0][:2]
        return terms, paid_by_expiry(cash, terms.expiry), paid_by_expiry(proportional, terms.expiry)

    def smallest(self, name: str) -> float:
        if name in self.arrays or not len(self.rows):
            return self[name].min(initial=math.inf)
        return self.rows.item(COLUMNS[name])

    def by_stock(self) -> Iterator[tuple[Schedule, Any]]:
        """Yield each schedule with the indices of its rows."""
        if self.stock_indices is None:
            yield self.schedules[0], slice(None)
            return
        order = np.argsort(self.stock_indices, kind="stable")
        for indices in np.split(order, np.flatnonzero(np.diff(self.stock_indices[order])) + 1):
            if len(indices):
                yield self.schedules[self.stock_indices[indices[0]]], indices

    def refuse(self, is_bad: NDArray[np.bool_], reason: str, explain: Callable[[int], str]) -> None:
        """Raise for the first bad row, or else drop the bad rows, as `errors` asks.

        `explain` gives the message for the row at an index. `reason` sums up all the bad rows.
        """
        if not np.count_nonzero(is_bad):
            return
        bad = np.flatnonzero(is_bad).tolist()
        if self.errors == RAISE:
            where = f"{checks.position('option', self.shape, bad[0])}: " if self.shape else ""
            raise ValueError(where + explain(bad[0]))
        positions = np.arange(len(self.rows)) if self.positions is None else self.positions
        reasons = map(explain, bad) if self.errors == REPORT else [reason] * len(bad)
        self.dropped = self.dropped | dict(zip(positions[bad].tolist(), reasons, strict=True))
        self.positions, self.rows = positions[~is_bad], self.rows[~is_bad]
        self.stock_indices = None if self.stock_indices is None else self.stock_indices[~is_bad]

    def why_no_tree(self, index: int) -> str:
        """Return the message for an option whose up probability is outside (0, 1)."""
        terms = self.terms(index)
        counts = range(terms.steps, MAX_STEPS + 1)
        least = terms.steps + bisect.bisect(counts, False, key=lambda n: self.has_tree(index, n))
        fix = f"Use at least {least} steps."
        if least > MAX_STEPS:
            fix = f"No count up to {MAX_STEPS:,} is enough: check the volatility, or pass 0."
        return (
            f"steps={terms.steps} is too few for volatility {terms.volatility:g}, rate "
            f"{terms.rate:g} and dividend_yield {terms.dividend_yield:g}: the up probability is "
            f"not inside (0, 1). {fix}"
        )

    def has_tree(self, index: int, steps: int) -> bool:
        _, _, T, r, sigma, q, *_ = self.terms(index)
        try:
            return has_tree(self.tree, T / steps, r, sigma, q)
        except (OverflowError, ValueError):
            return False

    def _broadcast(self, shapes: dict[str, tuple[int, ...]], columns: list[Any]) -> None:
        self.arrays, distinct = frozenset(shapes), set(shapes.values())
        try:
            self.shape = distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
        except ValueError:
            raise ValueError(f"the arrays must broadcast together; got shapes {shapes}") from None
        rows = np.empty((*self.shape, len(columns)))
        rows[...] = [0.0 if type(values) is np.ndarray else values for values in columns]
        for column, values in enumerate(columns):
            if type(values) is np.ndarray:
                rows[..., column] = values
        self.rows = rows.reshape(-1, len(columns))

    def _drop_faulty(self, fault: Fault) -> None:
        elements = np.arange(fault.is_bad.size).reshape(fault.is_bad.shape)
        sources = np.broadcast_to(elements, self.shape).reshape(-1)  # the element in each row
        sources = sources if self.positions is None else sources[self.positions]
        is_bad = fault.is_bad.reshape(-1)[sources]
        self.refuse(is_bad, fault.reason, lambda n: fault.reason + fault.detail(sources[n]))

    def _check_together(self, allow_extreme: bool) -> None:
        """Apply the rules that involve more than one argument."""
        if isinstance(self.has_american, np.ndarray):
            self.has_american = bool(np.count_nonzero(self["american"]))
        if allow_extreme:  # usual rates and expiries cannot compound so far
            self._check_compounding("rate")
            self._check_compounding("dividend_yield")
        _, _, last_time, most_cash = self.schedules[0]
        for schedule in self.schedules[1:]:
            last_time = max(last_time, schedule.last_time)
            most_cash = max(most_cash, schedule.total_cash)
        self.has_dividends = last_time >= 0
        if last_time >= FAR_DIVIDEND and not allow_extreme:
            self._check_dividend_times()
        if most_cash and (most_cash >= self.smallest("spot") or self.smallest("rate") < 0):
            self._check_dividend_worth()

    def _check_compounding(self, name: str) -> None:
        self.refuse(
            np.abs(self[name]) * self["expiry"] > 100,
            f"{name} compounds past e^100",
            lambda n: (
                f"{name} {self[name][n]:g} over an expiry of {self['expiry'][n]:g} years "
                "compounds past e^100. Give a fraction a year, and expiry in years."
            ),
        )

    def _check_dividend_times(self) -> None:
        times = np.array([schedule.last_time for schedule in self.schedules])
        stocks = self.stock_indices
        times = times.repeat(len(self.rows)) if stocks is None else times[stocks]
        is_far = (times >= FAR_DIVIDEND) & (times > self["expiry"].max(initial=0) * END_OF_EXPIRY)
        reason = f"a dividend past every expiry must have a time under {FAR_DIVIDEND:g}"
        self.refuse(
            is_far, reason, lambda n: f"{reason}; got {times[n]:g}{rules.as_days(times[n])}"
        )

    def _check_dividend_worth(self) -> None:
        worth = np.zeros(len(self.rows))
        for schedule, rows in self.by_stock():
            times, amounts = schedule.cash.T
            is_due = times <= self["expiry"][rows, None] * END_OF_EXPIRY
            worth[rows] = (is_due * np.exp(-self["rate"][rows, None] * (is_due * times))) @ amounts
        self.refuse(
            (worth >= self["spot"]) & (worth > 0),
            "cash_dividends must be worth less than the spot",
            lambda n: (
                f"cash_dividends are worth {worth[n]:g} today; they must be worth less than "
                f"the spot, {self['spot'][n]:g}"
            ),
        )


def _read_words(reader: Reader, words: Words) -> tuple[Any, ...]:
    """Return each word's index among its choices, and apply the last two to the reader."""
    kind, style, model, tree, errors, allow_extreme = words
    if not isinstance(allow_extreme, int | np.bool_):
        raise ValueError(f"allow_extreme must be True or False; got {allow_extreme!r}")
    errors = checks.one_choice("errors", errors, ERRORS)
    reader.lenient, reader.allow_extreme = errors != RAISE, bool(allow_extreme)
    return (
        reader.choice("kind", kind, KINDS),
        reader.choice("style", style, STYLES),
        checks.one_choice("dividend_model", model, MODELS),
        checks.one_choice("tree", tree, TREES),
        errors,
        allow_extreme,
    )
