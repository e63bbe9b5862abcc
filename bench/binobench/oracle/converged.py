"""The value that every correct tree converges to, found without a tree.

The exercise boundary solves an integral equation, here by the fixed-point iteration of Andersen,
Lake and Offengenden, "High-performance American option pricing" (2016). For rates and yields of
zero or more it is good to about 1e-7 of the price.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from binobench.option import Option
from binobench.oracle.trees import Array, black_scholes, cdf, extrapolated


@functools.lru_cache(4096)
def converged(option: Option) -> float:
    if option.cash_dividends or option.proportional_dividends or option.power != 1:
        raise ValueError("the oracle has no converged value with discrete dividends or a power")
    european = float(black_scholes(option))
    S, K, r, q = option.spot, option.strike, option.rate, option.dividend_yield
    if option.sign > 0:
        S, K, r, q = K, S, q, r
    # Early exercise gains at most the interest on the strike, which may be lost in rounding.
    if not option.is_american or r <= min(q, 0) or (q >= 0 and r * option.expiry < 1e-14):
        return european
    if min(r, q) < 0:  # there may be two boundaries, so settle for large trees
        return extrapolated("crr", option, 8000)
    return max(european + _premium(S, K, option.expiry, r, q, option.volatility), K - S)


def critical_prices(option: Option, times: Array) -> Array:
    """Return the exercise boundary, for rates and yields of zero or more."""
    K, T, r, q = option.strike, option.expiry, option.rate, option.dividend_yield
    if option.sign > 0:
        return K / _boundary(1.0, T, q, r, option.volatility)(T - times)
    return _boundary(K, T, r, q, option.volatility)(T - times)


def _d(sign: int, time: Array, moneyness: Array, growth: float, sigma: float) -> Array:
    return (np.log(moneyness) + (growth + sign * sigma**2 / 2) * time) / (sigma * np.sqrt(time))


def _boundary(K: float, T: float, r: float, q: float, sigma: float) -> Callable[[Array], Array]:
    """Return a put's critical price, as a function of the time left."""
    d = functools.partial(_d, growth=r - q, sigma=sigma)
    at_expiry = K * min(1, r / q) if q > 0 else K
    nodes = chebyshev.chebpts2(25)
    tau = T * ((nodes[1:] + 1) / 2) ** 2  # time left
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))

    def boundary(B: Array, left: Array) -> Array:
        squares = np.append(0, np.log(B / at_expiry) ** 2)
        fitted = chebyshev.chebval(2 * np.sqrt(left / T) - 1, to_series @ squares)
        return at_expiry * np.exp(-np.sqrt(np.maximum(fitted, 0)))

    share, weight = _quadrature(32)
    wait, width = tau[:, None] * share, tau[:, None] * weight
    B = at_expiry * np.exp(-sigma * np.sqrt(tau) / 2)
    for _ in range(200):
        relative = B[:, None] / boundary(B, tau[:, None] - wait)
        earned = (width * r * np.exp(-r * wait) * cdf(d(-1, wait, relative))).sum(axis=1)
        forgone = (width * q * np.exp(-q * wait) * cdf(d(1, wait, relative))).sum(axis=1)
        above = np.exp(-r * tau) * cdf(d(-1, tau, B / K)) + earned
        below = np.exp(-q * tau) * cdf(d(1, tau, B / K)) + forgone
        B, before = np.minimum(K * above / below, at_expiry), B
        if np.max(np.abs(B / before - 1)) < 1e-9:
            break
    return functools.partial(boundary, B)


def _premium(S: float, K: float, T: float, r: float, q: float, sigma: float) -> float:
    """Return the value that early exercise adds to a put."""
    d, boundary = functools.partial(_d, growth=r - q, sigma=sigma), _boundary(K, T, r, q, sigma)
    if boundary(np.array(T)) >= S:
        return -math.inf

    share, weight = _quadrature(256)
    wait = T * share
    relative = S / boundary(T - wait)
    interest = r * K * np.exp(-r * wait) * cdf(-d(-1, wait, relative))
    payout = q * S * np.exp(-q * wait) * cdf(-d(1, wait, relative))
    return float(T * weight @ (interest - payout))


@functools.cache
def _quadrature(points: int) -> tuple[Array, Array]:
    """Return nodes and weights on (0, 1), bunched at the ends, where the integrands are steep."""
    x, w = legendre.leggauss(points)
    angle = (x + 1) * math.pi / 4
    return np.sin(angle) ** 2, w * np.sin(2 * angle) * math.pi / 4
