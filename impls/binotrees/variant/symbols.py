"""Give a kernel its arguments by their names, so that each can use its paper's symbols.

A kernel supports a feature, such as a dividend yield, by having a parameter for it.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from binotrees.checks import Unsupported
from binotrees.dividends import SAME_DATE, Array, kept_fractions
from binotrees.options import Options
from binotrees.terms import Terms

MEANINGS = {
    "S": "spot",
    "E": "strike",
    "K": "strike",
    "X": "strike",
    "T": "expiry",
    "r": "rate",
    "sigma": "volatility",
    "q": "dividend_yield",
    "M": "steps",
    "N": "steps",
}
NAMES = (*MEANINGS, *Terms._fields, "sign", "power", "TD", "D", "kept")

signature = functools.cache(inspect.signature)


class Task(NamedTuple):
    """All that a variant is asked to price."""

    terms: Terms
    tree: int
    cash: Array
    proportional: Array
    power: float

    @classmethod
    def first_of(cls, options: Options, power: float) -> Self:
        """Return the batch's first option. The papers ignore a dividend on the expiry date."""
        terms = options.terms(0)
        end = terms.expiry * (1 - SAME_DATE)
        cash, proportional = (rows[rows[:, 0] < end] for rows in options.schedules[0][:2])
        return cls(terms, options.tree, cash, proportional, power)


def refuse_unused(name: str, kernel: Callable[..., Any], task: Task) -> None:
    """Raise if the option has a feature that the kernel would silently ignore."""
    takes = signature(kernel).parameters
    for feature, symbol, given in [
        ("dividend_yield", "q", task.terms.dividend_yield),
        ("proportional_dividends", "kept", task.proportional.tolist()),
        ("cash_dividends", "D", task.cash.tolist()),
    ]:
        if given and symbol not in takes:
            raise Unsupported(f"{name} takes no {feature}; got {given}. Use binotrees.price.")
    if len(task.cash) > 1:
        raise Unsupported(
            f"{name} takes at most one of cash_dividends; got {task.cash.tolist()}. "
            "Use binotrees.price."
        )
    if task.power != 1 and "power" not in takes:
        raise Unsupported(f"{name} takes no power; got {task.power}. Use gilli.expansion.")


def arguments(kernel: Callable[..., Any], task: Task) -> list[Any]:
    takes, terms = signature(kernel).parameters, task.terms
    known = terms._asdict() | {"sign": 1.0 if terms.call else -1.0, "power": task.power}
    known["TD"], known["D"] = (task.cash.tolist() or [(0.0, 0.0)])[0]
    if "kept" in takes:
        known["kept"] = kept_fractions(task.proportional, terms.expiry, terms.steps)
    return [known[MEANINGS.get(symbol, symbol)] for symbol in takes]
