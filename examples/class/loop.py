"""An American put on the CRR tree, a node at a time."""

import math


def american_put(S, K, T, r, sigma, N):
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    p = (math.exp(r * dt) - 1 / u) / (u - 1 / u)
    discount = math.exp(-r * dt)
    V = [max(K - S * u ** (2 * j - N), 0) for j in range(N + 1)]
    for i in range(N - 1, -1, -1):
        for j in range(i + 1):
            hold = discount * (p * V[j + 1] + (1 - p) * V[j])
            V[j] = max(hold, K - S * u ** (2 * j - i))
    return V[0]
