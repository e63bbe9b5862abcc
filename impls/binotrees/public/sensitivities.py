"""`greeks`: delta, gamma and theta from the tree's first nodes; vega and rho by repricing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from binotrees.dividends import Array
from binotrees.options import Options
from binotrees.public.pricing import Dividends, values, values_or_nan
from binotrees.trees import TRINOMIAL, step_logs

ROUNDING = 1e-13  # in a node's value, as a share of max(spot, strike)


class Greeks(NamedTuple):
    """Theta is per year. Vega and rho are per unit: divide by 100 for a percentage point."""

    price: Any
    delta: Any
    gamma: Any
    theta: Any
    vega: Any
    rho: Any


def greeks(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    steps: ArrayLike,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = (),
    proportional_dividends: Dividends = (),
    tree: str = "crr",
) -> Greeks:
    """The price and its sensitivities. It takes the arguments of `price`, and 2 steps or more."""
    options = Options.read(locals())
    for index in np.flatnonzero(options["steps"] < 2):
        raise options.refuse(int(index), "steps must be at least 2 for greeks; got 1")
    today = values(options)
    found = np.empty((3, len(today)))
    riskless = options.riskless()
    found[:, ~riskless] = _from_nodes(options.only(~riskless), today[~riskless])
    found[:, riskless] = _without_tree(options.only(riskless), today[riskless])
    vega = _slope(options, today, "volatility", np.maximum(options["volatility"] / 100, 1e-8))
    rho = _slope(options, today, "rate", np.full(len(today), 1e-4))
    return Greeks(*(options.shaped(column + 0.0) for column in (today, *found, vega, rho)))


def _from_nodes(options: Options, today: Array) -> tuple[Array, Array, Array]:
    """Gilli and Schumann (2009), equations 6, 9 and 10."""
    dt = options["expiry"] / options["steps"]
    market = zip(dt, options["rate"], options["volatility"], options["dividend_yield"], strict=True)
    u = np.exp([step_logs(options.tree, *step)[0] for step in market])
    escrowed = options.escrowed()
    S = options["spot"] - escrowed

    low, middle, high = (values(options, 2, level) for level in (-2, 0, 2))
    width = S * (u**2 - u**-2)
    bend = (high - middle) / u**2 - (middle - low)
    # Over nodes very close together, rounding alone would pass for a large gamma.
    bend[np.abs(bend) < ROUNDING * np.maximum(options["spot"], options["strike"])] = 0.0
    gamma = bend / (S - S / u**2) / (width / 2)
    if options.tree == TRINOMIAL:  # those three nodes are its first step
        delta, elapsed = (high - low) / width, dt
    else:
        delta, elapsed = (values(options, 1, 1) - values(options, 1, -1)) / (S * u - S / u), 2 * dt
    # The escrow earns interest, so the middle node's stock price is a little above today's.
    return delta, gamma, (middle - today) / elapsed - delta * options["rate"] * escrowed


def _without_tree(options: Options, today: Array) -> tuple[Array, Array, Array]:
    """With no risk the value is piecewise linear in the spot, and nothing decays at expiry."""
    delta = _slope(options, today, "spot", 1e-7 * (options["spot"] + options["strike"]) + 1e-300)
    theta = -_slope(options, today, "expiry", options["expiry"] * 1e-6 + 1e-300)
    return delta, np.zeros(len(today)), np.where(options["expiry"] > 0, theta, 0.0)


def _slope(options: Options, today: Array, column: str, bump: Array) -> Array:
    """A central difference, or a one-sided one where the other side has no tree."""
    sides = []
    for moved in (options[column] - bump, options[column] + bump):
        allowed = (moved >= 0) | (column == "rate")
        value = values_or_nan(
            options.changed(**{column: np.where(allowed, moved, options[column])})
        )
        usable = allowed & ~np.isnan(value)
        sides.append((np.where(usable, value, today), np.where(usable, bump, 0.0)))
    (below, down), (above, up) = sides
    return np.asarray((above - below) / np.where(up + down > 0, up + down, np.inf))
