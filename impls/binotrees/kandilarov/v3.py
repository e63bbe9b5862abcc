"""Replace the inner loops by array operations, and discount once.

Kandilarov and Georgiev, version 3. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import VECTORISED


@variant(tree="crr", contracts=EUROPEAN_PUT, improves="kandilarov.v2", most_steps=VECTORISED)
def v3(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    V = np.maximum(K - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    q = 1 - p
    for i in range(M, 0, -1):
        V = p * V[1 : i + 1] + q * V[:i]
    return math.exp(-r * T) * V[0]
