"""Use no tree: the Black-Scholes formula is the limit that the trees approach.

Higham (2002), equation 5.1. Time O(1), memory O(1).
"""

import math

from binotrees.trees import normal_cdf
from binotrees.variant import EUROPEAN_PUT, variant


@variant(tree="higham", contracts=EUROPEAN_PUT, improves="higham.euro9", order="1", aim="formula")
def bs(S: float, E: float, T: float, r: float, sigma: float) -> float:
    d1 = (math.log(S / E) + (r + sigma**2 / 2) * T) / (sigma * math.sqrt(T))
    d2 = d1 - sigma * math.sqrt(T)
    return E * math.exp(-r * T) * normal_cdf(-d2) - S * normal_cdf(-d1)
