"""Take constant work out of the loop: form 1 - p once, and discount once at the end.

Higham (2002), Listing 3.4. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro3")
def euro4(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    q = 1 - p
    for i in range(M, 0, -1):
        for n in range(i):
            W[n] = p * W[n + 1] + q * W[n]
    return math.exp(-r * T) * W[0]
