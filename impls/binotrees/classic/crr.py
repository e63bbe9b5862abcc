"""Move up or down by the same factor, with the risk-neutral probability.

Cox, Ross and Rubinstein (1979), "Option Pricing: A Simplified Approach", Journal of Financial
Economics 7(3). Time O(M^2), memory O(M).
"""

import math

from binotrees.classic.induction import roll_back
from binotrees.variant import AMERICAN, EUROPEAN, variant


@variant(tree="crr", contracts=AMERICAN + EUROPEAN)
def crr(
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
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp((r - q) * dt) - d) / (u - d)
    return roll_back(S, K, u, d, p, math.exp(-r * dt), M, sign, american)
