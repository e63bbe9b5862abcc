"""Move the stock prices back with the values, and test for exercise at each node.

Gilli and Schumann (2009), section 3. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import AMERICAN_PUT, variant


@variant(tree="crr", contracts=AMERICAN_PUT)
def american_put(S: float, X: float, T: float, r: float, sigma: float, q: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp((r - q) * dt) - d) / (u - d)
    v = math.exp(-r * dt)
    stock = np.zeros(M + 1)
    stock[0] = S * d**M
    for j in range(1, M + 1):
        stock[j] = stock[j - 1] * u / d
    C = np.maximum(X - stock, 0.0)

    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
            stock[j] = stock[j] / d
            C[j] = max(C[j], X - stock[j])
    return C[0]
