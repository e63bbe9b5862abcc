"""Let the stock also stay level: one trinomial step is two binomial half steps.

Kandilarov and Georgiev, the trinomial listing. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import crr
from binotrees.variant import EUROPEAN_PUT, variant


@variant(
    tree="trinomial",
    contracts=EUROPEAN_PUT,
    improves="kandilarov.v3",
    most_steps=(100_000, 150_000),
)
def trinomial(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(2 * dt))
    p = crr(dt / 2, r, sigma, 0.0)[2]
    pu, pd = p**2, (1 - p) ** 2
    pm = 1 - pu - pd
    V = np.maximum(K - S * u ** np.arange(-M, M + 1), 0.0)

    for _ in range(M):
        V = pu * V[2:] + pm * V[1:-1] + pd * V[:-2]
    return math.exp(-r * T) * V[0]
