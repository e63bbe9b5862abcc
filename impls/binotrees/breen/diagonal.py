"""Work along the tree's diagonals, skipping the nodes whose outcome is known in advance.

Breen (1989), the diagonal method. Time O(M^2), memory O(M). It skips nodes that are worthless
or sure to be exercised, and jumps to the root once no earlier node can be exercised. The paper
says that the method extends to a negative cost of carry and to dividends, but it gives wrong
prices there. In those cases this program skips only the worthless nodes.
"""

import math

import numpy as np

from binotrees.breen.prices import most_ups_in_the_money, stock_prices
from binotrees.breen.triangles import by_periods
from binotrees.dividends import Array
from binotrees.trees import crr
from binotrees.variant import AMERICAN_PUT, variant


def jump_to_root(V: Array, a: int, k: int, pu: float, pd: float) -> float:
    """Sum C(j + k - 1, j) pu^j pd^k V[j], in logarithms since pd^k underflows."""
    log_weight, total = k * math.log(pd), 0.0
    for j in range(a + 1):
        total += math.exp(log_weight) * V[j]
        log_weight += math.log(pu * (j + k) / (j + 1))
    return total


@variant(tree="crr", contracts=AMERICAN_PUT, improves="breen.ordinary")
def diagonal(
    S: float, X: float, T: float, r: float, sigma: float, q: float, N: int, kept: Array
) -> float:
    dt = T / N
    u, _, p = crr(dt, r, sigma, q)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock = stock_prices(S * kept[N], u, N)

    a = most_ups_in_the_money(X, stock, N)
    if a < 0:
        return 0.0
    if r < 0 or r < q or kept[N] < 1:
        return by_periods(a, N + 1, X, stock, kept, N, pu, pd)

    V, k = np.zeros(a + 1), N - a
    for j in range(a + 1):
        exercise = X - stock[N + j - k]
        V[j] = exercise
    for k in range(N - a - 1, -1, -1):
        in_the_money = k + 2 * a + 1 - N  # no higher node on this diagonal is worth exercising
        above = 0.0  # the value of the previous node on this diagonal
        for j in range(a, max(in_the_money, -1), -1):
            hold = pu * above + pd * V[j]
            V[j] = above = hold
        for j in range(min(in_the_money, a), -1, -1):
            hold = pu * above + pd * V[j]
            exercise = X - stock[N + j - k]
            V[j] = above = max(hold, exercise)
        if k > 0 and V[0] > X - stock[N - k]:
            return jump_to_root(V, a, k, pu, pd)
    return V[0]
