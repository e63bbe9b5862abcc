"""Code that the tuned kernels share: a call as a put, and the range of nodes that affect a price.

Level x is the stock price S e^(x h). Step i has the levels of i's parity, so neighbours in a
layer are two levels apart. docs/tuned.md derives the bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import probabilities
from binotrees.variant.forms import no_refcounts

# Standard deviations beyond which all paths together weigh under 5e-12.
DEVIATIONS = 7.9
SMOOTHED_NODES = 5  # how far above the strike a last step by formula leaves any value
LANES = 16  # nodes in one iteration of a vectorised loop


class Put(NamedTuple):
    """A put on a tree, with one step's logarithms, probabilities and discount factor."""

    S: float
    K: float
    h: float
    interest: float
    payout: float
    up: float
    down: float
    discount: float


def as_put(S: float, K: float, h: float, interest: float, payout: float, call: bool) -> Put:
    """Return the option as a put. For a call, swap the spot and strike, and the rate and yield."""
    if call:
        S, K, interest, payout = K, S, payout, interest
    up, down = probabilities(h, interest - payout)
    return Put(S, K, h, interest, payout, up, down, math.exp(-interest))


def stock(put: Put, level: int) -> float:
    return put.S * math.exp(min(level * put.h, 600.0))


def level_of(price: float, spot: float, h: float, bound: int) -> int:
    """Return the highest level at which the stock is at or below `price`, within +-bound."""
    if price <= 0 or spot <= 0:
        return -bound if price <= 0 else bound
    level = (math.log(price) - math.log(spot)) / h
    return math.floor(max(-float(bound), min(float(bound), level)))


def reach(steps: int, drift: float) -> int:
    """Return how many levels a path can cover in `steps`, given its drift in that direction."""
    return min(steps, int(drift * steps + DEVIATIONS * math.sqrt(steps)) + 1)


def ceiling(M: int, drift: float, start: int, strike_level: int) -> int:
    """Return the highest level from which a path from `start` can fall back to the strike."""
    return (start + reach(M, drift) + strike_level) // 2 + 1


def never_exercised(put: Put) -> bool:
    return put.interest <= 0 and put.payout >= put.interest


def has_one_boundary(put: Put) -> bool:
    """Return whether exercise starts at one level. With negative rates it may also end at one."""
    return put.interest >= 0


def last_layer(put: Put, M: int) -> tuple[int, Array]:
    """Return the lowest level that matters at step M, and the positive payoffs from there up."""
    drift = put.up - put.down
    bottom = -reach(M, max(-drift, 0.0))
    bottom -= (bottom + M) % 2
    top = level_of(put.K, put.S, put.h, 2 * reach(M, abs(drift)) + 2)
    payoffs = np.empty(max((top - bottom) // 2 + 1, 0))
    # Downwards, since a price that underflows is harmless and one that overflows is not.
    price, shrink = stock(put, bottom + 2 * (len(payoffs) - 1)), math.exp(-2 * put.h)
    for m in range(len(payoffs) - 1, -1, -1):
        payoffs[m] = put.K - price
        price = price * shrink if m % 256 else stock(put, bottom + 2 * (m - 1))
    return bottom, payoffs


@no_refcounts
def european(put: Put, M: int, bottom: int, layer: Array) -> float:
    """Return today's value of a layer at step M, as a sum of O(sqrt M) terms, likeliest first."""
    drift, odds = put.up - put.down, put.up / put.down
    mode, offset = min(int((M + 1) * put.up), M), (M + bottom) // 2
    value = layer[mode - offset] if 0 <= mode - offset < len(layer) else 0.0
    rising = falling = total = 1.0
    for ups in range(mode + 1, min((M + reach(M, drift)) // 2 + 1, M) + 1):
        rising *= odds * (M + 1 - ups) / ups
        total += rising
        if 0 <= ups - offset < len(layer):
            value += rising * layer[ups - offset]
    for ups in range(mode - 1, max((M - reach(M, -drift)) // 2, 0) - 1, -1):
        falling *= (ups + 1) / (odds * (M - ups))
        total += falling
        if 0 <= ups - offset < len(layer):
            value += falling * layer[ups - offset]
    return value * math.exp(-put.interest * M) / total


def european_layer(put: Put, M: int, bottom: int, layer: Array, step: int) -> Array:
    """Return a European option's values at an early step, from the lowest up."""
    values = np.empty(step + 1)
    for ups in range(step + 1):
        values[ups] = european(put, M - step, bottom + step - 2 * ups, layer)
    return values
