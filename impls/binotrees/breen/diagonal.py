"""Sweep diagonals, skipping the nodes sure to be exercised, worthless, or held to the root.

Breen (1989), the diagonal method. Time O(M^2), memory O(M). The paper says that it extends to
negative carry and to dividends. It does not, so there only the worthless nodes are skipped.
"""

import math

import numpy as np

from binotrees.breen.nodes import exercising, holding, stock_prices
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


def without_worthless_nodes(
    a: int, X: float, stock: Array, kept: Array, N: int, pu: float, pd: float
) -> float:
    V = np.zeros(a + 2)
    for j in range(a + 1):
        V[j] = exercising(j, N - j, X, stock, kept, N)
    for i in range(N - 1, -1, -1):
        for j in range(min(i, a) + 1):
            V[j] = max(holding(j, i - j, V, pu, pd), exercising(j, i - j, X, stock, kept, N))
    return V[0]


@variant(tree="crr", contracts=AMERICAN_PUT, improves="breen.ordinary")
def diagonal(
    S: float, X: float, T: float, r: float, sigma: float, q: float, N: int, kept: Array
) -> float:
    dt = T / N
    u, _, p = crr(dt, r, sigma, q)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock = stock_prices(S, u, N)

    a = -1  # the most up moves that still end in the money, by more than rounding
    while a < N and stock[2 * a + 2] * kept[N] < X * (1 - 1e-14):
        a += 1
    if a < 0:
        return 0.0
    if r < 0 or r < q or kept[N] < 1:
        return without_worthless_nodes(a, X, stock, kept, N, pu, pd)

    V = np.zeros(a + 2)
    for j in range(a + 1):
        V[j] = exercising(j, N - a, X, stock, kept, N)
    for k in range(N - a - 1, -1, -1):
        in_the_money = k + 2 * a + 1 - N  # no higher node on this diagonal is worth exercising
        exercised = False
        for j in range(a, -1, -1):
            V[j] = holding(j, k, V, pu, pd)
            if j <= in_the_money:
                exercise = exercising(j, k, X, stock, kept, N)
                exercised = exercise > V[j]
                V[j] = max(V[j], exercise)
        if k > 0 and not exercised:
            return jump_to_root(V, a, k, pu, pd)
    return V[0]
