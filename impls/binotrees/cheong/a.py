"""Recurse on both children of every node, without using the fact that the tree recombines.

Cheong, program A. Time O(2^M), memory O(M).
"""

from binotrees.dividends import Array
from binotrees.trees import simple_interest
from binotrees.variant import AMERICAN_CALL, AMERICAN_PUT, EUROPEAN, variant


def value(
    i: int,
    S: float,
    K: float,
    u: float,
    d: float,
    p: float,
    growth: float,
    sign: float,
    american: bool,
    kept: Array,
) -> float:
    """Return the option's value at period i, where the stock price before dividends is S."""
    exercise = max(sign * (S * kept[i] - K), 0.0)
    if i == len(kept) - 1:
        return exercise
    up = value(i + 1, S * u, K, u, d, p, growth, sign, american, kept)
    down = value(i + 1, S * d, K, u, d, p, growth, sign, american, kept)
    hold = (p * up + (1 - p) * down) / growth
    return max(hold, exercise) if american else hold


@variant(tree="cheong", contracts=AMERICAN_CALL + AMERICAN_PUT + EUROPEAN, order="2^M")
def a(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    M: int,
    sign: float,
    american: bool,
    kept: Array,
) -> float:
    dt = T / M
    u, d, p = simple_interest(dt, r, sigma)
    return value(0, S, K, u, d, p, 1 + r * dt, sign, american, kept)
