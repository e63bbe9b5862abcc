"""Step back a whole layer at a time: euro4's inner loop becomes two shifted slices.

Higham (2002), Listing 3.5. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import VECTORISED


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro4", most_steps=VECTORISED)
def euro5(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    q = 1 - p
    for i in range(M, 0, -1):
        W = p * W[1 : i + 1] + q * W[:i]
    return math.exp(-r * T) * W[0]
