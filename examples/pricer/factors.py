"""A neighbour of the pricer, which it imports."""

import math


def jarrow_rudd(dt: float, rate: float, volatility: float) -> tuple[float, float, float]:
    """The up and down factors, each taken with probability one half, and the discount."""
    drift, move = (rate - volatility**2 / 2) * dt, volatility * math.sqrt(dt)
    return math.exp(drift + move), math.exp(drift - move), math.exp(-rate * dt)
