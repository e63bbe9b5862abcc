"""What each public function asks of the engine."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from binotrees.engine import batches, on_tree
from binotrees.engine.found import WIDTH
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


def entry_for(
    task: Task, has_tolerance: bool, has_american: bool, is_ordinary: bool
) -> Callable[..., None]:
    """Choose the entry that is quickest to compile. Ordinary is binomial, with no schedule."""
    if has_tolerance:
        return task.to_tolerance if has_american or task is VOLATILITY else batches.european_limits
    if task is PRICE and is_ordinary:
        return batches.ordinary_prices if has_american else batches.european_prices
    return task.on_tree


@functools.cache
def kernel(entry: Callable[..., None]) -> Any:
    found = np.empty((0, WIDTH))
    return _direct(compiled(entry, True, np.empty(0, ROW), 0, NO_DIVIDENDS, NO_DIVIDENDS, found))


@functools.cache
def scalar_kernel(american: bool) -> Any:
    value = on_tree.american_value if american else on_tree.european_value
    return _direct(compiled(value, True, *[1.0] * 6, 1, True, 0))


def _direct(function: Any) -> Any:
    """Return the one overload, which converts its own arguments. That saves numba's search."""
    has_overloads = hasattr(function, "signatures")
    return function.get_overload(function.signatures[0]) if has_overloads else function
