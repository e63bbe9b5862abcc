"""`exercise_boundary`: where it pays to exercise an American option, from today to expiry."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from binotrees.checks import Unsupported
from binotrees.dividends import END_OF_EXPIRY, SAME_DATE, Array
from binotrees.engine.boundary import critical_price
from binotrees.engine.formulas import (
    has_two_boundaries,
    interest_and_payout,
    is_certain,
    waiting_can_cost,
)
from binotrees.engine.sizes import first_steps, most_steps
from binotrees.options import Options
from binotrees.public.refusals import rounded_up
from binotrees.public.signatures import Dividends
from binotrees.rules import MAX_MONEY
from binotrees.schedules import NONE
from binotrees.terms import Terms
from binotrees.variant.forms import compiled

TIMES, LEAST_TIMES = 100, 8  # times in the option's life, and the fewest between two dividends
JUST_AFTER = 1e-6  # the first time after a dividend, as a fraction of the time to the next date
# The default tolerance, as a fraction of the strike. Before a dividend a put's boundary falls
# steeply, and there the lattice's error shrinks only as 1 / steps.
USUAL_TOLERANCE, TOLERANCE_WITH_DIVIDENDS = 1e-5, 1e-3
LEAST_LATTICES = 4  # the error is irregular, so three lattices agree by chance too often
EFFORT = 10  # passed to `most_steps`, to keep each time's largest lattice small


class Boundary(NamedTuple):
    """At `time[i]`, a put is exercised at or below `spot[i]`, and a call at or above it."""

    time: Array
    spot: Array


def exercise_boundary(
    *,
    strike: float,
    expiry: float,
    rate: float,
    volatility: float,
    kind: str,
    tolerance: float | None = None,
    dividend_yield: float = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
    allow_extreme: bool = False,
) -> Boundary:
    """Return the critical stock price of one American option, at rising times from 0 to expiry.

    The critical price is NaN where exercise never pays. On a dividend's date it is the price just
    before the dividend, and at expiry it is the limit from the left.

    The arguments are those of `binotrees.price`, but `tolerance` is the error allowed in each
    critical price, in money. The default is 1e-5 of the strike, or 1e-3 of it with discrete
    dividends. A tolerance that cannot be met raises ValueError, which names one that can.

    Example:
        >>> import binotrees
        >>> put = dict(strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put")
        >>> binotrees.exercise_boundary(**put).spot[[0, -1]].round(2)
        array([ 69.12, 100.  ])
    """
    spot = MAX_MONEY  # the boundary has no spot, and this one is larger than any dividends
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, "american", dividend_model, "crr", "raise", allow_extreme
    dividends = cash_dividends, proportional_dividends, None
    options = Options(market, None, 1.0 if tolerance is None else tolerance, words, dividends)
    terms, cash, proportional = options.only()
    dates = [*cash[:, 0], *proportional[:, 0]]
    dates = [terms.expiry if date * END_OF_EXPIRY >= terms.expiry else date for date in dates]
    _refuse_unless_one_boundary(terms, bool(dates))
    default = (TOLERANCE_WITH_DIVIDENDS if dates else USUAL_TOLERANCE) * terms.strike
    allowed = default if tolerance is None else terms.tolerance
    terms = terms._replace(spot=terms.strike, tolerance=allowed)

    spots = {terms.expiry: _at_expiry(terms, terms.expiry in dates)}
    worst_error, worst_time, next_spot = allowed, 0.0, spots[terms.expiry]
    for time in _times(terms.expiry, dates)[-2::-1]:
        estimates = _critical_prices(time, terms, cash, proportional)
        first = next(estimates)
        # Where exercise stops paying, the boundary drops too steeply for any lattice. The last time
        # before such a drop may be arbitrarily near it, so that time is left out.
        is_before_drop = first > 0 and not next_spot > first / 2 and time not in (0, *dates)
        next_spot = first
        if not is_before_drop:
            spots[time], error = _refined(itertools.chain([first], estimates), worst_error)
            if error > worst_error:
                worst_error, worst_time = error, time
    if worst_error > allowed:
        raise ValueError(_why_unmet(allowed, worst_error, worst_time))
    return Boundary(np.array(list(spots)[::-1]), np.array(list(spots.values())[::-1]))


def _why_unmet(tolerance: float, error: float, time: float) -> str:
    start = f"tolerance={tolerance:g} cannot be met at time {time:.4g}"
    if math.isinf(error):
        return f"{start}: the lattice does not settle for this option. Check its parameters"
    return f"{start}. The best for this option is about {rounded_up(error):.2g}"


def _refuse_unless_one_boundary(terms: Terms, has_dividends: bool) -> None:
    if is_certain(terms):
        raise ValueError("exercise_boundary needs a strike, an expiry and a volatility above 0")
    if has_two_boundaries(terms) or (terms.call and terms.dividend_yield < 0 and has_dividends):
        raise Unsupported(
            f"with rate {terms.rate:g} and dividend_yield {terms.dividend_yield:g}, this option "
            "has two exercise boundaries: it is held again far in the money. exercise_boundary "
            "gives only one, but nodes shows both."
        )


def _times(expiry: float, dates: list[float]) -> Array:
    """Return times that are dense before each dividend and expiry, where the boundary is steep."""
    ends = sorted({0.0, *dates, expiry})
    shares = 1 - np.linspace(1, 0, max(TIMES // (len(ends) - 1), LEAST_TIMES) + 1)[:-1] ** 2
    times = list(ends)
    for start, end in itertools.pairwise(ends):
        shares[0] = JUST_AFTER if start in dates else 0.0
        times += list(start + (end - start) * shares)
    return np.unique(times)


def _at_expiry(terms: Terms, pays_dividend: bool) -> float:
    if pays_dividend:  # a call is exercised to collect it, and a put waits for it
        return terms.strike if terms.call else math.nan
    if not waiting_can_cost(terms):
        return math.nan
    interest, payout = interest_and_payout(terms)
    share = interest / payout if payout > interest else 1.0
    return terms.strike / share if terms.call else terms.strike * share


def _critical_prices(
    time: float, terms: Terms, cash: Array, proportional: Array
) -> Iterator[float]:
    """Yield the critical price at a time, from lattices whose steps double up to their limit."""
    terms = terms._replace(expiry=terms.expiry - time)
    cash, proportional = (rows[rows[:, 0] >= time] - [time, 0.0] for rows in (cash, proportional))
    pays_today = min([*cash[:, 0], *proportional[:, 0], math.inf]) <= terms.expiry * SAME_DATE
    if not (terms.call if pays_today else waiting_can_cost(terms)):
        yield from [math.nan] * LEAST_LATTICES
        return
    most = most_steps(cash, proportional, EFFORT)
    M = first_steps(terms._replace(tolerance=USUAL_TOLERANCE * terms.strike), most, True)
    if M * 2 ** (LEAST_LATTICES - 1) > most:
        raise ValueError(_why_unmet(terms.tolerance, math.inf, time))
    find = compiled(critical_price, True, terms, cash, proportional)
    while M <= most:
        spot = find(terms._replace(steps=M), cash, proportional)
        yield spot
        terms, M = terms if math.isnan(spot) else terms._replace(spot=spot), 2 * M


def _refined(estimates: Iterator[float], tolerance: float) -> tuple[float, float]:
    """Take estimates until the last four agree. Return the best one, with its error."""
    prices, best, least_error = [], math.nan, math.inf
    for price in estimates:
        prices.append(price)
        if len(prices) >= LEAST_LATTICES:
            oldest, older, newest = map(_gap, prices[-4:], prices[-3:])
            error = max(2 * newest, 2 * older, oldest / 2)
            if error <= least_error:  # on a very fine mesh, rounding makes the error grow again
                best, least_error = price, error
        if least_error <= tolerance:
            break
    return best, least_error


def _gap(one: float, other: float) -> float:
    if math.isnan(one) or math.isnan(other):
        return 0.0 if math.isnan(one) and math.isnan(other) else math.inf
    return abs(one - other)
