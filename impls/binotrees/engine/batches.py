"""The entries that Python calls. Each fills one row of `results` for each row of `Terms`.

An entry returns how many rows it finished, counting from the first. A slow entry returns early, so
that Python can handle Ctrl-C. A small entry, which is quick to compile, stops at the first option
that it cannot value.
"""

from binotrees.dividends import Array, paid_by_expiry
from binotrees.engine.formulas import by_formula
from binotrees.engine.on_tree import (
    american_value,
    can_be_valued,
    early_layer,
    european_value,
    is_plain,
    put_of,
    suits_strides,
)
from binotrees.engine.refining import each_chain
from binotrees.engine.results import OUTCOME, Outcome, store
from binotrees.engine.search import implied_on_tree, implied_to_tolerance
from binotrees.engine.sizes import WORK_AT_A_TIME, against_tolerance, formula_error, work_of
from binotrees.engine.tree_greeks import tree_greeks
from binotrees.terms import Terms, from_row


def option_in(row: Array, cash: Array, proportional: Array) -> tuple[Terms, Array, Array]:
    """Return a row's option, and the dividends that are paid in its life."""
    terms = from_row(row)
    return terms, paid_by_expiry(cash, terms.expiry), paid_by_expiry(proportional, terms.expiry)


def european_prices(
    rows: Array, tree: int, cash: Array, proportional: Array, results: Array
) -> int:
    for n in range(len(rows)):
        terms = from_row(rows[n])
        if not is_plain(terms, tree):
            return n
        results[n, 0] = european_value(put_of(terms, tree), terms.steps)
    return len(rows)


def ordinary_prices(
    rows: Array, tree: int, cash: Array, proportional: Array, results: Array
) -> int:
    for n in range(len(rows)):
        terms = from_row(rows[n])
        if not is_plain(terms, tree):
            return n
        put = put_of(terms, tree)
        if terms.american and not suits_strides(put, terms.steps):
            return n
        results[n, 0] = american_value(put, terms.steps, terms.american)
    return len(rows)


def prices(rows: Array, tree: int, cash: Array, proportional: Array, results: Array) -> int:
    for n in range(len(rows)):
        terms, cash_due, proportional_due = option_in(rows[n], cash, proportional)
        if can_be_valued(terms, tree):
            results[n, 0] = early_layer(terms, tree, cash_due, proportional_due, 0)[0] + 0.0
        else:
            results[n, OUTCOME] = Outcome.NO_TREE.value
    return len(rows)


def greeks(rows: Array, tree: int, cash: Array, proportional: Array, results: Array) -> int:
    for n in range(len(rows)):
        terms, cash_due, proportional_due = option_in(rows[n], cash, proportional)
        if can_be_valued(terms, tree):
            valuation = tree_greeks(terms, tree, cash_due, proportional_due)
            store(results, n, valuation, Outcome.VALUED.value, 0.0)
        else:
            results[n, OUTCOME] = Outcome.NO_TREE.value
    return len(rows)


def volatilities(rows: Array, tree: int, cash: Array, proportional: Array, results: Array) -> int:
    for n in range(len(rows)):
        terms, cash_due, proportional_due = option_in(rows[n], cash, proportional)
        implied = implied_on_tree(terms, tree, cash_due, proportional_due)
        store(results, n, (implied.volatility, implied.floor), implied.outcome, 0.0)
    return len(rows)


def european_limits(
    rows: Array, tree: int, cash: Array, proportional: Array, results: Array
) -> int:
    for n in range(len(rows)):
        terms, cash_due, proportional_due = option_in(rows[n], cash, proportional)
        if terms.drops and len(cash_due):
            return n
        valuation, error = by_formula(terms, cash_due, proportional_due), formula_error(terms)
        store(results, n, valuation, against_tolerance(terms, error), error)
    return len(rows)


def limit_prices(rows: Array, tree: int, cash: Array, proportional: Array, results: Array) -> int:
    return each_chain(rows, cash, proportional, False, results)


def limit_greeks(rows: Array, tree: int, cash: Array, proportional: Array, results: Array) -> int:
    return each_chain(rows, cash, proportional, True, results)


def limit_volatilities(
    rows: Array, tree: int, cash: Array, proportional: Array, results: Array
) -> int:
    work = 0.0
    for n in range(len(rows)):
        if work > WORK_AT_A_TIME:
            return n
        terms, cash_due, proportional_due = option_in(rows[n], cash, proportional)
        implied = implied_to_tolerance(terms, cash_due, proportional_due)
        store(results, n, (implied.volatility, implied.floor), implied.outcome, implied.error)
        work += 3 * work_of(implied.steps, cash_due, proportional_due)
    return len(rows)
