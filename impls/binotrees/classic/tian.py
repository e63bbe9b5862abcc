"""Match the first three moments of the stock price.

Tian (1993), "A Modified Lattice Approach to Option Pricing", Journal of Futures Markets 13(5).
Time O(M^2), memory O(M).
"""

import math

from binotrees.classic.induction import roll_back
from binotrees.variant import AMERICAN, EUROPEAN, variant


@variant(tree="tian", contracts=AMERICAN + EUROPEAN)
def tian(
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
    growth, excess = math.exp((r - q) * dt), math.expm1(sigma**2 * dt)
    spread = (excess + 2 + math.sqrt(excess * (excess + 4))) / 2
    u, d = growth * (1 + excess) * spread, growth * (1 + excess) / spread
    p = (growth - d) / (u - d)
    return roll_back(S, K, u, d, p, math.exp(-r * dt), M, sign, american)
