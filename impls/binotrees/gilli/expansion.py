"""Weight the payoffs by their binomial probabilities; any payoff will do, such as a power.

Gilli and Schumann (2009), section 2.2.1. Time O(M), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import crr
from binotrees.variant import EUROPEAN_CALL, variant
from binotrees.variant.limits import log_sums_are_accurate


@variant(
    tree="crr",
    contracts=EUROPEAN_CALL,
    order="M",
    improves="gilli.vectorised",
    limited_by=(log_sums_are_accurate,),
)
def expansion(
    S: float, X: float, T: float, r: float, sigma: float, q: float, M: int, power: float
) -> float:
    dt = T / M
    u, d, p = crr(dt, r, sigma, q)
    ups, downs = np.arange(M + 1), np.arange(M, -1, -1)
    stock = S * d**downs * u**ups
    C = np.maximum((stock if power == 1 else stock**power) - X, 0.0)

    factors = np.arange(M + 1)
    factors[0] = 1
    csl = np.cumsum(np.log(factors))
    logs = csl[M] - csl - csl[::-1] + math.log(p) * ups + math.log(1 - p) * downs
    return math.exp(-r * T) * np.sum(np.exp(logs) * C)
