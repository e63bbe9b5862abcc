import numpy as np


def in_a_loop(a: float, x0: float, b: float, z0: float, n: int, repeats: int) -> float:
    x, z, y = np.full(n, x0), np.full(n, z0), np.zeros(n)
    for _ in range(repeats):
        for i in range(n):
            y[i] = a * x[i] + b * z[i]
    return y[n - 1]


def as_arrays(a: float, x0: float, b: float, z0: float, n: int, repeats: int) -> float:
    x, z, y = np.full(n + 1, x0), np.full(n + 1, z0), np.zeros(n)
    for _ in range(repeats):
        y = a * x[1 : n + 1] + b * z[:n]
    return y[n - 1]
