"""What each public function asks of the engine."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from binotrees.dividends import Array
from binotrees.engine import batches
from binotrees.engine.found import WIDTH
from binotrees.options import Options
from binotrees.schedules import NO_DIVIDENDS, Schedule
from binotrees.terms import COLUMNS
from binotrees.trees import TRINOMIAL
from binotrees.variant.forms import compiled

Entry = Callable[..., int]


@dataclass(frozen=True, eq=False)
class Task:
    results: int
    on_tree: Entry
    to_tolerance: Entry
    prices: int  # about how many prices it costs
    most_band_steps: int  # past these, the band kernel needs over half a minute for one option


PRICE = Task(1, batches.prices, batches.limit_prices, 1, 4_000_000)
GREEKS = Task(6, batches.greeks, batches.limit_greeks, 3, 2_000_000)
VOLATILITY = Task(1, batches.volatilities, batches.limit_volatilities, 5, 1_500_000)


def fill(task: Task, options: Options, rows: Array, schedule: Schedule, found: Array) -> None:
    """Value some of the batch's rows, all of one stock, into `found`."""
    tree, cash, proportional = options.tree, schedule.cash, schedule.proportional
    smallest = _smallest(
        task, options.has_tolerance, options.has_american, options.has_dividends, tree
    )
    done = smallest(rows, tree, cash, proportional, found)
    while done < len(rows):
        general = kernel(task.to_tolerance if options.has_tolerance else task.on_tree)
        done += general(rows[done:], tree, cash, proportional, found[done:])


@functools.cache
def _smallest(
    task: Task, has_tolerance: bool, has_american: bool, has_dividends: bool, tree: int
) -> Any:
    """An entry is compiled with all that it can reach, so the common calls have small ones."""
    if has_tolerance:
        needs_lattice = has_american or task is VOLATILITY
        return kernel(task.to_tolerance if needs_lattice else batches.european_limits)
    if task is not PRICE or has_dividends or tree == TRINOMIAL:
        return kernel(task.on_tree)
    return kernel(batches.ordinary_prices if has_american else batches.european_prices)


@functools.cache
def kernel(entry: Entry) -> Any:
    """Compile it, and return its one overload, which saves numba's search for it at each call."""
    rows, found = np.empty((0, len(COLUMNS))), np.empty((0, WIDTH))
    function = compiled(entry, True, rows, 0, NO_DIVIDENDS, NO_DIVIDENDS, found)
    has_overloads = hasattr(function, "get_overload")
    return function.get_overload(function.signatures[0]) if has_overloads else function
