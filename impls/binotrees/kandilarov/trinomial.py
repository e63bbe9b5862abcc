"""Let the stock move up, move down or stay level. One such step equals two binomial half steps.

Kandilarov and Georgiev, the trinomial listing. Time O(M^2), memory O(M).
"""

import math

import numpy as np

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
    half_up, half_down = math.exp(sigma * math.sqrt(dt / 2)), math.exp(-sigma * math.sqrt(dt / 2))
    pu = ((math.exp(r * dt / 2) - half_down) / (half_up - half_down)) ** 2
    pd = ((half_up - math.exp(r * dt / 2)) / (half_up - half_down)) ** 2
    pm = 1 - pu - pd
    V = np.maximum(K - S * u ** np.arange(-M, M + 1), 0.0)

    for i in range(M, 0, -1):
        V = pu * V[2 : 2 * i + 1] + pm * V[1 : 2 * i] + pd * V[: 2 * i - 1]
    return math.exp(-r * T) * V[0]
