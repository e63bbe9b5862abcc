"""Subtract a cash dividend from the stock price, and add it back to test for earlier exercise.

Gilli and Schumann (2009), section 4.2. Time O(M^2), memory O(M). This is the escrowed dividend
model. At a node on the dividend's date the stock still carries the dividend, as in their listing.
Their Algorithm 3 says otherwise.
"""

import math

import numpy as np

from binotrees.dividends import last_cum_step
from binotrees.variant import AMERICAN_CALL, variant


@variant(tree="crr", contracts=AMERICAN_CALL)
def american_call_dividend(
    S: float, X: float, T: float, r: float, sigma: float, M: int, D: float, TD: float
) -> float:
    dt = T / M
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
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
            if i > last_cum:  # t > TD, without the rounding error in t
                C[j] = max(C[j], stock[j] - X)
            else:
                C[j] = max(C[j], stock[j] + D * math.exp(-r * (TD - t)) - X)
    return C[0]
