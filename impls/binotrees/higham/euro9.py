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
    ups = np.arange(z)
    W = E - S * d ** (M - ups) * u**ups

    csl = np.cumsum(np.log(M + 1 - ups)) - math.log(M + 1) - np.cumsum(np.log(np.maximum(ups, 1)))
    logs = csl + math.log(p) * ups + math.log(1 - p) * (M - ups)
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)
