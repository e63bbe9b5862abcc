"""Replace the inner loop by two shifted slices.

Gilli and Schumann (2009), the R listing. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_CALL, variant
from binotrees.variant.limits import VECTORISED


@variant(tree="crr", contracts=EUROPEAN_CALL, improves="gilli.european_call", most_steps=VECTORISED)
def vectorised(S: float, X: float, T: float, r: float, sigma: float, q: float, M: int) -> float:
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
        C = v * (p * C[1 : i + 2] + (1 - p) * C[: i + 1])
    return C[0]
