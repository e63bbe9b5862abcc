"""Evaluate the Black-Scholes formula, which the tree's price approaches as M grows.

Higham (2002), equation 5.1. Time O(1), memory O(1).
"""

import math

from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro9", order="1", aim="formula")
def bs(S: float, E: float, T: float, r: float, sigma: float) -> float:
    d1 = (math.log(S / E) + (r + sigma**2 / 2) * T) / (sigma * math.sqrt(T))
    d2 = d1 - sigma * math.sqrt(T)
    N1, N2 = math.erfc(d1 / math.sqrt(2)) / 2, math.erfc(d2 / math.sqrt(2)) / 2  # N(-d1), N(-d2)
    return E * math.exp(-r * T) * N2 - S * N1
