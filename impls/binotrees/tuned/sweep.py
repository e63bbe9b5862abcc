"""Sweep the whole tree in place, in a loop that compiles to vector instructions.

Time O(M^2), memory O(M). Three things let it vectorise and stay fast: exercise values come
from a table, indices are unsigned, and no value can decay into the slow subnormal range.
"""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import CRR, step_logs
from binotrees.tuned.lattice import as_put, stock
from binotrees.variant import AMERICAN, EUROPEAN, variant

FLOOR = 1e-290


def step_back(V: Array, exercise: Array, count: int, pu: float, pd: float) -> None:
    one = np.uint32(1)  # under NumPy 1.26, an int plus a uint64 is a float
    for j in range(np.uint64(count)):
        hold = pu * V[j + one] + pd * V[j]
        V[j] = hold if hold > exercise[j] else exercise[j]


@variant(
    tree="crr",
    contracts=AMERICAN + EUROPEAN,
    tuned=True,
    improves="gilli.american_put",
    most_steps=(12_000, 400_000),
)
def sweep(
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
    pu, pd = put.discount * put.up, put.discount * put.down

    # Row 0 has the levels of the last step's parity, and row 1 the others.
    exercise, V = np.empty((2, M + 1)), np.empty(M + 1)
    for j in range(M + 1):
        price = stock(put, 2 * j - M)
        V[j] = max(put.K - price, FLOOR)
        exercise[0, j] = V[j] if american else FLOOR
        exercise[1, j] = max(put.K - price * math.exp(h), FLOOR) if american else FLOOR

    for back in range(1, M + 1):
        step_back(V, exercise[back % 2, back // 2 :], M + 1 - back, pu, pd)
    return V[0] if V[0] > 1e-240 else 0.0
