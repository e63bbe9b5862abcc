"""Get all the binomial coefficients from one running product.

Higham (2002), equation 4.2. Time O(M), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import coefficients_fit


@variant(
    tree="higham",
    contracts=EUROPEAN_PUT,
    improves="higham.euro6",
    order="M",
    limited_by=(coefficients_fit,),
)
def euro6_cumprod(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    v = np.cumprod(np.concatenate((np.ones(1), np.arange(M, 0, -1) / np.arange(1, M + 1))))
    terms = v * p ** np.arange(M + 1) * (1 - p) ** np.arange(M, -1, -1) * W
    return math.exp(-r * T) * np.sum(terms)
