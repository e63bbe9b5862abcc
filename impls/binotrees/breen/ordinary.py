"""Compute both the holding value and the exercise value at every node: (N + 1)^2 valuations.

Breen (1989), the ordinary method. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.breen.prices import pay_dividends, stock_prices
from binotrees.dividends import Array
from binotrees.trees import crr
from binotrees.variant import AMERICAN_PUT, variant


@variant(tree="crr", contracts=AMERICAN_PUT)
def ordinary(
    S: float, X: float, T: float, r: float, sigma: float, q: float, N: int, kept: Array
) -> float:
    dt = T / N
    u, _, p = crr(dt, r, sigma, q)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock = stock_prices(S * kept[N], u, N)

    V = np.zeros(N + 1)
    for j in range(N + 1):
        exercise = X - stock[2 * j]
        V[j] = max(exercise, 0.0)
    for i in range(N - 1, -1, -1):
        pay_dividends(stock, kept, i)
        above = V[0]
        for j in range(i + 1):
            below, above = above, V[j + 1]  # one read for each node, as in `diagonal`
            hold = pu * above + pd * below
            exercise = X - stock[N - i + 2 * j]
            V[j] = max(hold, exercise)
    return V[0]
