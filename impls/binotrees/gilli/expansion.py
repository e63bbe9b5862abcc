"""Sum the payoffs, weighted by their binomial probabilities. This also prices a power option.

Gilli and Schumann (2009), section 2.2.1. Time O(M), memory O(M).
"""

import math

import numpy as np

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
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp((r - q) * dt) - d) / (u - d)
    stock = S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1)
    C = np.maximum((stock if power == 1 else stock**power) - X, 0.0)

    log_factorials = np.cumsum(np.log(np.concatenate((np.ones(1), np.arange(1, M + 1)))))
    log_paths = log_factorials[M] - log_factorials - log_factorials[::-1]
    logs = log_paths + math.log(p) * np.arange(M + 1) + math.log(1 - p) * np.arange(M, -1, -1)
    return math.exp(-r * T) * np.sum(np.exp(logs) * C)
