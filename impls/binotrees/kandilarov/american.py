"""Add early exercise to version 3, with the discount included in the probabilities.

Kandilarov and Georgiev, the American listing. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import AMERICAN_PUT, variant
from binotrees.variant.limits import VECTORISED


@variant(tree="crr", contracts=AMERICAN_PUT, most_steps=VECTORISED)
def american(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    dpow = d ** np.arange(M, -1, -1)
    upow = u ** np.arange(M + 1)
    discount = math.exp(-r * dt)
    ep, eq = discount * p, discount * (1 - p)
    V = np.maximum(K - S * dpow * upow, 0.0)

    for i in range(M, 0, -1):
        V = ep * V[1 : i + 1] + eq * V[:i]
        Si = S * dpow[M - i + 1 : M + 1] * upow[:i]
        V = np.maximum(np.maximum(K - Si, 0.0), V)
    return V[0]
