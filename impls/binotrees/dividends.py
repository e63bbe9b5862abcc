"""Discrete dividends, laid out over the steps of a tree.

A schedule is an array with one (time, amount) row per dividend, in order of time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from binotrees.terms import Terms

Array = NDArray[np.float64]

# A node this close to a dividend's date, as a share of the option's life, is on that date.
SAME_DATE = 1e-12
BEFORE_ALL = -1.0  # a time before every dividend


def is_paid(time: float, T: float) -> bool:
    return time < T * (1 - SAME_DATE)


def paid_before(schedule: Array, T: float) -> Array:
    """Return the dividends that are paid before expiry."""
    count = 0
    while count < len(schedule) and is_paid(schedule[count, 0], T):
        count += 1
    return schedule[:count]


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
            held[last_cum_step(cash[n, 0], T, M)] += cash[n, 1] * math.exp(-r * cash[n, 0])
    today, growth, discount = 0.0, 1.0, math.exp(-r * T / M)
    for i in range(M, -1, -1):
        # A fresh power now and then keeps rounding from building up.
        growth = growth * discount if (M - i) % 64 else math.exp(r * T * i / M)
        today += held[i]
        held[i] = today * growth
    return held


def still_to_come(cash: Array, T: float, r: float, after: float) -> tuple[float, float]:
    """Today's value of the cash dividends paid after a time, and its derivative in the rate."""
    value = slope = 0.0
    for n in range(len(cash)):
        if after < cash[n, 0] and is_paid(cash[n, 0], T):
            worth = cash[n, 1] * math.exp(-r * cash[n, 0])
            value, slope = value + worth, slope - cash[n, 0] * worth
    return value, slope


def kept_by(proportional: Array, T: float, time: float) -> float:
    """The share of the stock price that proportional dividends have left just after a time."""
    kept = 1.0
    for n in range(len(proportional)):
        if proportional[n, 0] <= time and is_paid(proportional[n, 0], T):
            kept *= 1 - proportional[n, 1]
    return kept


def last_date(cash: Array, proportional: Array, before: float) -> float:
    """The time of the last dividend before another time, or BEFORE_ALL."""
    date = BEFORE_ALL
    for schedule in (cash, proportional):
        for n in range(len(schedule)):
            if date < schedule[n, 0] < before:
                date = schedule[n, 0]
    return date


def stock_parts(
    terms: Terms, cash: Array, proportional: Array, paid_by: float, deviations: float
) -> tuple[float, float]:
    """Split the stock, once the dividends up to a time are paid, in terms of today's money.

    The first part is risky, and grows as the stock does. The second is held in escrow. Where the
    stock drops by its dividends, what is left depends on its path, so give the standard deviations
    by which that path lies over the forward price.
    """
    T, r = terms.expiry, terms.rate
    kept = kept_by(proportional, T, paid_by)
    if not terms.drops:
        risky = terms.spot - still_to_come(cash, T, r, BEFORE_ALL)[0]
        return risky * kept, still_to_come(cash, T, r, paid_by)[0]
    risky = terms.spot
    for n in range(len(cash)):
        time, amount = cash[n, 0], cash[n, 1]
        if time <= paid_by and is_paid(time, T):
            rise = deviations * terms.volatility * math.sqrt(time)
            growth = math.exp((r - terms.dividend_yield) * time + rise)
            # On one date, the cash is paid before the fraction.
            risky -= amount / growth / kept_by(proportional, T, time * (1 - SAME_DATE) - 1e-300)
    return max(risky, 0.0) * kept, 0.0


def exercise_terms(terms: Terms, M: int, cash: Array, proportional: Array) -> tuple[Array, Array]:
    """Seen as a put, exercise at step i pays strikes[i] - spots[i] times the tree's growth.

    The stock is a risky part, which the tree moves, plus the cash dividends held in escrow.
    """
    held = escrow(cash, terms.expiry, terms.rate, M)
    risky = kept_fractions(proportional, terms.expiry, M)
    today = terms.spot - held[0]
    for i in range(M + 1):
        held[i], risky[i] = terms.strike - held[i], today * risky[i]
    return (risky, held) if terms.call else (held, risky)
