"""Build the weights in logarithms, so that they neither overflow nor underflow.

Higham (2002), Listing 4.3. Time O(M), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import log_sums_are_accurate


@variant(
    tree="higham",
    contracts=EUROPEAN_PUT,
    improves="higham.euro7",
    order="M",
    limited_by=(log_sums_are_accurate,),
)
def euro8(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups, downs = np.arange(M + 1), np.arange(M, -1, -1)
    W = np.maximum(E - S * d**downs * u**ups, 0.0)

    factors = np.arange(M + 1)
    factors[0] = 1
    csl = np.cumsum(np.log(factors))
    logs = csl[M] - csl - csl[::-1] + math.log(p) * ups + math.log(1 - p) * downs
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)
