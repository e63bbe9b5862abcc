"""Give a kernel its arguments by their names, so that each can use its paper's symbols.

A kernel supports a feature, such as a dividend yield, by having a parameter for it.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from binotrees.checks import Unsupported
from binotrees.dividends import is_paid, kept_fractions
from binotrees.options import COLUMNS, Options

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

signature = functools.cache(inspect.signature)


def terms(options: Options, power: float) -> dict[str, Any]:
    """The first option of a batch as plain Python values, less dividends that change nothing."""
    found: dict[str, Any] = dict(zip(COLUMNS, options.rows[0].tolist(), strict=True))
    for name, rows in ("cash", options.cash), ("proportional", options.proportional):
        found[f"{name}_dividends"] = rows[is_paid(rows[:, 0], found["expiry"]) & (rows[:, 1] > 0)]  # type: ignore[arg-type]
    flags = {name: bool(found[name]) for name in ("call", "american")}
    return found | flags | {"steps": int(found["steps"]), "power": power, "tree": options.tree}


def refuse_unused(name: str, kernel: Callable[..., Any], terms: dict[str, Any]) -> None:
    """Raise if the option has a feature that the kernel would silently ignore."""
    takes = signature(kernel).parameters
    cash, proportional = terms["cash_dividends"], terms["proportional_dividends"]
    for feature, unmet, wanted in [
        ("dividend_yield", terms["dividend_yield"] and "q" not in takes, "no"),
        ("proportional_dividends", len(proportional) and "kept" not in takes, "no"),
        ("cash_dividends", len(cash) and "D" not in takes, "no"),
        ("cash_dividends", len(cash) > 1, "at most one of"),
    ]:
        if unmet:
            given = terms[feature] if feature == "dividend_yield" else terms[feature].tolist()
            raise Unsupported(f"{name} takes {wanted} {feature}; got {given}. Use binotrees.price.")
    if terms["power"] != 1 and "power" not in takes:
        raise Unsupported(f"{name} takes no power; got {terms['power']}. Use gilli.expansion.")


def arguments(kernel: Callable[..., Any], terms: dict[str, Any]) -> list[Any]:
    takes = signature(kernel).parameters
    known = terms | {"sign": 1.0 if terms["call"] else -1.0}
    known["TD"], known["D"] = (terms["cash_dividends"].tolist() or [(0.0, 0.0)])[0]
    if "kept" in takes:
        schedule = terms["proportional_dividends"]
        known["kept"] = kept_fractions(schedule, terms["expiry"], terms["steps"])
    return [known[MEANINGS.get(symbol, symbol)] for symbol in takes]
