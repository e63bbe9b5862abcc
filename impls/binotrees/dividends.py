"""Discrete dividends, laid out over the steps of a tree.

A schedule is an array with one (time, amount) row per dividend.
"""

import math

import numpy as np
from numpy.typing import NDArray

from binotrees.terms import Terms

Array = NDArray[np.float64]

# A node this close to a dividend's date, as a share of the option's life, is on that date.
SAME_DATE = 1e-12


def is_paid(time: float, T: float) -> bool:
    return time < T * (1 - SAME_DATE)


def last_cum_step(time: float, T: float, M: int) -> int:
    """The last step at which the stock still carries the dividend."""
    return min(int((time / T + SAME_DATE) * M), M - 1)


def kept_fractions(proportional: Array, T: float, M: int) -> Array:
    """For each step, the share of the stock price that proportional dividends have left."""
    kept = np.empty(M + 1)
    kept[:] = 1.0
    for n in range(len(proportional)):
        if is_paid(proportional[n, 0], T):
            for i in range(last_cum_step(proportional[n, 0], T, M) + 1, M + 1):
                kept[i] *= 1 - proportional[n, 1]
    return kept


def escrow(cash: Array, T: float, r: float, M: int) -> Array:
    """For each step, the value of the cash dividends still to come."""
    held = np.empty(M + 1)
    held[:] = 0.0
    for n in range(len(cash)):
        if is_paid(cash[n, 0], T):
            for i in range(last_cum_step(cash[n, 0], T, M) + 1):
                held[i] += cash[n, 1] * math.exp(-r * (cash[n, 0] - T * i / M))
    return held


def exercise_terms(
    terms: Terms, M: int, cash: Array, proportional: Array, moved: float
) -> tuple[Array, Array]:
    """Seen as a put, exercise at step i pays strikes[i] - spots[i] times the tree's growth.

    The stock is a risky part, which the tree moves, plus the cash dividends held in escrow.
    """
    held = escrow(cash, terms.expiry, terms.rate, M)
    risky = kept_fractions(proportional, terms.expiry, M)
    today = (terms.spot - held[0]) * moved
    for i in range(M + 1):
        held[i], risky[i] = terms.strike - held[i], today * risky[i]
    return (risky, held) if terms.call else (held, risky)
