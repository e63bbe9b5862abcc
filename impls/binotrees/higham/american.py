"""Add early exercise to euro5, with the powers of u and d computed once.

Higham (2002), Listing 6.1. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import AMERICAN_PUT, variant
from binotrees.variant.limits import VECTORISED


@variant(tree="higham", contracts=AMERICAN_PUT, most_steps=VECTORISED)
def american(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    dpowers = d ** np.arange(M, -1, -1)
    upowers = u ** np.arange(M + 1)
    scale1 = p * math.exp(-r * dt)
    scale2 = (1 - p) * math.exp(-r * dt)
    W = np.maximum(E - S * dpowers * upowers, 0.0)

    for i in range(M, 0, -1):
        Si = S * dpowers[M - i + 1 : M + 1] * upowers[:i]
        W = np.maximum(np.maximum(E - Si, 0.0), scale1 * W[1 : i + 1] + scale2 * W[:i])
    return W[0]
