"""Follow the method to the letter: grow the tree forwards, then step back node by node.

Higham (2002), Listing 3.1. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT)
def euro1(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    W = np.zeros(M + 1)
    W[0] = S
    for i in range(1, M + 1):
        for n in range(i - 1, -1, -1):
            W[n + 1] = u * W[n]
        W[0] = d * W[0]
    for n in range(M + 1):
        W[n] = max(E - W[n], 0.0)

    for i in range(M, 0, -1):
        for n in range(i):
            W[n] = math.exp(-r * dt) * (p * W[n + 1] + (1 - p) * W[n])
    return W[0]
