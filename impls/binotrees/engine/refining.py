"""The limit of many steps, to a tolerance: give the lattice more steps until its answers agree.

A chain is a set of options that differ only in spot and strike. They share each lattice.
"""

import math

import numpy as np

from binotrees.dividends import Array, paid_by_expiry
from binotrees.engine.formulas import (
    Valuation,
    by_formula,
    has_formula,
    is_perpetual,
    may_exercise_early,
    perpetual,
)
from binotrees.engine.on_lattice import Span, is_near_boundary, lattice_for, value_on
from binotrees.engine.results import CHANGE, ERROR, OUTCOME, Outcome, store
from binotrees.engine.sizes import (
    WORK_AT_A_TIME,
    against_tolerance,
    change_before_any,
    estimate,
    first_estimate,
    first_steps,
    formula_error,
    most_steps,
    next_steps,
    rounding,
    thin_band_value,
    unchecked_steps,
    work_of,
)
from binotrees.engine.slopes import Bumped, bumped, slope_on
from binotrees.terms import Terms, at_spot, from_row, in_market, in_style
from binotrees.variant.forms import no_refcounts

DEVIATIONS = 16  # the most that a chain spans, in standard deviations of the log price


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
    chain: Array, cash: Array, proportional: Array, with_greeks: bool, most: int, results: Array
) -> tuple[int, bool]:
    """Finish the rows that have a formula, and refuse those that would need too large a lattice.

    Return the steps of the other rows' first lattice, and whether its prices need no check.
    """
    M, unchecked = 0, 0
    is_trusted = not with_greeks and len(cash) + len(proportional) == 0
    for n in range(len(chain)):
        terms = from_row(chain[n])
        least, error = first_steps(terms, most, with_greeks), formula_error(terms)
        if has_formula(terms, cash, proportional):
            value = by_formula(terms, cash, proportional)
            store(results, n, value, against_tolerance(terms, error), error)
        elif is_perpetual(terms, cash, proportional):
            store(results, n, perpetual(terms), against_tolerance(terms, error), error)
        elif 5 * least > most:
            band_value = thin_band_value(terms)
            is_band_unresolved = (
                band_value > terms.tolerance / 2 and least < 2 * most and not with_greeks
            )
            results[n, OUTCOME] = Outcome.TOLERANCE_UNMET.value
            results[n, ERROR] = 2 * band_value if is_band_unresolved else math.inf
        else:
            results[n, OUTCOME] = Outcome.REFINING.value
            results[n, CHANGE] = results[n, ERROR] = math.inf
            steps = unchecked_steps(terms) if is_trusted else 0
            M, unchecked, is_trusted = max(M, least), max(unchecked, steps), steps > 0
    return unchecked if is_trusted else M, is_trusted


@no_refcounts
def middle_of(chain: Array) -> tuple[Terms, Span]:
    """Return the option at a chain's middle, and the largest distance from it in log(S / K)."""
    first = from_row(chain[0])
    if len(chain) == 1:
        return first, Span(0.0, 0.0)
    low = high = first.spot
    for n in range(1, len(chain)):
        terms = from_row(chain[n])
        spot = terms.spot * first.strike / terms.strike
        low, high = min(low, spot), max(high, spot)
    middle = low * math.sqrt(high / low)
    return at_spot(first, middle), Span(math.log(middle / low), 0.0)


def refine(
    chain: Array, cash: Array, proportional: Array, with_greeks: bool, results: Array
) -> int:
    """Store each valuation, with its estimated error. Return the most steps that were taken."""
    most = most_steps(cash, proportional, 3 if with_greeks else 1)
    first, is_trusted = begin(chain, cash, proportional, with_greeks, most, results)
    M = first
    middle, span = middle_of(chain)
    middle, side = in_style(middle, may_exercise_early(middle, cash, proportional)), 1.0
    while 0 < M <= most:
        sized = in_market(middle, middle.rate, middle.volatility, M)
        lattice = lattice_for(sized, span, cash, proportional)
        for_vega = for_rho = Bumped(lattice, lattice, 1.0)
        if with_greeks:
            for_vega = bumped(lattice, sized, span, cash, proportional, 0.0, side)
            for_rho = bumped(lattice, sized, span, cash, proportional, side, 0.0)
        is_done = True
        for n in range(len(chain)):
            if results[n, OUTCOME] != Outcome.REFINING.value:
                continue
            terms = from_row(chain[n])
            price, delta, gamma, theta, vega, rho = value_on(lattice, terms)
            if with_greeks:
                vega, rho = slope_on(for_vega, terms), slope_on(for_rho, terms)
                # Vega can be negative only where the stock may fall too low to pay a dividend.
                vega = vega if terms.drops else max(vega, 0.0)
            else:
                delta = gamma = theta = 0.0
            # Theta can be positive only with discrete dividends, so an excess is an error.
            excess = max(theta, 0.0) if len(cash) + len(proportional) == 0 else 0.0
            value = Valuation(price, delta, gamma, theta - excess, vega, rho)
            change = max(distance(terms, value, results[n]), excess / 365)
            if is_trusted:
                error = terms.tolerance
            elif M == first:
                change, error = change_before_any(terms, M), math.inf
            elif M > next_steps(first):
                error = min(results[n, ERROR], estimate(terms, change, results[n, CHANGE]))
            elif is_near_boundary(lattice, terms):  # where errors are too irregular to predict
                error = math.inf
            else:
                error = first_estimate(terms, change, results[n, CHANGE], with_greeks)
            is_final = error <= max(terms.tolerance, rounding(terms)) or next_steps(M) > most
            outcome = against_tolerance(terms, error) if is_final else Outcome.REFINING.value
            store(results, n, value, outcome, error)
            results[n, CHANGE], is_done = change, is_done and is_final
        if is_done:
            break
        M, side = next_steps(M), -side  # so that a one-sided difference's error shows as a change
    return M


def moneyness_group(terms: Terms) -> float:
    """Return the index of the range of S / K that an option lies in. At the money it is 0."""
    spread = DEVIATIONS * terms.volatility * math.sqrt(terms.expiry)
    return np.rint(math.log(terms.spot / terms.strike) / spread)


def can_be_chained(terms: Terms) -> bool:
    return min(terms.spot, terms.strike, terms.volatility, terms.expiry) > 0


@no_refcounts
def chain_end(rows: Array, start: int) -> int:
    """Return the first row after `start` that cannot share its lattice."""
    first = from_row(rows[start])
    for end in range(start + 1, len(rows)):
        terms = from_row(rows[end])
        is_alike = (
            terms.volatility == first.volatility
            and terms.expiry == first.expiry
            and terms.rate == first.rate
            and terms.dividend_yield == first.dividend_yield
            and terms.call == first.call
            and terms.american == first.american
        )
        can_share = is_alike and can_be_chained(first) and can_be_chained(terms)
        if not (can_share and moneyness_group(terms) == moneyness_group(first)):
            return end
    return len(rows)


@no_refcounts
def each_chain(
    rows: Array, cash: Array, proportional: Array, with_greeks: bool, results: Array
) -> int:
    """Value chains until WORK_AT_A_TIME is used up. Return how many rows are done."""
    start, work = 0, 0.0
    while start < len(rows) and work < WORK_AT_A_TIME:
        T = from_row(rows[start]).expiry
        cash_due, proportional_due = paid_by_expiry(cash, T), paid_by_expiry(proportional, T)
        # A price with cash dividends does not scale with spot and strike alone.
        end = start + 1 if len(cash_due) else chain_end(rows, start)
        M = refine(rows[start:end], cash_due, proportional_due, with_greeks, results[start:end])
        work += (3 if with_greeks else 1) * work_of(M, cash_due, proportional_due)
        start = end
    return start
