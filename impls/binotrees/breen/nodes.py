"""The two valuations that Breen counts, at the node with j up moves and k down moves.

The studies count calls of these functions, so the counts are those of the running algorithm.
"""

import numpy as np

from binotrees.dividends import Array


def stock_prices(S: float, u: float, N: int) -> Array:
    """Before dividends, node (j, k) has the price at index N + j - k."""
    prices = np.zeros(2 * N + 1)
    for level in range(2 * N + 1):
        prices[level] = S * u ** (level - N)
    return prices


def exercising(j: int, k: int, X: float, stock: Array, kept: Array, N: int) -> float:
    return X - stock[N + j - k] * kept[j + k]


def holding(j: int, k: int, V: Array, pu: float, pd: float) -> float:
    return pu * V[j + 1] + pd * V[j]
