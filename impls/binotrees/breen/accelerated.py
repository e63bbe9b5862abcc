"""Price puts that have one, two and three exercise dates, and extrapolate to the American put.

Breen (1989), the accelerated method. It makes only 4N + 10 valuations, but most are long sums, so
its time is O(M^2). Memory O(M). The price is approximate, and can fall below the exercise value.
"""

import math

import numpy as np

from binotrees.breen.prices import stock_prices
from binotrees.dividends import Array
from binotrees.trees import crr
from binotrees.variant import AMERICAN_PUT, variant
from binotrees.variant.limits import steps_divisible_by_six


def to_next_date(j: int, V: Array, weights: Array) -> float:
    """Return the value of holding node j until the next exercise date."""
    total = 0.0
    for ups in range(len(weights)):
        total += weights[ups] * V[j + ups]
    return total


def with_dates(
    dates: int, payoffs: Array, X: float, stock: Array, kept: Array, pu: float, pd: float
) -> float:
    """Return the price of a put that may be exercised on `dates` equally spaced dates."""
    N = len(payoffs) - 1
    gap = N // dates
    weights = np.zeros(gap + 1)
    for ups in range(gap + 1):
        paths = math.lgamma(gap + 1) - math.lgamma(ups + 1) - math.lgamma(gap - ups + 1)
        weights[ups] = math.exp(paths + ups * math.log(pu) + (gap - ups) * math.log(pd))

    V = payoffs.copy()
    for i in range(N - gap, 0, -gap):
        for j in range(i + 1):
            hold = to_next_date(j, V, weights)
            exercise = X - stock[N - i + 2 * j] * kept[i]
            V[j] = max(hold, exercise)
    hold = to_next_date(0, V, weights)
    return hold


@variant(
    tree="crr",
    contracts=AMERICAN_PUT,
    improves="breen.diagonal",
    aim="three-dates",
    limited_by=(steps_divisible_by_six,),
)
def accelerated(
    S: float, X: float, T: float, r: float, sigma: float, q: float, N: int, kept: Array
) -> float:
    dt = T / N
    u, _, p = crr(dt, r, sigma, q)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock = stock_prices(S, u, N)

    payoffs = np.zeros(N + 1)
    for j in range(N + 1):
        exercise = X - stock[2 * j] * kept[N]
        payoffs[j] = max(exercise, 0.0)
    P1 = with_dates(1, payoffs, X, stock, kept, pu, pd)
    P2 = with_dates(2, payoffs, X, stock, kept, pu, pd)
    P3 = with_dates(3, payoffs, X, stock, kept, pu, pd)
    return P3 + 3.5 * (P3 - P2) - 0.5 * (P2 - P1)
