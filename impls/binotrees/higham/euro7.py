"""Include the probabilities in the running product, so that no weight overflows.

Higham (2002), Listing 4.2. Time O(M), memory O(M). The first weight, (1 - p)^M, underflows
instead, at a little over 1,000 steps.
"""

import math

import numpy as np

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
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    ratios = p / (1 - p) * np.arange(M, 0, -1) / np.arange(1, M + 1)
    a = np.cumprod(np.concatenate((np.full(1, (1 - p) ** float(M)), ratios)))
    return math.exp(-r * T) * np.sum(a * W)
