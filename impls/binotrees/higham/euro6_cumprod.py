"""Get all the binomial coefficients from one running product.

Higham (2002), equation 4.2. Time O(M), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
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
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    ratios = np.ones(M + 1)
    np.divide(ups[:0:-1], ups[1:], ratios[1:])
    v = np.cumprod(ratios)
    return math.exp(-r * T) * np.sum(v * p**ups * (1 - p) ** (M - ups) * W)
