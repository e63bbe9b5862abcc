"""The limit of many steps, to a tolerance: give the lattice more steps until its answers agree.

A chain is some options that differ only in spot and strike. They share each lattice.
"""

import math
from typing import Any

from binotrees.dividends import Array
from binotrees.engine.formulas import Valuation, by_formula, has_formula, is_perpetual, perpetual
from binotrees.engine.found import CHANGE, ERROR, store
from binotrees.engine.on_lattice import is_near_boundary, lattice_for, value_on
from binotrees.engine.sizes import (
    EASY_STEPS,
    change_before_any,
    estimate,
    first_estimate,
    first_steps,
    formula_error,
    is_easy,
    most_steps,
    next_steps,
    rounding,
    unseen_value,
)
from binotrees.engine.slopes import Bumped, bumped, slope_on
from binotrees.terms import Terms, from_row, in_market
from binotrees.variant.forms import no_refcounts

DONE = -1.0  # as a row's CHANGE


@no_refcounts
def distance(terms: Terms, new: Valuation, old: Array) -> float:
    """Return the largest difference in money, over a move of 1% in spot, one point, or one day."""
    move = terms.spot / 100
    return max(
        abs(new.price - old[0]),
        abs(new.delta - old[1]) * move,
        abs(new.gamma - old[2]) * move * move,
        abs(new.theta - old[3]) / 365,
        abs(new.vega - old[4]) / 100,
        abs(new.rho - old[5]) / 100,
    )


@no_refcounts
def begin(
    chain: Any, cash: Array, proportional: Array, with_greeks: bool, most: int, found: Array
) -> int:
    """Finish the rows that need no lattice, or too large a one. Return the others' first steps."""
    M, are_easy = 0, not with_greeks
    for n in range(len(chain)):
        terms = from_row(chain[n])
        found[n, CHANGE], least = DONE, first_steps(terms, most, with_greeks)
        if has_formula(terms, cash, proportional):
            store(found, n, by_formula(terms, cash, proportional), formula_error(terms))
        elif is_perpetual(terms, cash, proportional):
            store(found, n, perpetual(terms), formula_error(terms))
        elif 5 * least > most:
            unseen = unseen_value(terms)
            is_unseen = unseen > terms.tolerance / 2 and least < 2 * most and not with_greeks
            found[n, ERROR] = 2 * unseen if is_unseen else math.inf
        else:
            found[n, CHANGE] = found[n, ERROR] = math.inf
            M, are_easy = max(M, least), are_easy and is_easy(terms, cash, proportional)
    return EASY_STEPS if M and are_easy else M


@no_refcounts
def middle_of(chain: Any) -> tuple[Terms, float]:
    """Return the option at the middle of a chain, and how far the log of S / K strays from it."""
    S, K, T, r, sigma, q, M, call, american, tolerance, quoted = from_row(chain[0])
    low = high = S
    for n in range(1, len(chain)):
        spot = chain[n]["spot"] * K / chain[n]["strike"]
        low, high = min(low, spot), max(high, spot)
    S = low * math.sqrt(high / low)
    return Terms(S, K, T, r, sigma, q, M, call, american, tolerance, quoted), math.log(S / low)


def refine(chain: Any, cash: Array, proportional: Array, with_greeks: bool, found: Array) -> None:
    """Store each valuation and its estimated error, which exceeds a tolerance that is unmet."""
    most = most_steps(cash, proportional, 3 if with_greeks else 1)
    M = first = begin(chain, cash, proportional, with_greeks, most, found)
    middle, width = middle_of(chain)
    side = 1.0
    while 0 < M <= most:
        sized = in_market(middle, middle.rate, middle.volatility, M)
        lattice = lattice_for(sized, width, cash, proportional)
        for_vega = for_rho = Bumped(lattice, lattice, 1.0)
        if with_greeks:
            for_vega = bumped(lattice, sized, width, cash, proportional, 0.0, side)
            for_rho = bumped(lattice, sized, width, cash, proportional, side, 0.0)
        is_done = True
        for n in range(len(chain)):
            if found[n, CHANGE] == DONE:
                continue
            terms = from_row(chain[n])
            price, delta, gamma, theta, vega, rho = value_on(lattice, terms)
            if with_greeks:
                vega, rho = slope_on(for_vega, terms), slope_on(for_rho, terms)
            else:
                delta = gamma = theta = 0.0
            # Less time is never worth more, unless a dividend comes nearer too.
            excess = max(theta, 0.0) if len(cash) + len(proportional) == 0 else 0.0
            value = Valuation(price, delta, gamma, theta - excess, vega, rho)
            change = max(distance(terms, value, found[n]), excess / 365)
            if first == EASY_STEPS:
                error = terms.tolerance
            elif M == first:
                change, error = change_before_any(terms, cash, proportional, M), math.inf
            elif M > next_steps(first):
                error = min(found[n, ERROR], estimate(terms, change, found[n, CHANGE]))
            elif is_near_boundary(lattice, terms):  # where errors are too irregular to foresee
                error = math.inf
            else:
                error = first_estimate(terms, change, found[n, CHANGE], with_greeks)
            store(found, n, value, error)
            is_met = error <= max(terms.tolerance, rounding(terms))
            found[n, CHANGE], is_done = DONE if is_met else change, is_done and is_met
        if is_done:
            return
        M, side = next_steps(M), -side  # so that a one-sided difference's error shows as a change


@no_refcounts
def each_chain(
    rows: Any, cash: Array, proportional: Array, with_greeks: bool, found: Array
) -> None:
    start = 0
    for end in range(1, len(rows) + 1):
        if end == len(rows) or not rows[end]["chained"]:
            refine(rows[start:end], cash, proportional, with_greeks, found[start:end])
            start = end
