"""Take constant work out of the loop: compute 1 - p once, and discount once at the end.

Higham (2002), Listing 3.4. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro3")
def euro4(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    q = 1 - p
    for i in range(M, 0, -1):
        for n in range(i):
            W[n] = p * W[n + 1] + q * W[n]
    return math.exp(-r * T) * W[0]
