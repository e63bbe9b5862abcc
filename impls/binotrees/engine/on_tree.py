"""An option's value on a tree of given steps: any option, on any tree, by the best kernel."""

import math

import numpy as np

from binotrees.dividends import Array, exercise_terms
from binotrees.riskless import NO_RISK, is_riskless, riskless_value
from binotrees.terms import Terms
from binotrees.trees import half_steps, has_probabilities, step_logs
from binotrees.tuned.band import sweep_band
from binotrees.tuned.lattice import as_put, european, european_layer, last_layer, never_exercised
from binotrees.tuned.stride import american_strides, can_stride, step_home
from binotrees.variant.forms import not_inlined

# The two small kernels give this for an option that only `early_layer` can value.
UNUSUAL = -1.0


def european_value(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, call: bool, tree: int
) -> float:
    """Value it on a binomial tree, with no discrete dividends. Return NaN if there is no tree."""
    if sigma * math.sqrt(T) < NO_RISK or S == 0:
        return UNUSUAL
    h, interest, payout = step_logs(tree, T / M, r, sigma, q)
    if not has_probabilities(h, interest - payout):
        return math.nan
    put = as_put(S, K, h, interest, payout, call)
    bottom, payoffs = last_layer(put, M)
    return max(european(put, M, bottom, payoffs), 0.0)


def american_value(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, call: bool, tree: int
) -> float:
    """Do as `european_value` does, for an American option."""
    if sigma * math.sqrt(T) < NO_RISK or S == 0:
        return UNUSUAL
    h, interest, payout = step_logs(tree, T / M, r, sigma, q)
    if not has_probabilities(h, interest - payout):
        return math.nan
    put = as_put(S, K, h, interest, payout, call)
    bottom, payoffs = last_layer(put, M)
    if never_exercised(put):
        return max(european(put, M, bottom, payoffs), 0.0)
    return american_strides(put, M, bottom, payoffs, 0)[0] if can_stride(put, M) else UNUSUAL


@not_inlined
def early_layer(terms: Terms, tree: int, cash: Array, proportional: Array, step: int) -> Array:
    """The values at a step, from the lowest stock price up. A trinomial step counts as two.

    They are NaN if the tree has no probabilities. With no risk, only today's is right.
    """
    M, every, american = terms.steps * half_steps(tree), half_steps(tree), terms.american
    dt, values = terms.expiry / terms.steps, np.empty(step + 1)
    h, interest, payout = step_logs(tree, dt, terms.rate, terms.volatility, terms.dividend_yield)
    if is_riskless(terms) and math.isfinite(interest):
        values[:] = riskless_value(terms, tree, cash, proportional)
        return values
    if not has_probabilities(h, interest - payout):
        values[:] = math.nan
        return values

    put = as_put(terms.spot, terms.strike, h, interest, payout, terms.call)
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
        as_puts = step_home(put, M, american, bottom, payoffs, step)
    for ups in range(step + 1):
        # A call's node is the put's mirror image, scaled by the stock's move.
        mirrored = as_puts[step - ups] * math.exp((2 * ups - step) * h)
        values[ups] = max(mirrored if terms.call else as_puts[ups], 0.0)
    return values
