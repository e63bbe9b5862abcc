"""The compiled side of the public functions: any option, on any tree, by the best kernel.

Each function returns NaN for a tree without probabilities, and its caller explains.
"""

import math
from typing import Any

import numpy as np

from binotrees.dividends import Array, exercise_terms
from binotrees.riskless import is_riskless, riskless_value
from binotrees.terms import Terms, from_row
from binotrees.trees import half_steps, has_probabilities, step_logs
from binotrees.tuned.band import sweep_band
from binotrees.tuned.lattice import Put, as_put, european, last_layer, never_exercised
from binotrees.tuned.stride import can_stride, step_home

# Past this many steps the band kernel nears a minute; such an option comes back as TOO_SLOW.
MOST_BAND_STEPS = 4_000_000
TOO_SLOW = -1.0


def put_value(put: Put, M: int, american: bool) -> float:
    if M > MOST_BAND_STEPS and american and not (never_exercised(put) or can_stride(put, M)):
        return TOO_SLOW
    bottom, payoffs = last_layer(put, M)
    return max(step_home(put, M, american, bottom, payoffs), 0.0)


def ordinary_value(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    q: float,
    M: int,
    call: bool,
    american: bool,
    tree: int,
) -> float:
    """An option on a binomial tree, with some risk and no discrete dividends."""
    h, interest, payout = step_logs(tree, T / M, r, sigma, q)
    if not has_probabilities(h, interest - payout):
        return math.nan
    return put_value(as_put(S, K, h, interest, payout, call), M, american)


def scheduled_value(put: Put, strikes: Array, spots: Array, american: bool, every: int) -> float:
    """Exercise pays strikes[i] - spots[i] e^(xh), at every `every`-th step before expiry."""
    M = len(strikes) - 1
    at_expiry = as_put(spots[M], strikes[M], put.h, put.interest, put.payout, False)
    bottom, payoffs = last_layer(at_expiry, M)
    if not american:
        return european(at_expiry, M, bottom, payoffs)
    if M > MOST_BAND_STEPS:
        return TOO_SLOW
    for i in range(M):
        if (M - i) % every:
            strikes[i] = spots[i] = 0.0
    return max(sweep_band(put, bottom, payoffs, strikes, spots, False), 0.0)


def node_value(
    terms: Terms, tree: int, cash: Array, proportional: Array, step: int, level: int
) -> float:
    """The option's value at one node; (0, 0) is today. A trinomial step counts as two here."""
    S, K, T, r, sigma, q, M, call, american = terms
    h, interest, payout = step_logs(tree, T / M, r, sigma, q)
    if is_riskless(terms) and math.isfinite(interest):
        return riskless_value(terms, tree, cash, proportional)
    if not has_probabilities(h, interest - payout):
        return math.nan
    every, moved = half_steps(tree), math.exp(level * h)
    M *= every
    if not (len(cash) or len(proportional) or (american and every > 1)):
        return put_value(as_put(S * moved, K, h, interest, payout, call), M - step, american)
    strikes, spots = exercise_terms(terms, M, cash, proportional, moved)
    put = as_put(S, K, h, interest, payout, call)
    return scheduled_value(put, strikes[step:], spots[step:], american, every)


def node_values(
    rows: Any, tree: int, cash: Array, proportional: Array, step: int, level: int
) -> Array:
    values = np.empty(len(rows))
    for n in range(len(rows)):
        values[n] = node_value(from_row(rows[n]), tree, cash, proportional, step, level)
    return values
