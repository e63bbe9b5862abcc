"""Sweep only a band: above the exercise region, and within reach of both root and strike.

Time O(M^1.5), memory O(M). Skipping the exercise region is Breen's idea. It is valid only
with one boundary and no discrete dividends; otherwise that side of the band stays wide.
"""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import CRR, step_logs
from binotrees.tuned.lattice import (
    LANES,
    SMOOTHED_NODES,
    Put,
    as_put,
    ceiling,
    european,
    has_one_boundary,
    last_layer,
    level_of,
    never_exercised,
    reach,
)
from binotrees.variant import AMERICAN, EUROPEAN, variant


def edges(put: Put, strikes: Array, spots: Array) -> tuple[float, float, int]:
    """Return the drifts of the band's lower and upper edges, and the highest level that pays."""
    rise, in_the_money = put.up - put.down, 0.0
    for i in range(len(strikes)):
        if spots[i] > 0:
            in_the_money = max(in_the_money, strikes[i] / spots[i])
        elif spots[i] < 0 or strikes[i] > 0:
            # Exercise gains from a higher level, so paths count by their stock price too.
            in_the_money, rise = math.inf, math.tanh(put.h + math.log(put.up / put.down) / 2)
    strike_level = level_of(in_the_money, 1.0, put.h, len(strikes))
    return put.down - put.up, rise, strike_level + 2 * SMOOTHED_NODES


def sweep_band(
    put: Put,
    bottom: int,
    layer: Array,
    strikes: Array,
    spots: Array,
    skip_exercised: bool,
    step: int,
) -> Array:
    """Roll back to `step`. Exercise at step i, level x pays strikes[i] - spots[i] e^(xh)."""
    M = len(strikes) - 1
    pu, pd = put.discount * put.up, put.discount * put.down
    fall, rise, strike_level = edges(put, strikes, spots)
    highest = ceiling(M, max(fall, rise), 0, strike_level)

    # e^(xh) for the even levels from -span up, then for the odd ones.
    span = 2 * (reach(M, max(abs(fall), rise)) // 2 + 3)
    odd = span + LANES
    growth = np.empty(2 * odd)
    for n in range(odd):
        growth[n] = math.exp(min((2 * n - span) * put.h, 600.0))
        growth[odd + n] = math.exp(min((2 * n + 1 - span) * put.h, 600.0))

    V = np.zeros(M + 2 + LANES)  # by up moves; V[known : top + 1] belongs to the current step
    known = (M + bottom) // 2
    top = min(known + len(layer) - 1, M)
    for j in range(known, top + 1):
        V[j] = layer[j - known]
    held = 0  # the lowest node that is not known to be exercised
    row = M % 2 * odd + (span - M) // 2  # growth[row + j] belongs to V[j]
    for i in range(M - 1, step - 1, -1):
        high = (i + min(reach(i, rise), strike_level + reach(M - i, max(fall, 0.0)), highest)) // 2
        low = max((i - reach(i, fall)) // 2, min(held - 2, high))
        # A child outside the band is worth its exercise value, or has a negligible weight.
        for j in range(low, min(known, high + 2)):
            V[j] = max(strikes[i + 1] - spots[i + 1] * growth[row + j], 0.0)
        for j in range(max(top + 1, low), high + 2):
            V[j] = max(strikes[i + 1] - spots[i + 1] * growth[row + j], 0.0)
        known, top, row = low, high, i % 2 * odd + (span - i) // 2

        # The loop vectorises, since it covers whole vectors and its indices cannot be negative.
        strike, spot, first, first_growth = strikes[i], spots[i], max(low, 0), max(row + low, 0)
        for n in range((high - low + LANES) // LANES * LANES):
            hold = pu * V[first + n + 1] + pd * V[first + n]
            exercise = strike - spot * growth[first_growth + n]
            V[first + n] = hold if hold > exercise else exercise

        if skip_exercised:
            held = low
            while held <= high and V[held] <= strike - spot * growth[row + held]:
                held += 1
            if held == low:  # the boundary is below the nodes swept, so sweep lower next time
                held = 0
    for j in range(step + 1):
        if not known <= j <= top:
            V[j] = max(strikes[step] - spots[step] * growth[row + j], 0.0)
    return V[: step + 1]


def american_band(put: Put, M: int, bottom: int, layer: Array, step: int) -> Array:
    strikes, spots = np.empty(M + 1), np.empty(M + 1)
    strikes[:], spots[:] = put.K, put.S
    return sweep_band(put, bottom, layer, strikes, spots, has_one_boundary(put), step)


@variant(
    tree="crr", contracts=AMERICAN + EUROPEAN, order="M^1.5", tuned=True, improves="tuned.sweep"
)
def band(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    q: float,
    M: int,
    call: bool,
    american: bool,
) -> float:
    h, interest, payout = step_logs(CRR, T / M, r, sigma, q)
    put = as_put(S, K, h, interest, payout, call)
    bottom, payoffs = last_layer(put, M)
    if not american or never_exercised(put):
        return european(put, M, bottom, payoffs)
    return american_band(put, M, bottom, payoffs, 0)[0]
