"""Step back through the tree in a double loop, overwriting one array of option values.

Gilli and Schumann (2009), Algorithm 1. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_CALL, variant


@variant(tree="crr", contracts=EUROPEAN_CALL)
def european_call(S: float, X: float, T: float, r: float, sigma: float, q: float, M: int) -> float:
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

    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
    return C[0]
