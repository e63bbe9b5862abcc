"""Estimate the limit of many steps: take the last step by Black-Scholes, then extrapolate.

Broadie and Detemple (1996), their BBSR method, on the stride kernel. The formula smooths the
payoff's kink, so the error falls steadily as 1/M, and trees of M and M/2 steps cancel it.
"""

import math

import numpy as np

from binotrees.trees import CRR, has_probabilities, normal_cdf, step_logs
from binotrees.tuned.lattice import SMOOTHED_NODES, Put, as_put, last_layer, stock
from binotrees.tuned.stride import roll_back_to
from binotrees.variant import AMERICAN, EUROPEAN, variant


def one_step_put(put: Put, price: float) -> float:
    strike, forward = put.K * put.discount, price * math.exp(-put.payout)
    if forward <= strike * math.exp(-9 * put.h - put.h**2):
        return strike - forward
    d1 = math.log(forward / strike) / put.h + put.h / 2
    return strike * normal_cdf(put.h - d1) - forward * normal_cdf(-d1)


def smoothed(put: Put, M: int, american: bool) -> float:
    bottom, payoffs = last_layer(put, M - 1)
    layer = np.empty(len(payoffs) + SMOOTHED_NODES)
    for m in range(len(layer)):
        price = put.K - payoffs[m] if m < len(payoffs) else stock(put, bottom + 2 * m)
        layer[m] = max(one_step_put(put, price), put.K - price if american else 0.0, 0.0)
    return roll_back_to(put, M - 1, american, bottom, layer, 0)[0]


@variant(
    tree="crr",
    contracts=AMERICAN + EUROPEAN,
    order="M^1.25",
    tuned=True,
    improves="tuned.stride",
    aim="extrapolated",
)
def extrapolated(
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
    fine, half = smoothed(put, M, american), M // 2
    h, interest, payout = step_logs(CRR, T / max(half, 1), r, sigma, q)
    if half == 0 or not has_probabilities(h, interest - payout):
        return fine
    coarse = smoothed(as_put(S, K, h, interest, payout, call), half, american)
    limit = (M * fine - half * coarse) / (M - half)
    return max(limit, put.K - put.S if american else 0.0, 0.0)
