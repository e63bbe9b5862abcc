"""Backward induction on any tree whose factors are the same at every step."""

import math

import numpy as np


def roll_back(
    S: float, K: float, u: float, d: float, p: float, v: float, M: int, sign: float, american: bool
) -> float:
    """Return the option's price. v is the discount factor for one step."""
    stock, V = np.empty(M + 1), np.empty(M + 1)
    for j in range(M + 1):
        stock[j] = S * math.exp(j * math.log(u) + (M - j) * math.log(d))
        V[j] = max(sign * (stock[j] - K), 0.0)

    up, down, back = v * p, v * (1 - p), 1 / d
    for i in range(M, 0, -1):
        for j in range(i):
            V[j] = up * V[j + 1] + down * V[j]
            if american:
                stock[j] *= back
                V[j] = max(V[j], sign * (stock[j] - K))
    return V[0]
