"""A checked batch of options: the arguments, broadcast together and flattened."""

import bisect
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees import checks, schedules
from binotrees.dividends import SAME_DATE, Array
from binotrees.terms import ROW, Terms, from_row
from binotrees.trees import TREES, has_probabilities, step_logs

KINDS = ("put", "call")
STYLES = ("european", "american")
ERRORS = ("raise", "coerce")
SINGLE_ROUNDING = 2.5e-7


class Options:
    """One row of `Terms` per option. The tree and the dividends are common to all.

    Under errors="coerce", a row that is refused is dropped from `rows`, and counted.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        """Check the public keyword arguments."""
        self.lenient = bool(checks.one_choice("errors", given.get("errors", "raise"), ERRORS))
        self.tree = checks.one_choice("tree", given["tree"], TREES)
        self.has_tolerance = _has_tolerance(given)
        read = checks.Reader(self.lenient)
        columns = _columns(given, read)
        self.cash = schedules.read(read, "cash_dividends", given["cash_dividends"])
        self.proportional = schedules.read(
            read, "proportional_dividends", given["proportional_dividends"]
        )
        _warn_of_indexes({name: given[name] for name in columns})
        shapes = {name: values.shape for name, values in columns.items() if values.shape}
        try:
            self.shape = np.broadcast_shapes(*set(shapes.values()))
        except ValueError:
            raise ValueError(f"the arrays must broadcast together; got shapes {shapes}") from None
        rows = np.zeros(self.shape, ROW)
        for name, values in columns.items():
            rows[_FIELDS.get(name, name)] = values
        self.rows: NDArray[np.void] = rows.reshape(-1)
        self.places = np.arange(rows.size)  # of each row, in the flattened arguments
        self.dropped: Counter[str] = Counter()
        for reason, where in read.faults:
            self._drop(np.broadcast_to(where, self.shape).reshape(-1)[self.places], reason)
        self._check_together()
        if len(self.rows) and len(self.cash) + len(self.proportional):
            self._check_dates(read.rounded)

    def __getitem__(self, column: str) -> Array:
        return self.rows[column]

    def terms(self, index: int) -> Terms:
        return from_row(self.rows[index])

    def refuse(self, which: NDArray[np.bool_], reason: str, explain: Callable[[int], str]) -> None:
        """Raise for the first of these rows, as `explain` has it. Or drop them, for the reason."""
        if not np.count_nonzero(which):
            return
        if not self.lenient:
            first = int(np.argmax(which))
            where = f"{checks.position('option', self.shape, first)}: " if self.shape else ""
            raise ValueError(where + explain(first))
        self._drop(which, reason)

    def warn_of_dropped(self) -> None:
        if self.dropped:
            total, whole = self.dropped.total(), self.dropped.total() + len(self.rows)
            reasons = "; ".join(f"{count:,}: {reason}" for reason, count in self.dropped.items())
            checks.warn(f"{total:,} of {whole:,} rows gave NaN ({reasons}).")

    def shaped(self, values: Array) -> Any:
        """From a value for each place: a float for scalars, else an array, with NaN if dropped."""
        found = values + 0.0  # which turns -0.0 into 0.0
        if self.dropped:
            found[np.setdiff1d(np.arange(len(found)), self.places)] = np.nan
        return found.reshape(self.shape) if self.shape else float(found[0])

    def has_tree(self, index: int, steps: int) -> bool:
        terms = self.terms(index)
        market = terms.rate, terms.volatility, terms.dividend_yield
        try:
            h, interest, payout = step_logs(self.tree, terms.expiry / steps, *market)
        except (OverflowError, ValueError):
            return False
        return has_probabilities(h, interest - payout)

    def why_no_tree(self, index: int) -> str:
        """For an option whose up probability is outside (0, 1)."""
        terms = self.terms(index)
        counts = range(terms.steps, checks.MAX_STEPS + 1)
        least = terms.steps + bisect.bisect(counts, False, key=lambda n: self.has_tree(index, n))
        cure = f"Use at least {least} steps."
        if least > checks.MAX_STEPS:
            cure = (
                f"No count up to {checks.MAX_STEPS:,} is enough: check the volatility, or pass 0."
            )
        return (
            f"steps={terms.steps} is too few for volatility {terms.volatility:g}, rate "
            f"{terms.rate:g} and dividend_yield {terms.dividend_yield:g}: the up probability is "
            f"not inside (0, 1). {cure}"
        )

    def _drop(self, which: NDArray[np.bool_], reason: str) -> None:
        if count := int(np.count_nonzero(which)):
            self.dropped[reason] += count
            self.rows, self.places = self.rows[~which], self.places[~which]

    def _check_together(self) -> None:
        self._check_compounding("rate")
        self._check_compounding("dividend_yield")
        if len(self.cash):
            worth = self._escrowed()
            self.refuse(
                (worth >= self["spot"]) & (worth > 0),
                "cash_dividends must be worth less than the spot",
                lambda n: (
                    f"cash_dividends are worth {worth[n]:g} today; they must be worth less than "
                    f"the spot, {self['spot'][n]:g}"
                ),
            )

    def _check_dates(self, rounded: set[str]) -> None:
        schedules.warn_of_far_dates("cash_dividends", self.cash, self["expiry"].max())
        schedules.warn_of_far_dates(
            "proportional_dividends", self.proportional, self["expiry"].max()
        )
        times = {*self.cash[:, 0], *self.proportional[:, 0]}
        if single := sorted(rounded & {"expiry", "cash_dividends", "proportional_dividends"}):
            for time in times:
                self["expiry"][np.abs(self["expiry"] - time) <= SINGLE_ROUNDING * time] = time
            is_cut = (float(f"{time:.6g}") != time for time in {*times, *np.unique(self["expiry"])})
            if not self.has_tolerance and any(is_cut):
                checks.warn(
                    f"{single[0]} is in single precision, so a dividend on a step's date may be "
                    "put on the wrong side of it. Work the times out in double precision."
                )
        for time in times:
            if np.any(np.abs(self["expiry"] - time) <= SAME_DATE * time):
                checks.warn(
                    f"the dividend at time {time:g} falls on the expiry date, so it is ignored. "
                    "Other libraries count it: to do so, give it a slightly earlier time."
                )

    def _check_compounding(self, name: str) -> None:
        self.refuse(
            np.abs(self[name]) * self["expiry"] > 100,
            f"{name} compounds past e^100",
            lambda n: (
                f"{name} {self[name][n]:g} over an expiry of {self['expiry'][n]:g} years "
                "compounds past e^100. Give a fraction a year, and expiry in years."
            ),
        )

    def _escrowed(self) -> Array:
        """Today's value of the cash dividends paid before expiry."""
        times, amounts = self.cash.T
        paid = times < self["expiry"][:, None] * (1 - SAME_DATE)
        discounts = np.exp(-self["rate"][:, None] * np.where(paid, times, 0))
        return np.asarray((amounts * discounts * paid).sum(axis=1))


# The arguments whose field in `Terms` has another name.
_FIELDS = {"kind": "call", "style": "american", "price": "quoted"}


def _warn_of_indexes(given: dict[str, Any]) -> None:
    """Warn of columns that pandas would match by their labels."""
    indexes = [(name, each.index) for name, each in given.items() if hasattr(each, "iloc")]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            checks.warn(
                f"{indexes[0][0]} and {name} have different indexes, but are matched by position. "
                "To match them by label, put them in one DataFrame first."
            )
            return


def _has_tolerance(given: dict[str, Any]) -> bool:
    has_tolerance = given.get("tolerance") is not None
    if has_tolerance == (given["steps"] is not None):
        raise ValueError(
            "give either steps, for a tree's own value, or tolerance, for the limit of many "
            f"steps; got {'both' if has_tolerance else 'neither'}"
        )
    return has_tolerance


def _columns(given: dict[str, Any], read: checks.Reader) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {
        name: read.non_negative(name, given[name])
        for name in ("price", "spot", "strike")
        if name in given
    }
    columns["expiry"] = read.expiry(given["expiry"])
    columns["rate"] = read.rate("rate", given["rate"])
    if "volatility" in given:
        columns["volatility"] = read.volatility(given["volatility"])
    columns["dividend_yield"] = read.rate("dividend_yield", given["dividend_yield"])
    if given["steps"] is None:
        columns["tolerance"] = read.positive("tolerance", given["tolerance"])
    else:
        columns["steps"] = read.steps(given["steps"])
    columns["kind"] = read.choice("kind", given["kind"], KINDS)
    columns["style"] = read.choice("style", given["style"], STYLES)
    return columns
