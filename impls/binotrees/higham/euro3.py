"""Compute the payoffs with array operations.

Higham (2002), Listing 3.3. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro2")
def euro3(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    for i in range(M, 0, -1):
        for n in range(i):
            W[n] = math.exp(-r * dt) * (p * W[n + 1] + (1 - p) * W[n])
    return W[0]
