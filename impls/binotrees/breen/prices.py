"""The stock prices of Breen's tree, in which a node has j up moves and k down moves.

Breen counts two kinds of valuation: a node's holding value and its exercise value. The programs
assign these to `hold` and `exercise`. Keep those names, because the studies count valuations by
counting how often such an assignment runs.
"""

import numpy as np

from binotrees.dividends import Array


def stock_prices(S: float, u: float, N: int) -> Array:
    """Return the prices before dividends. The price at node (j, k) has index N + j - k."""
    prices = np.zeros(2 * N + 1)
    for level in range(2 * N + 1):
        prices[level] = S * u ** (level - N)
    return prices


def most_ups_in_the_money(X: float, stock: Array, N: int) -> int:
    """Return Breen's a: the most up moves that still end in the money, by more than rounding."""
    a = -1
    while a < N and stock[2 * a + 2] < X * (1 - 1e-14):
        a += 1
    return a


def pay_dividends(stock: Array, kept: Array, i: int) -> None:
    """Bring the stock prices from period i + 1 back to period i, across any dividend between."""
    if kept[i] != kept[i + 1]:
        for k in range(len(stock)):
            stock[k] *= kept[i] / kept[i + 1]
