"""Replace the backward steps by one binomial sum, with each coefficient found afresh.

Higham (2002), Listing 4.1. Time O(M^2), in M calls of nchoosek; memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import coefficients_fit


def nchoosek(n: int, k: int) -> float:
    """In floating point, as MATLAB's function of that name works."""
    k = min(k, n - k)
    return np.rint(np.prod(np.arange(n - k + 1, n + 1) / np.arange(1, k + 1)))


@variant(
    tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro5", limited_by=(coefficients_fit,)
)
def euro6(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    v = np.zeros(M + 1)
    for k in range(M + 1):
        v[k] = nchoosek(M, k)
    return math.exp(-r * T) * np.sum(v * p**ups * (1 - p) ** (M - ups) * W)
