"""The entries that Python calls. Each fills a row of `found` for each row of `Terms`.

An entry returns how many of the rows it finished, from the first on. A slow one stops early so that
Ctrl-C can be heard. A small one, which is quick to compile, stops at an option that is beyond it.
"""

from binotrees.dividends import Array, paid_by_expiry
from binotrees.engine.formulas import by_formula
from binotrees.engine.found import OUTCOME, Outcome, store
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
from binotrees.engine.search import implied_on_tree, implied_to_tolerance
from binotrees.engine.sizes import WORK_AT_A_TIME, against_tolerance, formula_error, work_of
from binotrees.engine.tree_greeks import tree_greeks
from binotrees.terms import Terms, from_row


def option_in(row: Array, cash: Array, proportional: Array) -> tuple[Terms, Array, Array]:
    """Return its terms, and the dividends that are paid in its life."""
    terms = from_row(row)
    return terms, paid_by_expiry(cash, terms.expiry), paid_by_expiry(proportional, terms.expiry)


def european_prices(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms = from_row(rows[n])
        if not is_plain(terms, tree):
            return n
        found[n, 0] = european_value(put_of(terms, tree), terms.steps)
    return len(rows)


def ordinary_prices(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms = from_row(rows[n])
        if not is_plain(terms, tree):
            return n
        put = put_of(terms, tree)
        if terms.american and not suits_strides(put, terms.steps):
            return n
        found[n, 0] = american_value(put, terms.steps, terms.american)
    return len(rows)


def prices(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms, own_cash, own_proportional = option_in(rows[n], cash, proportional)
        if can_be_valued(terms, tree):
            found[n, 0] = early_layer(terms, tree, own_cash, own_proportional, 0)[0] + 0.0
        else:
            found[n, OUTCOME] = Outcome.NO_TREE.value
    return len(rows)


def greeks(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms, own_cash, own_proportional = option_in(rows[n], cash, proportional)
        if can_be_valued(terms, tree):
            valuation = tree_greeks(terms, tree, own_cash, own_proportional)
            store(found, n, valuation, Outcome.VALUED.value, 0.0)
        else:
            found[n, OUTCOME] = Outcome.NO_TREE.value
    return len(rows)


def volatilities(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms, own_cash, own_proportional = option_in(rows[n], cash, proportional)
        implied = implied_on_tree(terms, tree, own_cash, own_proportional)
        store(found, n, (implied.volatility, implied.floor), implied.outcome, 0.0)
    return len(rows)


def european_limits(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    for n in range(len(rows)):
        terms, own_cash, own_proportional = option_in(rows[n], cash, proportional)
        if terms.drops and len(own_cash):
            return n
        valuation, error = by_formula(terms, own_cash, own_proportional), formula_error(terms)
        store(found, n, valuation, against_tolerance(terms, error), error)
    return len(rows)


def limit_prices(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    return each_chain(rows, cash, proportional, False, found)


def limit_greeks(rows: Array, tree: int, cash: Array, proportional: Array, found: Array) -> int:
    return each_chain(rows, cash, proportional, True, found)


def limit_volatilities(
    rows: Array, tree: int, cash: Array, proportional: Array, found: Array
) -> int:
    work = 0.0
    for n in range(len(rows)):
        if work > WORK_AT_A_TIME:
            return n
        terms, own_cash, own_proportional = option_in(rows[n], cash, proportional)
        implied = implied_to_tolerance(terms, own_cash, own_proportional)
        store(found, n, (implied.volatility, implied.floor), implied.outcome, implied.error)
        work += 3 * work_of(implied.steps, own_cash, own_proportional)
    return len(rows)
