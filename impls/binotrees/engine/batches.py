"""The entries that Python calls. Each fills a row of `found` for each row of `Terms`.

An entry is compiled with all that it can reach, so the common calls have small ones of their own.
"""

from typing import Any

from binotrees.dividends import Array
from binotrees.engine.formulas import by_formula
from binotrees.engine.found import store
from binotrees.engine.on_tree import american_value, early_layer, european_value
from binotrees.engine.refining import each_chain
from binotrees.engine.search import implied_on_tree, implied_to_tolerance
from binotrees.engine.sizes import formula_error
from binotrees.engine.tree_greeks import tree_greeks
from binotrees.terms import from_row


def european_prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        S, K, T, r, sigma, q, M, call, _, _, _ = from_row(rows[n])
        found[n, 0] = european_value(S, K, T, r, sigma, q, M, call, tree)


def ordinary_prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        S, K, T, r, sigma, q, M, call, american, _, _ = from_row(rows[n])
        if american:
            found[n, 0] = american_value(S, K, T, r, sigma, q, M, call, tree)
        else:
            found[n, 0] = european_value(S, K, T, r, sigma, q, M, call, tree)


def prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        found[n, 0] = early_layer(from_row(rows[n]), tree, cash, proportional, 0)[0]


def greeks(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        store(found, n, tree_greeks(from_row(rows[n]), tree, cash, proportional), 0.0)


def volatilities(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        store(found, n, implied_on_tree(from_row(rows[n]), tree, cash, proportional), 0.0)


def european_limits(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    for n in range(len(rows)):
        terms = from_row(rows[n])
        store(found, n, by_formula(terms, cash, proportional), formula_error(terms))


def limit_prices(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    each_chain(rows, cash, proportional, False, found)


def limit_greeks(rows: Any, tree: int, cash: Array, proportional: Array, found: Array) -> None:
    each_chain(rows, cash, proportional, True, found)


def limit_volatilities(
    rows: Any, tree: int, cash: Array, proportional: Array, found: Array
) -> None:
    for n in range(len(rows)):
        implied = implied_to_tolerance(from_row(rows[n]), cash, proportional)
        store(found, n, implied, implied.error)
