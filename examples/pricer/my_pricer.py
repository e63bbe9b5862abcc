"""An American put as many people write it: NumPy slices on a Jarrow-Rudd tree."""

import numpy as np
from factors import jarrow_rudd


def price(
    spot: float, strike: float, expiry: float, rate: float, volatility: float, steps: int
) -> float:
    up, down, discount = jarrow_rudd(expiry / steps, rate, volatility)
    ups = np.arange(steps + 1)
    stock = spot * up**ups * down ** (steps - ups)
    values = np.maximum(strike - stock, 0.0)
    for _ in range(steps):
        stock = stock[:-1] / down
        values = np.maximum(discount * (values[1:] + values[:-1]) / 2, strike - stock)
    return float(values[0])
