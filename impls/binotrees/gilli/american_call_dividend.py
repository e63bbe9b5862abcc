"""Hold a cash dividend in escrow, and add it back when testing for exercise before its date.

Gilli and Schumann (2009), section 4.2. Time O(M^2), memory O(M). A node on the date is
cum-dividend, as in their listing; their Algorithm 3 says otherwise.
"""

import math

import numpy as np

from binotrees.dividends import last_cum_step
from binotrees.trees import crr
from binotrees.variant import AMERICAN_CALL, variant


@variant(tree="crr", contracts=AMERICAN_CALL)
def american_call_dividend(
    S: float, X: float, T: float, r: float, sigma: float, M: int, D: float, TD: float
) -> float:
    dt = T / M
    u, d, p = crr(dt, r, sigma, 0.0)
    v = math.exp(-r * dt)
    stock = np.zeros(M + 1)
    stock[0] = (S - D * math.exp(-r * TD)) * d**M
    for j in range(1, M + 1):
        stock[j] = stock[j - 1] * u / d
    C = np.maximum(stock - X, 0.0)

    last_cum = last_cum_step(TD, T, M)
    for i in range(M - 1, -1, -1):
        for j in range(i + 1):
            C[j] = v * (p * C[j + 1] + (1 - p) * C[j])
            stock[j] = stock[j] / d
            t = T * i / M
            if i > last_cum:
                C[j] = max(C[j], stock[j] - X)
            else:
                C[j] = max(C[j], stock[j] + D * math.exp(-r * (TD - t)) - X)
    return C[0]
