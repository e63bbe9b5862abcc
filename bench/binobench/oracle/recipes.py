"""Recipes: the usual formulas for a tree's moves, in the forms in which people write them.

Each function returns the up and down factors, the up probability and one step's discount. They are
used to recognise a user's tree, and their source is pasted into its replacement.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from binobench.option import Option

Factors = tuple[float, float, float, float]


def crr(dt: float, r: float, q: float, sigma: float) -> Factors:
    u = math.exp(sigma * math.sqrt(dt))
    return u, 1 / u, (math.exp((r - q) * dt) - 1 / u) / (u - 1 / u), math.exp(-r * dt)


def crr_with_the_log_drift(dt: float, r: float, q: float, sigma: float) -> Factors:
    u = math.exp(sigma * math.sqrt(dt))
    return u, 1 / u, (1 + (r - q - sigma**2 / 2) * math.sqrt(dt) / sigma) / 2, math.exp(-r * dt)


def jarrow_rudd(dt: float, r: float, q: float, sigma: float) -> Factors:
    drift, move = (r - q - sigma**2 / 2) * dt, sigma * math.sqrt(dt)
    return math.exp(drift + move), math.exp(drift - move), 0.5, math.exp(-r * dt)


def jarrow_rudd_risk_neutral(dt: float, r: float, q: float, sigma: float) -> Factors:
    drift, move = (r - q - sigma**2 / 2) * dt, sigma * math.sqrt(dt)
    u, d = math.exp(drift + move), math.exp(drift - move)
    return u, d, (math.exp((r - q) * dt) - d) / (u - d), math.exp(-r * dt)


def forward(dt: float, r: float, q: float, sigma: float) -> Factors:
    growth, move = math.exp((r - q) * dt), math.exp(sigma * math.sqrt(dt))
    return growth * move, growth / move, 1 / (1 + move), math.exp(-r * dt)


def tian(dt: float, r: float, q: float, sigma: float) -> Factors:
    growth, v = math.exp((r - q) * dt), math.exp(sigma**2 * dt)
    root = math.sqrt((v - 1) * (v + 3))
    u, d = growth * v * (v + 1 + root) / 2, growth * v * (v + 1 - root) / 2
    return u, d, (growth - d) / (u - d), math.exp(-r * dt)


def trigeorgis(dt: float, r: float, q: float, sigma: float) -> Factors:
    drift = (r - q - sigma**2 / 2) * dt
    move = math.sqrt(sigma**2 * dt + drift**2)
    return math.exp(move), math.exp(-move), (1 + drift / move) / 2, math.exp(-r * dt)


def trigeorgis_risk_neutral(dt: float, r: float, q: float, sigma: float) -> Factors:
    u = math.exp(math.sqrt(sigma**2 * dt + ((r - q - sigma**2 / 2) * dt) ** 2))
    return u, 1 / u, (math.exp((r - q) * dt) - 1 / u) / (u - 1 / u), math.exp(-r * dt)


def higham(dt: float, r: float, q: float, sigma: float) -> Factors:
    A = (math.exp((q - r) * dt) + math.exp((r - q + sigma**2) * dt)) / 2
    u = A + math.sqrt(A**2 - 1)
    return u, 1 / u, (math.exp((r - q) * dt) - 1 / u) / (u - 1 / u), math.exp(-r * dt)


def cheong(dt: float, r: float, q: float, sigma: float) -> Factors:
    u = math.exp(sigma * math.sqrt(dt))
    return u, 1 / u, ((1 + r * dt) * math.exp(-q * dt) - 1 / u) / (u - 1 / u), 1 / (1 + r * dt)


def cheong_with_a_simple_yield(dt: float, r: float, q: float, sigma: float) -> Factors:
    u = math.exp(sigma * math.sqrt(dt))
    return u, 1 / u, (1 + (r - q) * dt - 1 / u) / (u - 1 / u), 1 / (1 + r * dt)


def leisen_reimer(
    dt: float, r: float, q: float, sigma: float, moneyness: float, n: int, c: float
) -> Factors:
    def peizer_pratt(z: float) -> float:  # their first method has c = 0, and their second 0.1
        x = (z / (n + 1 / 3 + c / (n + 1))) ** 2 * (n + 1 / 6)
        return 0.5 + math.copysign(0.5, z) * math.sqrt(1 - math.exp(-x))

    spread = sigma * math.sqrt(n * dt)
    d1 = (math.log(moneyness) + (r - q) * n * dt) / spread + spread / 2
    growth, p = math.exp((r - q) * dt), peizer_pratt(d1 - spread)
    u = growth * peizer_pratt(d1) / p
    return u, (growth - p * u) / (1 - p), p, math.exp(-r * dt)


class Recipe(NamedTuple):
    tree: str
    factors: Callable[..., Factors]
    c: float | None = None  # for Leisen and Reimer's tree alone
    even_steps: int = 0  # what is added to an even count


# Runs store these names, so they must not change. A classic variant's recipe has its tree's name.
RECIPES = {
    "crr": Recipe("crr", crr),
    "crr, log drift": Recipe("crr", crr_with_the_log_drift),
    "jarrow-rudd": Recipe("jarrow-rudd", jarrow_rudd),
    "jarrow-rudd, risk-neutral": Recipe("jarrow-rudd", jarrow_rudd_risk_neutral),
    "forward": Recipe("forward", forward),  # as in McDonald's Derivatives Markets
    "tian": Recipe("tian", tian),
    "trigeorgis": Recipe("trigeorgis", trigeorgis),
    "trigeorgis, risk-neutral": Recipe("trigeorgis", trigeorgis_risk_neutral),
    "higham": Recipe("higham", higham),
    "cheong": Recipe("cheong", cheong),
    "cheong, simple yield": Recipe("cheong", cheong_with_a_simple_yield),
    **{
        f"leisen-reimer{method}{parity}": Recipe("leisen-reimer", leisen_reimer, c, added)
        for method, c in (("", 0.1), (", first method", 0.0))
        for parity, added in (("", 1), (", any count", 0), (", rounding down", -1))
    },
}


TREES = tuple(dict.fromkeys(recipe.tree for recipe in RECIPES.values()))


class Moves(NamedTuple):
    steps: int
    up: float
    down: float
    probability: float  # of an up move
    discount: float


def moves(name: str, option: Option, steps: int) -> Moves | None:
    """Return a recipe's tree for an option, or None where the recipe breaks down."""
    recipe = RECIPES[name]
    M = max(steps + (recipe.even_steps if steps % 2 == 0 else 0), 1)
    market = [option.expiry / M, option.rate, option.dividend_yield, option.volatility]
    if recipe.c is not None:
        market += [option.spot / option.strike, M, recipe.c]
    try:
        u, d, p, discount = recipe.factors(*market)
    except (ArithmeticError, ValueError):
        return None
    return Moves(M, u, d, p, discount) if min(u, d) > 0 else None


def price(name: str, option: Option, steps: int) -> float:
    """Return the price on a recipe's whole tree, or NaN if the tree is invalid."""
    tree = moves(name, option, steps)
    if tree is None:
        return math.nan
    M, u, d, p, v = tree
    S, K = option.spot, option.strike
    ups = np.arange(M + 1) * math.log(u / d)

    def exercise(i: int) -> np.ndarray:
        return option.sign * (S * np.exp(np.minimum(ups[: i + 1] + i * math.log(d), 600)) - K)

    V = np.maximum(exercise(M), 0)
    for i in range(M - 1, -1, -1):
        V = v * (p * V[1:] + (1 - p) * V[:-1])
        if option.is_american:
            V = np.maximum(V, exercise(i))
    return float(V[0])
