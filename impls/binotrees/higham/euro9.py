"""Sum only the z nodes that end in the money.

Higham (2002), Listing 4.4. Time O(M), memory O(M). The listing forces z >= 1, which gives
a negative price when no node is in the money; here z may be 0.
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import log_sums_are_accurate


@variant(
    tree="higham",
    contracts=EUROPEAN_PUT,
    improves="higham.euro8",
    order="M",
    limited_by=(log_sums_are_accurate,),
)
def euro9(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    cut = math.log(E * u / (S * d ** (M + 1))) / math.log(u / d)
    z = int(max(0.0, min(M + 1.0, cut)))
    if z == 0:
        return 0.0
    ups, downs = np.arange(z), np.arange(M, M - z, -1)
    W = E - S * d**downs * u**ups

    above, below = np.arange(M + 1, M + 1 - z, -1), np.arange(z)
    above[0] = below[0] = 1
    csl = np.cumsum(np.log(above)) - np.cumsum(np.log(below))
    logs = csl + math.log(p) * ups + math.log(1 - p) * downs
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)
