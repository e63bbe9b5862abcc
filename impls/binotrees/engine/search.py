"""Find the volatility that gives a price: first on a small tree or lattice, then on larger ones."""

import math
from typing import NamedTuple

from binotrees.dividends import Array
from binotrees.engine.formulas import black_scholes, has_formula, with_no_risk
from binotrees.engine.on_lattice import lattice_price
from binotrees.engine.on_tree import can_be_valued, early_layer
from binotrees.engine.results import Outcome
from binotrees.engine.sizes import (
    against_tolerance,
    change_before_any,
    estimate,
    first_steps,
    formula_error,
    most_steps,
    next_steps,
    rounding,
)
from binotrees.rules import MAX_VOLATILITY
from binotrees.terms import Terms, in_market
from binotrees.variant.limits import MOST_VARIANCE

HIGHEST_SEARCHED = 20.0
COARSE_STEPS = 48
SAME_PRICE = 1e-11  # prices this close, as a share of max(spot, strike), are the same


class Search(NamedTuple):
    """The state of a secant search, which keeps its steps inside a shrinking bracket."""

    sigma: float  # the volatility to try next, or the answer
    slope: float  # of the price; NaN until it is known
    low: float
    high: float
    last_sigma: float
    miss: float  # the price at `last_sigma`, less the quoted price. It is 0 after a success
    iteration: int
    is_over: bool


class Implied(NamedTuple):
    volatility: float
    floor: float  # the option's value with no volatility
    outcome: int
    error: float  # the lattice's estimated error
    steps: int  # the most that a lattice had


def start(sigma: float, slope: float, highest: float) -> Search:
    return Search(min(sigma, highest), slope, 0.0, highest, sigma, math.inf, 0, False)


def advance(search: Search, miss: float, precision: float) -> Search:
    """Return the next state, given the miss at `search.sigma`. `precision` is relative to sigma."""
    sigma, slope, low, high, last_sigma, last_miss, iteration, _ = search
    if miss > 0:
        high = sigma
    else:
        low = sigma
    if iteration:
        slope = (miss - last_miss) / (sigma - last_sigma)
    following = sigma if miss == 0 else sigma - miss / slope if slope else math.nan
    if miss == 0 or (0 < slope < math.inf and abs(following - sigma) <= precision * sigma):
        return Search(following, slope, low, high, sigma, 0.0, iteration + 1, True)
    if not (low < following < min(high, 4 * sigma) and (iteration < 12 or iteration % 2 == 0)):
        following = min((low + high) / 2, 4 * sigma)
    is_over = high - low <= 1e-13 * high or iteration > 200
    return Search(following, slope, low, high, sigma, miss, iteration + 1, is_over)


def as_if_european(terms: Terms, cash: Array, proportional: Array, precision: float) -> Search:
    search = start(0.3, math.nan, HIGHEST_SEARCHED)
    while not search.is_over:
        european = black_scholes(in_market(terms, terms.rate, search.sigma, 0), cash, proportional)
        sigma, _, low, high, _, _, iteration, _ = search
        # A last point on the tangent makes this Newton's method.
        miss = european.price - terms.quoted
        tangent = Search(
            sigma, european.vega, low, high, sigma - 1, miss - european.vega, iteration, False
        )
        search = advance(tangent, miss, precision)
    return search


def first_guess(terms: Terms, cash: Array, proportional: Array) -> tuple[float, float]:
    search = as_if_european(terms, cash, proportional, 1e-2)
    return (
        (search.sigma, search.slope) if search.miss == 0 and search.sigma < 3 else (0.3, math.nan)
    )


def is_above_floor(terms: Terms, floor: float) -> bool:
    return terms.quoted > floor + SAME_PRICE * max(terms.spot, terms.strike) and terms.expiry > 0


def not_above_floor(terms: Terms, floor: float) -> Implied:
    margin = SAME_PRICE * max(terms.spot, terms.strike)
    if terms.quoted < floor - margin:
        outcome = Outcome.BELOW_FLOOR
    elif terms.quoted <= floor + margin:
        outcome = Outcome.AT_FLOOR
    else:  # it expires today
        outcome = Outcome.ABOVE_ANY_VALUE
    return Implied(0.0, floor, outcome.value, 0.0, 0)


def settled(terms: Terms, search: Search, floor: float, error: float, steps: int) -> Implied:
    if abs(search.miss) <= 100 * SAME_PRICE * max(terms.spot, terms.strike):
        outcome = against_tolerance(terms, error)
    elif search.miss < 0 and search.sigma > 1:
        outcome = Outcome.ABOVE_ANY_VALUE.value
    else:
        outcome = Outcome.NEAR_FLOOR.value
    return Implied(search.sigma, floor, outcome, error, steps)


def miss_on_tree(terms: Terms, tree: int, cash: Array, proportional: Array) -> float:
    """Return the tree's price less the quoted price, or an infinity if there is no such tree."""
    if can_be_valued(terms, tree):
        return early_layer(terms, tree, cash, proportional, 0)[0] - terms.quoted
    return math.inf if terms.volatility > MAX_VOLATILITY else -math.inf


def implied_on_tree(terms: Terms, tree: int, cash: Array, proportional: Array) -> Implied:
    if not can_be_valued(terms, tree):
        return Implied(0.0, 0.0, Outcome.NO_TREE.value, 0.0, 0)
    floor = with_no_risk(terms, cash, proportional).price
    # The tree's floor differs a little and is slower to find, so find it only for a low price.
    if not is_above_floor(terms, floor * (1 + 1e-3) + terms.strike / terms.steps) or tree:
        floor = early_layer(terms, tree, cash, proportional, 0)[0]
    if not is_above_floor(terms, floor):
        return not_above_floor(terms, floor)
    sigma, slope = first_guess(terms, cash, proportional)
    M = COARSE_STEPS if terms.american and terms.steps > 4 * COARSE_STEPS else terms.steps
    while True:
        search = start(sigma, slope, HIGHEST_SEARCHED)
        while not search.is_over:
            trial = in_market(terms, terms.rate, search.sigma, M)
            miss = miss_on_tree(trial, tree, cash, proportional)
            # The first step takes its slope from elsewhere, so it cannot be the last.
            precision = 1e-7 if search.iteration > 1 else 1e-11
            search = advance(search, miss, precision if M == terms.steps else 1e-3)
        if M == terms.steps:
            return settled(terms, search, floor, 0.0, 0)
        sigma, slope, M = search.sigma, search.slope, terms.steps


def implied_to_tolerance(terms: Terms, cash: Array, proportional: Array) -> Implied:
    floor = with_no_risk(terms, cash, proportional).price
    if not is_above_floor(terms, floor):
        return not_above_floor(terms, floor)
    risky = in_market(terms, terms.rate, 0.3, 0)
    if has_formula(risky, cash, proportional):
        search = as_if_european(terms, cash, proportional, 1e-10)
        return settled(terms, search, floor, formula_error(risky), 0)

    sigma, slope = first_guess(terms, cash, proportional)
    highest = min(HIGHEST_SEARCHED, 0.999 * math.sqrt(MOST_VARIANCE / terms.expiry))
    search, M, most = start(sigma, slope, highest), 0, most_steps(cash, proportional, 3)
    change = least_error = math.inf
    while least_error > max(terms.tolerance, rounding(terms)):
        guess = in_market(terms, terms.rate, search.sigma, 0)
        least = first_steps(guess, most, False)
        is_restart, M = least > next_steps(M) or not search.is_over, max(next_steps(M), least)
        if M > most:
            break
        search, earlier_change = start(search.sigma, search.slope, highest), change
        # A volatility too high for these steps is tried again with more.
        while not search.is_over and search.sigma * search.sigma * terms.expiry <= M:
            price = lattice_price(terms, cash, proportional, terms.rate, search.sigma, M)
            miss = price - terms.quoted
            if search.iteration == 0:  # the coarser lattice gave the quoted price here
                change = abs(miss)
            search = advance(search, miss, 1e-3 if is_restart else 1e-4)
        if search.is_over and search.miss and search.sigma > 1:
            break
        if search.miss:
            change = math.inf
        elif is_restart:
            guess = in_market(terms, terms.rate, search.sigma, 0)
            change = change_before_any(guess, M)
        else:
            least_error = min(least_error, estimate(terms, change, earlier_change))
    return settled(terms, search, floor, least_error, M)
