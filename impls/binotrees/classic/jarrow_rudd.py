"""Put the drift into the moves, so that each has a probability of one half.

Jarrow and Rudd (1983), Option Pricing. Time O(M^2), memory O(M).
"""

import math

from binotrees.classic.induction import roll_back
from binotrees.variant import AMERICAN, EUROPEAN, variant


@variant(tree="jarrow-rudd", contracts=AMERICAN + EUROPEAN)
def jarrow_rudd(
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
    drift, move = (r - q - sigma**2 / 2) * dt, sigma * math.sqrt(dt)
    u, d, p = math.exp(drift + move), math.exp(drift - move), 0.5
    return roll_back(S, K, u, d, p, math.exp(-r * dt), M, sign, american)
