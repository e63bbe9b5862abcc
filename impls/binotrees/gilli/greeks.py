"""Estimate delta, gamma and theta from the tree's first two layers, while stepping back.

Gilli and Schumann (2009), section 5.1, equations 6, 9 and 10. Time O(M^2), memory O(M).
The function returns (price, delta, gamma, theta). With one step, gamma and theta are NaN.
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_CALL, variant


@variant(tree="crr", contracts=EUROPEAN_CALL, improves="gilli.european_call")
def greeks(
    S: float, X: float, T: float, r: float, sigma: float, q: float, M: int
) -> tuple[float, float, float, float]:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp((r - q) * dt) - d) / (u - d)
    v = math.exp(-r * dt)
    stock = np.zeros(M + 1)
    stock[0] = S * d**M
    for j in range(1, M + 1):
        stock[j] = stock[j - 1] * u / d
    C = np.maximum(stock - X, 0.0)

    delta = gamma = middle = math.nan
    for i in range(M, 0, -1):
        if i == 2:
            upper = (C[2] - C[1]) / (stock[2] - stock[1])
            lower = (C[1] - C[0]) / (stock[1] - stock[0])
            gamma = (upper - lower) / ((stock[2] - stock[0]) / 2)
            middle = C[1]
        if i == 1:
            delta = (C[1] - C[0]) / (stock[1] - stock[0])
        for j in range(i):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
            stock[j] = stock[j] / d
    return C[0], delta, gamma, (middle - C[0]) / (2 * dt)
