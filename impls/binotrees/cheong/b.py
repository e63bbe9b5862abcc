"""Let the tree recombine. Store the stock price at every node, and one array of option values.

Cheong, program B. Time O(M^2), memory O(M^2).
"""

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import simple_interest
from binotrees.variant import AMERICAN_CALL, AMERICAN_PUT, EUROPEAN, variant


@variant(
    tree="cheong",
    contracts=AMERICAN_CALL + AMERICAN_PUT + EUROPEAN,
    improves="cheong.a",
    most_steps=(10_000, 15_000),
)
def b(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    M: int,
    sign: float,
    american: bool,
    kept: Array,
) -> float:
    dt = T / M
    u, d, p = simple_interest(dt, r, sigma)
    n = M + 1
    stock = np.zeros(n * (n + 1) // 2)  # period i starts at i (i + 1) / 2
    stock[0] = S
    for i in range(1, n):
        row, paid = i * (i + 1) // 2, kept[i] / kept[i - 1]
        stock[row] = stock[row - i] * d * paid
        for j in range(i):
            stock[row + j + 1] = stock[row - i + j] * u * paid

    C = np.zeros(n)
    for j in range(n):
        C[j] = max(sign * (stock[M * n // 2 + j] - K), 0.0)
    for i in range(n - 2, -1, -1):
        row = i * (i + 1) // 2
        for j in range(i + 1):
            hold = (p * C[j + 1] + (1 - p) * C[j]) / (1 + r * dt)
            C[j] = max(hold, sign * (stock[row + j] - K)) if american else hold
    return C[0]
