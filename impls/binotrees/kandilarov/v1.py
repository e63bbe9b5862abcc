"""Keep every stock price and option value, in two matrices that are never preallocated.

Kandilarov and Georgiev, version 1. Time O(M^3), because each matrix is copied whenever it gains
a row. Memory O(M^2).
"""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.variant import EUROPEAN_PUT, variant


def with_another_row(matrix: Array) -> Array:
    """Return a copy with one more row, as MATLAB makes on an assignment past the last row."""
    return np.concatenate((matrix, np.zeros((1, matrix.shape[1]))))


@variant(tree="crr", contracts=EUROPEAN_PUT, order="M^3")
def v1(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    stock = np.zeros((0, M + 1))
    V = np.zeros((0, M + 1))
    for j in range(M + 1):
        stock = with_another_row(stock)
        stock[j, M] = S * d ** (M - j) * u**j
    for j in range(M + 1):
        V = with_another_row(V)
        V[j, M] = max(K - stock[j, M], 0.0)

    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            V[j, i] = math.exp(-r * dt) * (p * V[j + 1, i + 1] + (1 - p) * V[j, i + 1])
    return V[0, 0]
