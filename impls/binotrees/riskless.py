"""An option on a stock whose path is known in advance, which needs no tree."""

import math

from binotrees.dividends import Array, exercise_terms
from binotrees.terms import Terms
from binotrees.trees import half_steps, step_logs

# Below this standard deviation of the log price, the stock follows its forward price.
NO_RISK = 1e-13


def is_riskless(terms: Terms) -> bool:
    return terms.volatility * math.sqrt(terms.expiry) < NO_RISK or terms.spot == 0


def riskless_value(terms: Terms, tree: int, cash: Array, proportional: Array) -> float:
    """Return the largest discounted exercise value, over the steps that allow exercise."""
    dt, every = terms.expiry / terms.steps, half_steps(tree)
    _, interest, payout = step_logs(tree, dt, terms.rate, 0.0, terms.dividend_yield)
    if terms.call:
        interest, payout = payout, interest
    M = terms.steps * every
    strikes, spots = exercise_terms(terms, M, cash, proportional)
    best = 0.0
    for i in range(0 if terms.american else M, M + 1, every):
        best = max(best, strikes[i] * math.exp(-interest * i) - spots[i] * math.exp(-payout * i))
    return best
