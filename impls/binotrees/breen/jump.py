"""Step back period by period, and jump to the root once no earlier node can be exercised.

Breen (1989), equation 8 and footnote 5. Time O(M^2), memory O(M). The jump is valid only with a
positive rate and no discrete dividends. Otherwise this program is the ordinary method.
"""

import math

import numpy as np

from binotrees.breen.prices import pay_dividends, stock_prices
from binotrees.dividends import Array
from binotrees.trees import crr
from binotrees.variant import AMERICAN_PUT, variant


def jump_to_root(V: Array, i: int, pu: float, pd: float) -> float:
    """Sum C(i, j) pu^j pd^(i - j) V[j], in logarithms since pd^i underflows."""
    log_weight, total = i * math.log(pd), 0.0
    for j in range(i):
        total += math.exp(log_weight) * V[j]
        log_weight += math.log(pu * (i - j) / (pd * (j + 1)))
    return total + math.exp(log_weight) * V[i]


@variant(tree="crr", contracts=AMERICAN_PUT, improves="breen.ordinary")
def jump(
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
            below, above = above, V[j + 1]
            hold = pu * above + pd * below
            exercise = X - stock[N - i + 2 * j]
            V[j] = max(hold, exercise)
        lowest_is_held = V[0] > X - stock[N - i] + 1e-12 * X  # by more than rounding
        if lowest_is_held and r > 0 and kept[N] == 1:
            return jump_to_root(V, i, pu, pd)
    return V[0]
