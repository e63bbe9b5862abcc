"""Step back period by period, skipping the triangles that are worthless or sure to be exercised.

Breen (1989), Propositions 1 and 3, without his diagonals. Time O(M^2), memory O(M). With a
negative rate or carry, or with dividends, only the worthless triangle can be skipped.
"""

import math

import numpy as np

from binotrees.breen.prices import most_ups_in_the_money, pay_dividends, stock_prices
from binotrees.dividends import Array
from binotrees.trees import crr
from binotrees.variant import AMERICAN_PUT, variant


def by_periods(
    a: int, sure: int, X: float, stock: Array, kept: Array, N: int, pu: float, pd: float
) -> float:
    """Evaluate only the nodes with at most `a` up moves and fewer than `sure` down moves.

    Nodes with more up moves are worthless, and nodes with `sure` down moves are exercised.
    """
    V = np.zeros(a + 2)
    for j in range(max(N - sure, 0), a + 1):
        exercise = X - stock[2 * j]
        V[j] = exercise
    for i in range(N - 1, -1, -1):
        pay_dividends(stock, kept, i)
        low = max(i - sure + 1, 0)
        W, prices = V[low:], stock[N - i + 2 * low :]  # numba vectorises a loop that starts at 0
        above = W[0]
        for j in range(min(i, a) + 1 - low):
            below, above = above, W[j + 1]
            hold = pu * above + pd * below
            exercise = X - prices[2 * j]
            W[j] = max(hold, exercise)
        if i >= sure:
            exercise = X - stock[N + i - 2 * sure]
            V[i - sure] = exercise
    return V[0]


@variant(tree="crr", contracts=AMERICAN_PUT, improves="breen.ordinary")
def triangles(
    S: float, X: float, T: float, r: float, sigma: float, q: float, N: int, kept: Array
) -> float:
    dt = T / N
    u, _, p = crr(dt, r, sigma, q)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock = stock_prices(S * kept[N], u, N)

    a = most_ups_in_the_money(X, stock, N)
    if a < 0:
        return 0.0
    sure = N + 1 if r < 0 or r < q or kept[N] < 1 else N - a
    return by_periods(a, sure, X, stock, kept, N, pu, pd)
