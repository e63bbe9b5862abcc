"""What each public function asks of the engine."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from binotrees.engine import batches, on_tree
from binotrees.terms import ROW
from binotrees.variant.forms import compiled

NO_DIVIDENDS = np.empty((0, 2))


class Task(NamedTuple):
    on_tree: Callable[..., None]
    to_tolerance: Callable[..., None]
    prices: int  # about how many prices it costs
    most_band_steps: int  # past these, the band kernel needs over half a minute for one option
    least_steps: int = 1


PRICE = Task(batches.prices, batches.limit_prices, 1, 4_000_000)
GREEKS = Task(batches.greeks, batches.limit_greeks, 3, 2_000_000, least_steps=2)
VOLATILITY = Task(batches.volatilities, batches.limit_volatilities, 5, 1_500_000)


@functools.cache
def kernel(entry: Callable[..., None]) -> Callable[..., None]:
    found = np.empty((0, batches.WIDTH))
    return compiled(entry, True, np.empty(0, ROW), 0, NO_DIVIDENDS, NO_DIVIDENDS, found)


@functools.cache
def ordinary_kernel() -> Any:
    """Its one overload, which converts its own arguments. That saves numba's search for it."""
    found = compiled(on_tree.ordinary_value, True, *[1.0] * 6, 1, True, True, 0)
    return found.get_overload(found.signatures[0]) if hasattr(found, "signatures") else found
