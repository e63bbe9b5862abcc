"""The entries that Python calls. Each fills a row of `found` for each row of `Terms`."""

from typing import Any

from binotrees.dividends import Array
from binotrees.engine.on_tree import early_layer
from binotrees.engine.refining import refined
from binotrees.engine.search import implied_on_tree, implied_to_tolerance
from binotrees.engine.tree_greeks import tree_greeks
from binotrees.terms import from_row

# A row of `found` starts with a `Valuation` or an `Implied`, and ends with an estimated error.
WIDTH = 7


def store(found: Array, n: int, numbers: tuple[float, ...], error: float) -> None:
    for column in range(len(numbers)):
        found[n, column] = numbers[column]
    found[n, WIDTH - 1] = error


def prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        store(found, n, (early_layer(from_row(rows[n]), tree, cash, proportional, 0)[0],), 0.0)


def greeks(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        store(found, n, tree_greeks(from_row(rows[n]), tree, cash, proportional), 0.0)


def volatilities(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        store(found, n, implied_on_tree(from_row(rows[n]), tree, cash, proportional), 0.0)


def limit_prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        valuation, error = refined(from_row(rows[n]), cash, proportional, False)
        store(found, n, valuation, error)


def limit_greeks(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        valuation, error = refined(from_row(rows[n]), cash, proportional, True)
        store(found, n, valuation, error)


def limit_volatilities(
    rows: Any, tree: int, cash: Array, proportional: Array, found: Array
) -> None:
    for n in range(len(rows)):
        implied = implied_to_tolerance(from_row(rows[n]), cash, proportional)
        store(found, n, implied, implied.error)
