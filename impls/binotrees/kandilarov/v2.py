"""Keep one preallocated vector, and overwrite it layer by layer.

Kandilarov and Georgiev, version 2. Time O(M^2), memory O(M).
"""

import math

import numpy as np

from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="crr", contracts=EUROPEAN_PUT, improves="kandilarov.v1")
def v2(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    V = np.empty(M + 1)  # the paper advises against filling it with zeros
    for j in range(M + 1):
        V[j] = S * d ** (M - j) * u**j
    for j in range(M + 1):
        V[j] = max(K - V[j], 0.0)

    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            V[j] = math.exp(-r * dt) * (p * V[j + 1] + (1 - p) * V[j])
    return V[0]
