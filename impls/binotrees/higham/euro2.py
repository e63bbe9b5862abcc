"""Compute the stock prices at expiry from their formula, without building the tree.

Higham (2002), Listing 3.2. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro1")
def euro2(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.zeros(M + 1)
    for n in range(M + 1):
        W[n] = S * d ** (M - n) * u**n
    for n in range(M + 1):
        W[n] = max(E - W[n], 0.0)

    for i in range(M, 0, -1):
        for n in range(i):
            W[n] = math.exp(-r * dt) * (p * W[n + 1] + (1 - p) * W[n])
    return W[0]
