"""Sum only over the z final nodes that are in the money, since the other payoffs are zero.

Higham (2002), Listing 4.4. Time O(M), memory O(M). The listing forces z >= 1, which gives
a negative price when no node is in the money; here z may be 0.
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant
from binotrees.variant.limits import log_sums_are_accurate


@variant(
    tree="higham",
    contracts=EUROPEAN_PUT,
    improves="higham.euro8",
    order="M",
    limited_by=(log_sums_are_accurate,),
)
def euro9(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    excess = (math.expm1(-r * dt) + math.expm1((r + sigma**2) * dt)) / 2  # Higham's A, less 1
    u = 1 + excess + math.sqrt(excess * (excess + 2))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    cut = math.log(E * u / (S * d ** (M + 1))) / math.log(u / d)
    z = int(max(0.0, min(M + 1.0, cut)))
    if z == 0:
        return 0.0
    W = E - S * d ** np.arange(M, M - z, -1) * u ** np.arange(z)

    numerators = np.concatenate((np.ones(1), np.arange(M, M - z + 1, -1)))
    denominators = np.concatenate((np.ones(1), np.arange(1, z)))
    log_paths = np.cumsum(np.log(numerators)) - np.cumsum(np.log(denominators))
    logs = log_paths + math.log(p) * np.arange(z) + math.log(1 - p) * np.arange(M, M - z, -1)
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)
