"""Put a batch in the order in which it is valued: by stock, and with each chain's rows together.

A chain is a set of options that differ only in spot and strike, so one lattice serves them all.
The engine recognises a chain only where its rows are next to each other.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from binotrees.engine.refining import DEVIATIONS
from binotrees.options import Options
from binotrees.terms import COLUMNS

SHARED = ("expiry", "rate", "volatility", "dividend_yield", "call", "american")
SHORT = 1000  # a chain of up to this many rows is valued in the caller's order


class Order(NamedTuple):
    indices: NDArray[np.intp] | None  # None if the rows are already in order
    follows: Any  # for each row in that order, whether it is in the same chain as the row before


def is_one_short_chain(options: Options) -> bool:
    if not options.has_tolerance or options.has_dividends or not 0 < len(options.rows) <= SHORT:
        return False
    if options.arrays <= {"spot", "strike"}:
        return True
    shared = options.rows[:, COLUMNS["expiry"] :]
    return shared[0].tobytes() == shared[-1].tobytes() and not np.count_nonzero(shared != shared[0])


def find(options: Options, shares_lattices: bool) -> Order:
    count = len(options.rows)
    stocks = [] if options.stock_indices is None else [options.stock_indices]
    volatilities = np.sort(options["volatility"])
    if not (shares_lattices and np.count_nonzero(volatilities[1:] == volatilities[:-1])):
        by_stock = np.argsort(stocks[0], kind="stable") if stocks else None
        return Order(by_stock, np.zeros(count, bool))

    with np.errstate(all="ignore"):
        spread = DEVIATIONS * options["volatility"] * np.sqrt(options["expiry"])
        groups = np.rint(np.log(options["spot"] / options["strike"]) / spread)
    keys = np.array([groups, *(options[name] for name in SHARED), *stocks])
    indices = np.lexsort(keys)
    keys = keys[:, indices]
    follows = np.append(False, np.all(keys[:, 1:] == keys[:, :-1], axis=0))
    return Order(indices, follows & np.isfinite(keys[0]))
