"""Compute the weights of the sum as logarithms, so that they neither overflow nor underflow.

Higham (2002), Listing 4.3. Time O(M), memory O(M).
"""

import math

import numpy as np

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
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    log_factorials = np.cumsum(np.log(np.concatenate((np.ones(1), np.arange(1, M + 1)))))
    log_paths = log_factorials[M] - log_factorials - log_factorials[::-1]
    logs = log_paths + math.log(p) * np.arange(M + 1) + math.log(1 - p) * np.arange(M, -1, -1)
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)
