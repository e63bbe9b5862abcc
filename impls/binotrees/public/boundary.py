"""`exercise_boundary`: where it pays to exercise an American option, from today to expiry."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from binotrees import checks
from binotrees.dividends import SAME_DATE, Array
from binotrees.engine.boundary import critical_price
from binotrees.engine.formulas import has_two_boundaries, interest_and_payout, is_certain
from binotrees.engine.sizes import first_steps, most_steps
from binotrees.options import NONE, Options
from binotrees.public.signatures import Dividends
from binotrees.rules import MAX_MONEY
from binotrees.terms import Terms
from binotrees.variant.forms import compiled

TIMES, LEAST_TIMES = 100, 8  # in the option's life, and between two dividends
JUST_AFTER = 1e-6  # a dividend, as a share of the time to the next date
SLACK = 100
EFFORT = 10  # a time's largest lattice is limited as if a price needed this many


class Boundary(NamedTuple):
    """A put is exercised at or under `spot[i]` at `time[i]`, and a call at or over it."""

    time: Array
    spot: Array


def exercise_boundary(
    *,
    strike: float,
    expiry: float,
    rate: float,
    volatility: float,
    kind: str,
    tolerance: float = 1e-4,
    dividend_yield: float = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
) -> Boundary:
    """Return the critical stock price of one American option, at rising times from 0 to expiry.

    It is NaN where exercise never pays. On a dividend's date it is that just before the dividend,
    and at expiry it is the limit from the left. The arguments are those of `binotrees.price`, but
    `tolerance` is on the critical price. Where the boundary plunges, as a put's does before a
    dividend, the lattice may stop short of it. A warning tells of a miss over a hundredfold.

    Example:
        >>> import binotrees
        >>> put = dict(strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put")
        >>> binotrees.exercise_boundary(**put).spot[[0, -1]].round(2)
        array([ 69.13, 100.  ])
    """
    spot = MAX_MONEY  # none is needed, so let it be one that covers any dividends
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, "american", dividend_model, "crr", "raise"
    dividends = cash_dividends, proportional_dividends, None
    terms, cash, proportional = Options(market, None, tolerance, words, dividends).only()
    terms = terms._replace(spot=terms.strike)
    _refuse_unless_one_boundary(terms, len(cash) + len(proportional) > 0)

    times = _times(terms.expiry, [*cash[:, 0], *proportional[:, 0]])
    found = [
        _refined(terms._replace(expiry=terms.expiry - t), _from(t, cash), _from(t, proportional))
        for t in times[:-1]
    ]
    spots, errors = np.array([*found, (_at_expiry(terms), 0.0)]).T
    if errors.max() > SLACK * terms.tolerance:
        checks.warn(
            f"tolerance={terms.tolerance:g} cannot be met. The critical price is good to only "
            f"about {errors.max():.2g} at time {times[errors.argmax()]:.4g}."
        )
    return Boundary(times, spots)


def _refuse_unless_one_boundary(terms: Terms, has_dividends: bool) -> None:
    if is_certain(terms):
        raise ValueError("exercise_boundary needs a strike, an expiry and a volatility above 0")
    if has_two_boundaries(terms) or (terms.call and terms.dividend_yield < 0 and has_dividends):
        raise checks.Unsupported(
            f"with rate {terms.rate:g} and dividend_yield {terms.dividend_yield:g}, this option "
            "has two exercise boundaries: it is held again far in the money. exercise_boundary "
            "gives only one, but nodes shows both."
        )


def _times(expiry: float, dates: list[float]) -> Array:
    """They crowd before each dividend and before expiry, where the boundary moves fastest."""
    ends = sorted({0.0, *dates, expiry})
    shares = 1 - np.linspace(1, 0, max(TIMES // (len(ends) - 1), LEAST_TIMES) + 1)[:-1] ** 2
    times = list(ends)
    for start, end in itertools.pairwise(ends):
        shares[0] = JUST_AFTER if start in dates else 0.0
        times += list(start + (end - start) * shares)
    return np.unique(times)


def _from(time: float, schedule: Array) -> Array:
    """Return the dividends that are left at a time, with their dates counted from it."""
    return schedule[schedule[:, 0] >= time] - [time, 0.0]


def _at_expiry(terms: Terms) -> float:
    if not _waiting_can_cost(terms):
        return math.nan
    interest, payout = interest_and_payout(terms)
    share = interest / payout if payout > interest else 1.0
    return terms.strike / share if terms.call else terms.strike * share


def _waiting_can_cost(terms: Terms) -> bool:
    interest, payout = interest_and_payout(terms)
    return interest > min(payout, 0.0)


def _refined(terms: Terms, cash: Array, proportional: Array) -> tuple[float, float]:
    """Return today's critical price and its error, from doubling the steps until three agree."""
    dates = [*cash[:, 0], *proportional[:, 0]]
    pays_today = min(dates, default=math.inf) <= terms.expiry * SAME_DATE
    if not (terms.call if pays_today else _waiting_can_cost(terms)):
        return math.nan, 0.0
    most = most_steps(cash, proportional, EFFORT)
    if 4 * (M := first_steps(terms, most, True)) > most:
        raise ValueError("the lattice does not settle for this option. Check its volatility")
    find = compiled(critical_price, True, terms, cash, proportional)
    prices, best, least_error = [], math.nan, math.inf
    while least_error > terms.tolerance and most >= M:
        prices.append(find(terms._replace(steps=M), cash, proportional))
        M *= 2
        if len(prices) >= 3:
            error = max(_gap(*prices[-2:]), _gap(*prices[-3:-1]) / 4)
            if error <= least_error:  # on a very fine mesh, rounding makes it grow again
                best, least_error = prices[-1], error
    return best, least_error


def _gap(one: float, other: float) -> float:
    if math.isnan(one) or math.isnan(other):
        return 0.0 if math.isnan(one) and math.isnan(other) else math.inf
    return abs(one - other)
