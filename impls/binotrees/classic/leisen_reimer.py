"""Centre the tree on the strike, so that the price converges smoothly.

Leisen and Reimer (1996), "Binomial Models for Option Valuation: Examining and Improving
Convergence", Applied Mathematical Finance 3(4). Time O(M^2), memory O(M).
The tree needs an odd number of steps, so an even number is raised by one.
"""

import math

from binotrees.classic.induction import roll_back
from binotrees.variant import AMERICAN, EUROPEAN, variant


def peizer_pratt(z: float, n: int) -> float:
    """Return the up probability by Peizer and Pratt's second method, accurately even when tiny."""
    x = min((z / (n + 1 / 3 + 0.1 / (n + 1))) ** 2 * (n + 1 / 6), 600.0)
    smaller = math.exp(-x) / (2 + 2 * math.sqrt(-math.expm1(-x)))
    return smaller if z < 0 else 1 - smaller


@variant(tree="leisen-reimer", contracts=AMERICAN + EUROPEAN)
def leisen_reimer(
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
    M += 1 - M % 2
    dt = T / M
    d1 = (math.log(S / K) + (r - q + sigma**2 / 2) * T) / (sigma * math.sqrt(T))
    d2 = d1 - sigma * math.sqrt(T)
    growth, p = math.exp((r - q) * dt), peizer_pratt(d2, M)
    u, d = growth * peizer_pratt(d1, M) / p, growth * peizer_pratt(-d1, M) / peizer_pratt(-d2, M)
    return roll_back(S, K, u, d, p, math.exp(-r * dt), M, sign, american)
