"""Controls: each is a copy of a variant with one thing changed, to measure that thing's cost.

None calls a helper, so that numba can compile and cache each by itself.
"""

import math

import numpy as np


def new_arrays(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    """higham.euro4, but with each layer written into a new array, as slices are."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    q = 1 - p
    for i in range(M, 0, -1):
        layer = np.empty(i)
        for n in range(i):
            layer[n] = p * W[n + 1] + q * W[n]
        W = layer
    return math.exp(-r * T) * W[0]


def chained(S: float, X: float, T: float, r: float, sigma: float, N: int) -> float:
    """breen.ordinary, but by diagonals, so that each node waits for the one just written."""
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    p = (math.exp(r * dt) - 1 / u) / (u - 1 / u)
    pu, pd = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)
    stock, kept = np.zeros(2 * N + 1), np.ones(N + 1)
    for level in range(2 * N + 1):
        stock[level] = S * u ** (level - N)

    V = np.zeros(N + 1)
    for k in range(N, -1, -1):
        V[N - k] = max(X - stock[2 * (N - k)] * kept[N], 0.0)
        for j in range(N - k - 1, -1, -1):
            V[j] = pu * V[j + 1] + pd * V[j]
            # Always true. As in breen.diagonal, a test here makes the value pass through memory.
            if kept[j + k] > 0:
                V[j] = max(V[j], X - stock[N + j - k] * kept[j + k])
    return V[0]


def powers(S: float, X: float, T: float, r: float, sigma: float, M: int) -> float:
    """gilli.american_put, but with each node's stock price worked out from powers."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p, v = (math.exp(r * dt) - d) / (u - d), math.exp(-r * dt)
    C = np.zeros(M + 1)
    for j in range(M + 1):
        C[j] = max(X - S * u**j * d ** (M - j), 0.0)

    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
            C[j] = max(C[j], X - S * u**j * d ** (i - j))
    return C[0]


def running_price(S: float, X: float, T: float, r: float, sigma: float, M: int) -> float:
    """control.powers, but with one power for each layer, and one multiplication for each node."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p, v = (math.exp(r * dt) - d) / (u - d), math.exp(-r * dt)
    C = np.zeros(M + 1)
    for j in range(M + 1):
        C[j] = max(X - S * u**j * d ** (M - j), 0.0)

    rise = u / d
    for i in range(M - 1, -1, -1):
        stock = S * d**i
        for j in range(i + 1):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
            C[j] = max(C[j], X - stock)
            stock *= rise
    return C[0]


def layer_powers(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    """higham.american, but with each layer's stock prices worked out from powers."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    scale1, scale2 = p * math.exp(-r * dt), (1 - p) * math.exp(-r * dt)
    W = np.maximum(E - S * d ** np.arange(M, -1, -1) * u ** np.arange(M + 1), 0.0)

    for i in range(M, 0, -1):
        Si = S * d ** np.arange(i - 1, -1, -1) * u ** np.arange(i)
        W = np.maximum(np.maximum(E - Si, 0.0), scale1 * W[1 : i + 1] + scale2 * W[:i])
    return W[0]


def float_exponents(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    """higham.euro8, but with its exponents as floats, so that each power is one call of pow."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    ups = np.arange(M + 1.0)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    csl = np.cumsum(np.log(np.maximum(ups, 1)))
    logs = csl[M] - csl - csl[::-1] + math.log(p) * ups + math.log(1 - p) * (M - ups)
    return math.exp(-r * T) * np.sum(np.exp(logs) * W)


def hoisted(S: float, X: float, T: float, r: float, sigma: float, M: int) -> float:
    """gilli.european_call, but with 1 - p formed once and one discount at the end."""
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    stock = np.zeros(M + 1)
    stock[0] = S * d**M
    for j in range(1, M + 1):
        stock[j] = stock[j - 1] * u / d
    C = np.maximum(stock - X, 0.0)

    q = 1 - p
    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            C[j] = p * C[j + 1] + q * C[j]
    return math.exp(-r * T) * C[0]


def zeroed_vector(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    """Only kandilarov.v2's preallocation: a vector of zeros."""
    V = np.zeros(M + 1)
    V[M] = 0.0
    return V[M]


def bare_vector(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    """The same vector, allocated without being zeroed."""
    V = np.empty(M + 1)
    V[M] = 0.0
    return V[M]


def nothing(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    """A function that takes a kernel's arguments and does nothing."""
    return 0.0
