"""The right price, worked out with no code from `binotrees`: a whole tree in plain NumPy."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Option = dict[str, Any]

_erfc = np.frompyfunc(math.erfc, 1, 1)


def cdf(x: Any) -> Array:
    return np.asarray(_erfc(-np.asarray(x) / math.sqrt(2)), dtype=float) / 2


def black_scholes(option: Option) -> Any:
    """The European value. The spot may be an array."""
    S, K, T, sigma = (option[name] for name in ("spot", "strike", "expiry", "volatility"))
    sign, spread = (1 if option["kind"] == "call" else -1), sigma * math.sqrt(T)
    stock = S * math.exp(-option.get("dividend_yield", 0) * T)
    cash = K * math.exp(-option["rate"] * T)
    d1 = np.log(stock / cash) / spread + spread / 2
    return sign * (stock * cdf(sign * d1) - cash * cdf(sign * (d1 - spread)))


def expected(aim: str, tree: str, option: Option, steps: int) -> float:
    """What a variant with this aim should return."""
    if aim == "formula":
        return float(black_scholes(option))
    if aim == "three-dates":
        P1, P2, P3 = (whole_tree(tree, option, steps, dates=n) for n in (1, 2, 3))
        return P3 + 3.5 * (P3 - P2) - 0.5 * (P2 - P1)
    if aim == "extrapolated":
        fine, half = whole_tree(tree, option, steps, smooth=True), steps // 2
        coarse = whole_tree(tree, option, half, smooth=True) if half else fine
        payoff = (option["spot"] - option["strike"]) * (1 if option["kind"] == "call" else -1)
        floor = max(payoff, 0) if option["style"] == "american" else 0
        return max((steps * fine - half * coarse) / (steps - half), floor)
    return whole_tree(tree, option, steps)


def whole_tree(
    tree: str, option: Option, steps: int, dates: int = 0, smooth: bool = False
) -> float:
    """Value every node. `dates` limits exercise; `smooth` takes the last step by formula."""
    K, T, r = option["strike"], option["expiry"], option["rate"]
    sign, dt = (1 if option["kind"] == "call" else -1), T / steps
    h, weights = _step(tree, option, dt)
    cash, proportional = (
        [(t, amount) for t, amount in option.get(name, ()) if t < T * (1 - 1e-12)]
        for name in ("cash_dividends", "proportional_dividends")
    )
    risky = option["spot"] - sum(amount * math.exp(-r * t) for t, amount in cash)
    branches = len(weights) - 1
    levels = risky * np.exp(np.clip(h * np.arange(-steps, steps + 1), -600, 600))
    payoffs = sign * (levels ** option.get("power", 1) - K)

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
            V = black_scholes(option | {"spot": levels[1:-1:2], "expiry": dt})
        else:
            V = np.correlate(V, weights)
        if option["style"] == "american" and (not dates or (i and i * dates % steps == 0)):
            np.maximum(V, exercise(i), out=V)
        if i % 16 == 0:
            V[V < 1e-280] = 0  # subnormal numbers are slow
    return float(V[0])


def _step(tree: str, option: Option, dt: float) -> tuple[float, Array]:
    """The log of the up factor, and the discounted probabilities from the lowest branch up."""
    r, sigma, q = option["rate"], option["volatility"], option.get("dividend_yield", 0)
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
    p = (growth - math.exp(-h)) / (2 * math.sinh(h))
    return h, discount * np.array([1 - p, p])
