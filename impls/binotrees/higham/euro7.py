"""Fold the probabilities into the running product, so that nothing overflows.

Higham (2002), Listing 4.2. Time O(M), memory O(M). Its first weight underflows instead.
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import first_weight_fits


@variant(
    tree="higham",
    contracts=EUROPEAN_PUT,
    improves="higham.euro6_cumprod",
    order="M",
    limited_by=(first_weight_fits,),
)
def euro7(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u, d, p = matched_moments(dt, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    ratios = np.full(M + 1, (1 - p) ** float(M))
    np.divide(p / (1 - p) * ups[:0:-1], ups[1:], ratios[1:])
    a = np.cumprod(ratios)
    return math.exp(-r * T) * np.sum(a * W)
