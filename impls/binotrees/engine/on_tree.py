"""An option's value on a tree of given steps: any option, on any tree, by the best kernel."""

import math

import numpy as np

from binotrees.dividends import Array, exercise_terms
from binotrees.riskless import is_riskless, riskless_value
from binotrees.terms import Terms
from binotrees.trees import CHEONG, half_steps, has_tree, step_logs
from binotrees.tuned.band import sweep_band
from binotrees.tuned.lattice import (
    Put,
    as_put,
    european,
    european_layer,
    last_layer,
    never_exercised,
)
from binotrees.tuned.stride import american_strides, can_stride, roll_back_to


def has_valid_tree(terms: Terms, tree: int) -> bool:
    dt = terms.expiry / terms.steps
    return has_tree(tree, dt, terms.rate, terms.volatility, terms.dividend_yield)


def can_be_valued(terms: Terms, tree: int) -> bool:
    """Return whether the tree exists. With no volatility, only Cheong's 1 + r dt > 0 can fail."""
    if is_riskless(terms):
        return tree != CHEONG or terms.rate * terms.expiry / terms.steps > -1
    return has_valid_tree(terms, tree)


def is_plain(terms: Terms, tree: int) -> bool:
    return not is_riskless(terms) and has_valid_tree(terms, tree)


def put_of(terms: Terms, tree: int) -> Put:
    dt = terms.expiry / terms.steps
    h, interest, payout = step_logs(tree, dt, terms.rate, terms.volatility, terms.dividend_yield)
    return as_put(terms.spot, terms.strike, h, interest, payout, terms.call)


def suits_strides(put: Put, M: int) -> bool:
    return never_exercised(put) or can_stride(put, M)


def european_value(put: Put, M: int) -> float:
    """Return a European put's value on a binomial tree, with no discrete dividends."""
    bottom, payoffs = last_layer(put, M)
    return max(0.0, european(put, M, bottom, payoffs))


def american_value(put: Put, M: int, american: bool) -> float:
    """Return the value of a put of either style. An American put must pass `suits_strides`."""
    bottom, payoffs = last_layer(put, M)
    if american and not never_exercised(put):
        return american_strides(put, M, bottom, payoffs, 0)[0]
    return max(0.0, european(put, M, bottom, payoffs))


def one_european(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, call: bool, tree: int
) -> float:
    """Return a European option's value on a binomial tree, or NaN if it is not `is_plain`."""
    terms = Terms(S, K, T, r, sigma, q, 0.0, M, 0.0, call, False, False)
    return european_value(put_of(terms, tree), M) if is_plain(terms, tree) else math.nan


def one_american(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, call: bool, tree: int
) -> float:
    """Return an American option's value on a binomial tree, or NaN if it needs the band kernel."""
    terms = Terms(S, K, T, r, sigma, q, 0.0, M, 0.0, call, True, False)
    if not is_plain(terms, tree):
        return math.nan
    put = put_of(terms, tree)
    return american_value(put, M, True) if suits_strides(put, M) else math.nan


def early_layer(terms: Terms, tree: int, cash: Array, proportional: Array, step: int) -> Array:
    """Return the values at a step, from the lowest stock price up. A trinomial step counts as two.

    The option must pass `can_be_valued`. With no volatility, only step 0 is valid.
    """
    M, every, american = terms.steps * half_steps(tree), half_steps(tree), terms.american
    values = np.empty(step + 1)
    if is_riskless(terms):
        values[:] = riskless_value(terms, tree, cash, proportional)
        return values

    put = put_of(terms, tree)
    if len(cash) or len(proportional) or (american and every > 1):
        strikes, spots = exercise_terms(terms, M, cash, proportional)
        at_expiry = as_put(spots[M], strikes[M], put.h, put.interest, put.payout, False)
        bottom, payoffs = last_layer(at_expiry, M)
        if american:
            if every > 1:  # there is no exercise halfway through a step
                for i in range(1, M, 2):
                    strikes[i] = spots[i] = 0.0
            as_puts = sweep_band(put, bottom, payoffs, strikes, spots, False, step)
        else:
            as_puts = european_layer(at_expiry, M, bottom, payoffs, step)
    else:
        bottom, payoffs = last_layer(put, M)
        as_puts = roll_back_to(put, M, american, bottom, payoffs, step)
    for ups in range(step + 1):
        # A call's node is the put's mirror image, scaled by the stock's move.
        mirrored = as_puts[step - ups] * math.exp((2 * ups - step) * put.h)
        values[ups] = max(mirrored if terms.call else as_puts[ups], 0.0)
    return values
