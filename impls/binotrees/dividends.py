"""Discrete dividends: their value, and their place among the steps of a tree.

A schedule is an array with one (time, amount) row per dividend, in order of time. Every function
but `paid_by_expiry` takes schedules that hold only the dividends paid in the option's life.
"""

import math

import numpy as np
from numpy.typing import NDArray

from binotrees.terms import Terms

Array = NDArray[np.float64]

# A node this close to a dividend's date, as a fraction of the option's life, is on that date.
SAME_DATE = 1e-12
# A dividend before this multiple of the expiry is counted. The margin is 8 seconds in a year, which
# covers an expiry or a date that was once stored in single precision.
END_OF_EXPIRY = 1 + 2.5e-7
BEFORE_ALL, AFTER_ALL = -1.0, math.inf  # times before and after every dividend


def paid_by_expiry(schedule: Array, T: float) -> Array:
    """Return the dividends in the option's life. A dividend on the expiry date is counted."""
    count = 0
    while count < len(schedule) and schedule[count, 0] <= T * END_OF_EXPIRY:
        count += 1
    return schedule[:count]


def last_cum_step(time: float, T: float, M: int) -> int:
    """Return the last step at which the stock still carries the dividend."""
    return min(int((time / T + SAME_DATE) * M), M - 1) if time < T else M - 1


def kept_fractions(proportional: Array, T: float, M: int) -> Array:
    """Return, for each step, the fraction of the stock price that the dividends have left."""
    kept = np.empty(M + 1)
    kept[:] = 1.0
    for n in range(len(proportional)):
        for i in range(last_cum_step(proportional[n, 0], T, M) + 1, M + 1):
            kept[i] *= 1 - proportional[n, 1]
    return kept


def escrow(cash: Array, T: float, r: float, M: int) -> Array:
    """Return, for each step, the value of the cash dividends that are still to come."""
    held = np.empty(M + 1)
    held[:] = 0.0
    for n in range(len(cash)):
        held[last_cum_step(cash[n, 0], T, M)] += cash[n, 1] * math.exp(-r * cash[n, 0])
    today, growth, discount = 0.0, 1.0, math.exp(-r * T / M)
    for i in range(M, -1, -1):
        # Computing the power afresh every 64 steps keeps rounding errors from building up.
        growth = growth * discount if (M - i) % 64 else math.exp(r * T * i / M)
        today += held[i]
        held[i] = today * growth
    return held


def still_to_come(cash: Array, r: float, after: float) -> tuple[float, float]:
    """Return today's value of the cash paid after a time, and its derivative in the rate."""
    value = slope = 0.0
    for n in range(len(cash)):
        if after < cash[n, 0]:
            worth = cash[n, 1] * math.exp(-r * cash[n, 0])
            value, slope = value + worth, slope - cash[n, 0] * worth
    return value, slope


def kept_by(proportional: Array, time: float) -> float:
    """Return the fraction of the stock price that the dividends have left just after a time."""
    kept = 1.0
    for n in range(len(proportional)):
        if proportional[n, 0] <= time:
            kept *= 1 - proportional[n, 1]
    return kept


def last_date(cash: Array, proportional: Array, before: float) -> float:
    """Return the time of the last dividend before a given time, or BEFORE_ALL if there is none."""
    date = BEFORE_ALL
    for schedule in (cash, proportional):
        for n in range(len(schedule)):
            if date < schedule[n, 0] < before:
                date = schedule[n, 0]
    return date


def stock_parts(
    terms: Terms, cash: Array, proportional: Array, paid_by: float, deviations: float
) -> tuple[float, float]:
    """Return today's value of the stock's two parts, once the dividends up to `paid_by` are paid.

    The first part is risky, and grows as the stock does. The second is held in escrow. In the spot
    model, what a dividend leaves depends on the stock's path. `deviations` chooses that path, as
    the number of standard deviations by which it lies above the forward price.
    """
    r, kept = terms.rate, kept_by(proportional, paid_by)
    if not terms.drops:
        risky = terms.spot - still_to_come(cash, r, BEFORE_ALL)[0]
        return risky * kept, still_to_come(cash, r, paid_by)[0]
    risky = terms.spot
    for n in range(len(cash)):
        time, amount = cash[n, 0], cash[n, 1]
        if time <= paid_by:
            rise = deviations * terms.volatility * math.sqrt(time)
            growth = math.exp((r - terms.dividend_yield) * time + rise)
            # If both kinds of dividend fall on one date, the cash is paid first.
            risky -= amount / growth / kept_by(proportional, time * (1 - SAME_DATE) - 1e-300)
    return max(risky, 0.0) * kept, 0.0


def exercise_terms(terms: Terms, M: int, cash: Array, proportional: Array) -> tuple[Array, Array]:
    """Return (strikes, spots) for the option written as a put.

    Exercise at step i pays strikes[i] - spots[i] * growth, where growth is the node's move from the
    root. The stock is a risky part, which the tree moves, plus the cash dividends held in escrow.
    """
    held = escrow(cash, terms.expiry, terms.rate, M)
    risky = kept_fractions(proportional, terms.expiry, M)
    today = terms.spot - held[0]
    for i in range(M + 1):
        held[i], risky[i] = terms.strike - held[i], today * risky[i]
    return (risky, held) if terms.call else (held, risky)
