"""A checked batch of options: the arguments, broadcast together and flattened."""

import bisect
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from binotrees import checks
from binotrees.dividends import SAME_DATE, Array
from binotrees.riskless import NO_RISK
from binotrees.terms import ROW, Terms, from_row
from binotrees.trees import TREES, has_probabilities, step_logs

KINDS = ("put", "call")
STYLES = ("european", "american")


@dataclass(frozen=True)
class Options:
    """One row of `Terms` per option. The tree and the dividends are common to all."""

    rows: NDArray[np.void]
    shape: tuple[int, ...]
    tree: int
    cash: Array
    proportional: Array

    @classmethod
    def read(cls, given: dict[str, Any], also: Array | None = None) -> Self:
        """Check the public keyword arguments. `also` takes part in broadcasting."""
        columns = {
            **{n: checks.non_negative(n, given[n]) for n in ("spot", "strike", "expiry")},
            "rate": checks.rate("rate", given["rate"]),
            "volatility": checks.volatility(given["volatility"]),
            "dividend_yield": checks.rate("dividend_yield", given["dividend_yield"]),
            "steps": checks.steps(given["steps"]),
            "kind": checks.choice("kind", given["kind"], KINDS),
            "style": checks.choice("style", given["style"], STYLES),
        }
        shapes = {name: values.shape for name, values in columns.items() if values.shape}
        if also is not None and also.shape:
            shapes["price"] = also.shape
        try:
            shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise ValueError(f"the arrays must broadcast together; got shapes {shapes}") from None
        rows = np.empty(shape, ROW)
        for field, values in zip(Terms._fields, columns.values(), strict=True):
            rows[field] = values
        options = cls(
            rows.reshape(-1),
            shape,
            checks.one_choice("tree", given["tree"], TREES),
            checks.schedule("cash_dividends", given["cash_dividends"], proportional=False),
            checks.schedule("proportional_dividends", given["proportional_dividends"], True),
        )
        options._check_together()
        return options

    def __getitem__(self, column: str) -> Array:
        return self.rows[column]

    def changed(self, **columns: Array | float) -> Self:
        rows = self.rows.copy()
        for column, values in columns.items():
            rows[column] = values
        return replace(self, rows=rows)

    def only(self, which: NDArray[Any]) -> Self:
        return replace(self, rows=self.rows[which])

    def shaped(self, values: Array) -> Any:
        """Results as the caller expects them: a float for scalars, else an array."""
        return values.reshape(self.shape) if self.shape else float(values[0])

    def refuse(self, index: int, problem: str) -> ValueError:
        where = f"{checks.position('option', self.shape, index)}: " if self.shape else ""
        return ValueError(where + problem)

    def escrowed(self) -> Array:
        """Today's value of the cash dividends paid before expiry."""
        times, amounts = self.cash.T
        paid = times < self["expiry"][:, None] * (1 - SAME_DATE)
        discounts = np.exp(-self["rate"][:, None] * np.where(paid, times, 0))
        return np.asarray((amounts * discounts * paid).sum(axis=1))

    def riskless(self) -> NDArray[np.bool_]:
        """Where the stock's path is known in advance, so that no tree is needed."""
        return (self["volatility"] * np.sqrt(self["expiry"]) < NO_RISK) | (self["spot"] == 0)

    def has_tree(self, index: int, steps: int) -> bool:
        terms = from_row(self.rows[index])
        market = terms.rate, terms.volatility, terms.dividend_yield
        try:
            h, interest, payout = step_logs(self.tree, terms.expiry / steps, *market)
        except (OverflowError, ValueError):
            return False
        return has_probabilities(h, interest - payout)

    def no_tree(self, index: int) -> ValueError:
        """The error for an option whose up probability is outside (0, 1)."""
        terms = from_row(self.rows[index])
        counts = range(terms.steps, checks.MAX_STEPS + 1)
        least = terms.steps + bisect.bisect(counts, False, key=lambda n: self.has_tree(index, n))
        cure = f"Use at least {least} steps."
        if least > checks.MAX_STEPS:
            cure = (
                f"No count up to {checks.MAX_STEPS:,} is enough: check the volatility, or pass 0."
            )
        return self.refuse(
            index,
            f"steps={terms.steps} is too few for volatility {terms.volatility:g}, rate "
            f"{terms.rate:g} and dividend_yield {terms.dividend_yield:g}: the up probability is "
            f"not inside (0, 1). {cure}",
        )

    def _check_together(self) -> None:
        for name in ("rate", "dividend_yield"):
            for index in np.flatnonzero(np.abs(self[name]) * self["expiry"] > 100):
                raise self.refuse(
                    int(index),
                    f"{name} {self[name][index]:g} over an expiry of {self['expiry'][index]:g} "
                    "years compounds past e^100. Give a fraction a year, and expiry in years.",
                )
        if len(self.cash):
            worth = self.escrowed()
            for index in np.flatnonzero((worth >= self["spot"]) & (worth > 0)):
                raise self.refuse(
                    int(index),
                    f"cash_dividends are worth {worth[index]:g} today; they must be worth less "
                    f"than the spot, {self['spot'][index]:g}",
                )
