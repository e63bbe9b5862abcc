"""Match the mean and variance of the log price, with equal moves up and down.

Trigeorgis (1991), "A Log-Transformed Binomial Numerical Analysis Method for Valuing Complex
Multi-Option Investments", Journal of Financial and Quantitative Analysis 26(3).
Time O(M^2), memory O(M).
"""

import math

from binotrees.classic.induction import roll_back
from binotrees.variant import AMERICAN, EUROPEAN, variant


@variant(tree="trigeorgis", contracts=AMERICAN + EUROPEAN)
def trigeorgis(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    q: float,
    M: int,
    sign: float,
    american: bool,
) -> float:
    dt = T / M
    drift = (r - q - sigma**2 / 2) * dt
    move = math.sqrt(sigma**2 * dt + drift**2)
    u, d, p = math.exp(move), math.exp(-move), (1 + drift / move) / 2
    return roll_back(S, K, u, d, p, math.exp(-r * dt), M, sign, american)
