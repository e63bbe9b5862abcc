"""Store each of the 2n - 1 distinct stock prices once, and rescale them at dividends.

Cheong, program C. Time O(M^2), memory O(M).
"""

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import simple_interest
from binotrees.variant import AMERICAN_CALL, AMERICAN_PUT, EUROPEAN, variant


@variant(tree="cheong", contracts=AMERICAN_CALL + AMERICAN_PUT + EUROPEAN, improves="cheong.b")
def c(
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
    stock = np.zeros(2 * n - 1)  # node j of period i is at 2j + n - i - 1
    for i in range(n):
        stock[2 * i] = S * d ** (n - 1 - i) * u**i * kept[M]
        if i < n - 1:  # the paper's loop lacks this test, and writes past the end
            stock[2 * i + 1] = S * d ** (n - 2 - i) * u**i * kept[M]

    C = np.zeros(n)
    for j in range(n):
        C[j] = max(sign * (stock[2 * j] - K), 0.0)
    for i in range(n - 2, -1, -1):
        if kept[i] != kept[i + 1]:
            for k in range(2 * n - 1):
                stock[k] *= kept[i] / kept[i + 1]
        row = n - i - 1
        for j in range(i + 1):
            hold = (p * C[j + 1] + (1 - p) * C[j]) / (1 + r * dt)
            C[j] = max(hold, sign * (stock[row + 2 * j] - K)) if american else hold
    return C[0]
