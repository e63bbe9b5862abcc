"""Replace the backward steps by one binomial sum, computing each coefficient separately.

Higham (2002), Listing 4.1. Time O(M^2), in M calls of nchoosek; memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import coefficients_fit


def nchoosek(n: int, k: int) -> float:
    """Return a binomial coefficient in floating point, like MATLAB's function of this name."""
    k = min(k, n - k)
    return np.rint(np.prod(np.arange(n - k + 1, n + 1) / np.arange(1, k + 1)))


@variant(
    tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro5", limited_by=(coefficients_fit,)
)
def euro6(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    v = np.zeros(M + 1)
    for k in range(M + 1):
        v[k] = nchoosek(M, k)
    terms = v * p ** np.arange(M + 1) * (1 - p) ** np.arange(M, -1, -1) * W
    return math.exp(-r * T) * np.sum(terms)
