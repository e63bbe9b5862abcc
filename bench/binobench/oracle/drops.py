"""The value of an option on a stock that drops by its cash dividends, by plain finite differences.

Between two dividends it takes explicit steps on a fixed grid of log prices. At a dividend it reads
the later values at the stock less the dividend, by linear interpolation, as Vellekoop and
Nieuwenhuis do in "Efficient pricing of derivatives on assets with discrete dividends" (2006). Two
such grids are extrapolated to a step size of zero. The result is good to about 1e-6 of the strike.
A dividend on the expiry date is counted, as in the public functions of `binotrees`.
"""

import math
from collections.abc import Callable

import numpy as np

from binobench.option import Option
from binobench.oracle.trees import Array

STEPS = 3000  # in the option's life
LEAST_STEPS = 300  # between two dates
DEVIATIONS = 6
IN_A_CELL = (np.arange(16) + 0.5) / 16 - 0.5  # averaging over a cell makes a kink's error regular

Value = Callable[[Array], Array]  # by stock price


def with_drops(option: Option) -> float:
    if option.proportional_dividends or option.power != 1:
        raise ValueError("the oracle's stock drops only by cash dividends")
    return 2 * _on_grid(option, 2) - _on_grid(option, 1)


def _on_grid(option: Option, fineness: int) -> float:
    drops: dict[float, float] = {0.0: 0.0}
    for time, amount in sorted(option.cash_dividends):
        if time <= option.expiry:
            drops[time] = drops.get(time, 0.0) + amount
    value: Value = lambda stock: np.maximum(_exercise(option, stock), 0)  # noqa: E731
    end = option.expiry
    for start in reversed(drops):
        steps = fineness * max(round(STEPS * (end - start) / option.expiry), LEAST_STEPS)
        after = _stepped_back(option, value, start, end, steps, drops) if start < end else value
        value, end = _before_a_drop(option, after, drops[start]), start
    return float(value(np.array(option.spot)))


def _exercise(option: Option, stock: Array) -> Array:
    return option.sign * (stock - option.strike)


def _before_a_drop(option: Option, after: Value, drop: float) -> Value:
    def before(stock: Array) -> Array:
        held = after(np.maximum(stock - drop, 0))
        return np.maximum(held, _exercise(option, stock)) if option.is_american else held

    return before


def _stepped_back(
    option: Option, at_end: Value, start: float, end: float, steps: int, drops: dict[float, float]
) -> Value:
    dt, sigma = (end - start) / steps, option.volatility
    h = sigma * math.sqrt(3 * dt)
    stock = _grid(option, start, end, h, drops)
    V = at_end(stock[:, None] * np.exp(h * IN_A_CELL)).mean(axis=1)

    # Each branch's weight gives the stock its forward price, and the log price its variance.
    growth = math.expm1((option.rate - option.dividend_yield) * dt)
    tilt = (growth - (math.cosh(h) - 1) / 3) / (2 * math.sinh(h))
    discount = math.exp(-option.rate * dt)
    weights = discount * np.array([1 / 6 - tilt, 2 / 3, 1 / 6 + tilt])
    exercise, at_zero = _exercise(option, stock), float(at_end(np.array(0.0)))
    for _ in range(steps):
        V[1:-1] = np.correlate(V, weights)
        V[0] = V[1] + (V[1] - V[2]) * math.exp(-h)  # linear in the stock price
        V[-1] = V[-2] + (V[-2] - V[-3]) * math.exp(h)
        at_zero *= discount
        if option.is_american:
            np.maximum(V, exercise, out=V)
            at_zero = max(at_zero, -option.sign * option.strike)

    far = 1e6 * stock[-1]
    at_far = V[-1] + (V[-1] - V[-2]) / (stock[-1] - stock[-2]) * (far - stock[-1])
    return lambda prices: np.interp(prices, [0, *stock, far], [at_zero, *V, at_far])


def _grid(option: Option, start: float, end: float, h: float, drops: dict[float, float]) -> Array:
    """Return a grid that has a node at today's stock price, less any dividend paid today."""
    today, sigma = option.spot - drops[0.0], option.volatility
    drift = abs(option.rate - option.dividend_yield) + sigma**2 / 2
    reach = DEVIATIONS * sigma * math.sqrt(end) + drift * end
    lowest = today * math.exp(-reach) - sum(d for t, d in drops.items() if 0 < t <= start)
    lowest = max(lowest, today * min(1e-3, math.exp(-reach)))
    return today * np.exp(h * np.arange(math.log(lowest / today) // h, reach // h + 2))
