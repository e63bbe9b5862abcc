"""A European put on the CRR tree, to set beside Higham's programs."""

import math
from itertools import pairwise


def price(
    spot: float, strike: float, expiry: float, rate: float, volatility: float, steps: int
) -> float:
    dt = expiry / steps
    up, growth = math.exp(volatility * math.sqrt(dt)), math.exp(rate * dt)
    p = (growth - 1 / up) / (up - 1 / up)
    q = 1 - p
    values = [max(strike - spot * up ** (2 * j - steps), 0.0) for j in range(steps + 1)]
    for _ in range(steps):
        values = [p * high + q * low for low, high in pairwise(values)]
    return values[0] * math.exp(-rate * expiry)
