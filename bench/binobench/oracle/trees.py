"""Whole trees in plain NumPy, and the Black-Scholes formula."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binobench.option import Option

Array = NDArray[np.float64]

SYMMETRIC = ("crr", "higham", "cheong", "trinomial")  # the trees here, in which d = 1 / u


def cdf(x: Any) -> Array:
    if np.ndim(x) == 0:
        return np.asarray(math.erfc(-x / math.sqrt(2)) / 2)
    from scipy.special import ndtr  # which is slow to import

    return ndtr(x)


def black_scholes(option: Option, spot: Any = None) -> Any:
    """Return the European value, at the option's spot or at an array of others."""
    T, spread = option.expiry, option.volatility * math.sqrt(option.expiry)
    stock = (option.spot if spot is None else spot) * math.exp(-option.dividend_yield * T)
    cash, sign = option.strike * math.exp(-option.rate * T), option.sign
    d1 = np.log(stock / cash) / spread + spread / 2
    return sign * (stock * cdf(sign * d1) - cash * cdf(sign * (d1 - spread)))


def with_no_volatility(option: Option) -> float:
    """Return the value when the stock follows its forward price."""
    times = np.linspace(0 if option.is_american else option.expiry, option.expiry, 1001)
    stock = option.spot * np.exp(-option.dividend_yield * times)
    cash = option.strike * np.exp(-option.rate * times)
    return float(max(np.max(option.sign * (stock - cash)), 0))


def three_dates(tree: str, option: Option, steps: int) -> float:
    """Return Breen's estimate, from options that may be exercised on one, two and three dates."""
    P1, P2, P3 = (whole_tree(tree, option, steps, dates=n) for n in (1, 2, 3))
    return P3 + 3.5 * (P3 - P2) - 0.5 * (P2 - P1)


def extrapolated(tree: str, option: Option, steps: int) -> float:
    """Return Broadie and Detemple's estimate, from two trees whose last step is by formula."""
    fine, half = whole_tree(tree, option, steps, smooth=True), steps // 2
    coarse = whole_tree(tree, option, half, smooth=True) if half else fine
    floor = max(option.sign * (option.spot - option.strike), 0) if option.is_american else 0
    return max((steps * fine - half * coarse) / (steps - half), floor)


def whole_tree(
    tree: str, option: Option, steps: int, dates: int = 0, smooth: bool = False
) -> float:
    """Evaluate every node, and return the price.

    `dates` is the number of exercise dates, or 0 for all. With `smooth`, the last step uses the
    Black-Scholes formula.
    """
    K, T, r = option.strike, option.expiry, option.rate
    sign, american, dt = option.sign, option.is_american, T / steps
    h, weights = step(tree, option, dt)
    cash, proportional = (
        [(t, amount) for t, amount in dividends if t < T * (1 - 1e-12)]
        for dividends in (option.cash_dividends, option.proportional_dividends)
    )
    risky = option.spot - sum(amount * math.exp(-r * t) for t, amount in cash)
    branches = len(weights) - 1
    levels = risky * np.exp(np.clip(h * np.arange(-steps, steps + 1), -600, 600))
    payoffs = sign * (levels**option.power - K)

    def exercise(i: int) -> Array:
        nodes = slice(steps - i, steps + i + 1, 2 // branches)
        if not (cash or proportional):
            return payoffs[nodes]
        now = i * dt - 1e-12 * T
        kept = math.prod(1 - fraction for t, fraction in proportional if t < now)
        held = sum(amount * math.exp(-r * (t - i * dt)) for t, amount in cash if t >= now)
        return sign * (levels[nodes] * kept + held - K)

    V = np.maximum(exercise(steps), 0.0)
    for i in range(steps - 1, -1, -1):
        if smooth and i == steps - 1:
            V = black_scholes(option.changed(expiry=dt), levels[1:-1:2])
        else:
            V = np.correlate(V, weights)
        if american and (not dates or (i and i * dates % steps == 0)):
            np.maximum(V, exercise(i), out=V)
        if i % 16 == 0:
            V[V < 1e-280] = 0  # subnormal numbers are slow
    return float(V[0])


def step(tree: str, option: Option, dt: float) -> tuple[float, Array]:
    """Return the log of the up factor, and the discounted probabilities, lowest branch first."""
    r, sigma, q = option.rate, option.volatility, option.dividend_yield
    h, growth, discount = sigma * math.sqrt(dt), math.exp((r - q) * dt), math.exp(-r * dt)
    if tree == "higham":
        excess = (math.expm1((q - r) * dt) + math.expm1((r - q + sigma**2) * dt)) / 2
        h = 2 * math.asinh(math.sqrt(excess / 2))
    elif tree == "cheong":
        growth, discount = (1 + r * dt) * math.exp(-q * dt), 1 / (1 + r * dt)
    elif tree == "trinomial":
        half = sigma * math.sqrt(dt / 2)
        p = (math.sqrt(growth) - math.exp(-half)) / (2 * math.sinh(half))
        return 2 * half, discount * np.array([(1 - p) ** 2, 2 * p * (1 - p), p**2])
    elif tree != "crr":
        raise ValueError(f"the oracle knows no tree {tree!r}")
    p = (growth - math.exp(-h)) / (2 * math.sinh(h))
    return h, discount * np.array([1 - p, p])


def has_tree(option: Option, steps: int) -> bool:
    """Whether CRR's up probability lies inside (0, 1)."""
    return bool(min(step("crr", option, option.expiry / steps)[1]) > 0)
