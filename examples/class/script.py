"""An American put as a script, on the Jarrow-Rudd tree."""

import numpy as np

S0, K, T = 100, 100, 1
r, sigma, N = 0.05, 0.3, 200

dt = T / N
u, d = np.exp((r - sigma**2 / 2) * dt + np.array([1, -1]) * sigma * np.sqrt(dt))
stock = S0 * u ** np.arange(N + 1) * d ** np.arange(N, -1, -1)
V = np.maximum(K - stock, 0)
for _ in range(N):
    stock = stock[:-1] / d
    V = np.maximum(np.exp(-r * dt) * (V[1:] + V[:-1]) / 2, K - stock)
print(f"The put is worth {V[0]:.4f}")
