"""The engine functions that serve each public function."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from binotrees.engine import batches
from binotrees.engine.results import WIDTH
from binotrees.public.startup import Entry
from binotrees.schedules import NO_DIVIDENDS
from binotrees.terms import COLUMNS
from binotrees.trees import TRINOMIAL


@dataclass(frozen=True, eq=False)
class Task:
    """The work of one public function."""

    results: int  # how many numbers it returns for each option
    on_tree: Entry
    to_tolerance: Entry
    prices: int  # its cost, as a multiple of one price
    most_band_steps: int  # with more, the band kernel needs over half a minute for one option


def _entry(function: Callable[..., int]) -> Entry:
    rows, results = np.empty((0, len(COLUMNS))), np.empty((0, WIDTH))
    return Entry(function, rows, 0, NO_DIVIDENDS, NO_DIVIDENDS, results)


PRICE = Task(1, _entry(batches.prices), _entry(batches.limit_prices), 1, 4_000_000)
GREEKS = Task(6, _entry(batches.greeks), _entry(batches.limit_greeks), 3, 2_000_000)
VOLATILITY = Task(1, _entry(batches.volatilities), _entry(batches.limit_volatilities), 5, 1_500_000)

_EUROPEAN_LIMITS = _entry(batches.european_limits)
_EUROPEAN_PRICES = _entry(batches.european_prices)
_ORDINARY_PRICES = _entry(batches.ordinary_prices)


@functools.cache
def smallest_entry(
    task: Task, has_tolerance: bool, has_american: bool, has_dividends: bool, tree: int
) -> Entry:
    """Return the entry to try first, which may stop at an option that it cannot value.

    An entry is compiled with all the code that it can reach, so common calls have small entries.
    """
    if has_tolerance:
        return task.to_tolerance if has_american or task is VOLATILITY else _EUROPEAN_LIMITS
    if task is not PRICE or has_dividends or tree == TRINOMIAL:
        return task.on_tree
    return _ORDINARY_PRICES if has_american else _EUROPEAN_PRICES
