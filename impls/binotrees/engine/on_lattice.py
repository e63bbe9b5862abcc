"""An American option on the smooth lattice, with a layer on the date of each dividend."""

import math
from typing import NamedTuple

from binotrees.dividends import BEFORE_ALL, SAME_DATE, Array, kept_by, last_date, still_to_come
from binotrees.engine.formulas import Valuation, sign_of, theta_from
from binotrees.terms import Terms, in_market
from binotrees.tuned.smooth import Layer, Period, payoff_layer, read, roll_back
from binotrees.variant.forms import no_refcounts, not_inlined

SHORTEST = 1e-8  # a period, as a share of the time to its end. Dates nearer than this are one
ROUNDING = 1e-13  # in a node's value, as a share of max(spot, strike)


class Lattice(NamedTuple):
    """Today's layer, and what is needed to read a price from it."""

    layer: Layer
    risky: float  # the share of the spot that the lattice moves
    strike: float
    held: float  # today's value of the cash dividends


@no_refcounts
def period_ending(
    terms: Terms, width: float, cash: Array, proportional: Array, end: float
) -> Period:
    T, r, is_last = terms.expiry, terms.rate, end == terms.expiry
    paid_by = last_date(cash, proportional, end * (1 - (SAME_DATE if is_last else SHORTEST)))
    start = min(paid_by, end * (1 - SHORTEST)) if paid_by > T * SAME_DATE else 0.0
    risky = terms.spot - still_to_come(cash, T, r, BEFORE_ALL)[0]
    S, held = risky * kept_by(proportional, T, paid_by), still_to_come(cash, T, r, paid_by)[0]
    K, q = max(terms.strike, 1e-30 * S), terms.dividend_yield  # a strike of 0 has no logarithm
    return Period(
        S, K, held, start, end, r, terms.volatility, q, sign_of(terms), True, is_last, width
    )


def steps_in(period: Period, M: int) -> int:
    """Those that give it the mesh which M steps from today to its end would have at its start."""
    return math.ceil(M * (1 - period.start / period.end) ** (1 / 3))


@no_refcounts
def hold_or_exercise(layer: Layer, later: Layer, kept: float) -> None:
    """Fill the layer just before a dividend from the one just after."""
    V, below = layer.values, 0.0
    for j in range(len(V)):
        exercise = layer.strike - layer.stock[j]
        premium = read(later, abs(layer.stock[j]) * kept)[0] - exercise
        V[j] = exercise + max(premium, 0.0)
        if premium * below < 0:
            # What a sum over the nodes misses of the kink, by the Euler-Maclaurin formula.
            share = below / (below - premium)
            missed = abs(premium - below) * (share * share - share + 1 / 6) / 2
            V[j - 1] += missed * (1 - share)
            V[j] += missed * share
        below = premium


@not_inlined
def lattice_for(terms: Terms, width: float, cash: Array, proportional: Array) -> Lattice:
    """Step back to today, for log prices up to `width` on either side of the option's spot."""
    period = period_ending(terms, width, cash, proportional, terms.expiry)
    layer = payoff_layer(period, steps_in(period, terms.steps))
    while True:
        layer = roll_back(period, steps_in(period, terms.steps), layer)
        if period.start == 0:
            held = still_to_come(cash, terms.expiry, terms.rate, BEFORE_ALL)[0]
            return Lattice(layer, period.S / terms.spot, terms.strike, held)
        later, later_S = layer, period.S
        period = period_ending(terms, width, cash, proportional, period.start)
        layer = payoff_layer(period, steps_in(period, terms.steps))
        hold_or_exercise(layer, later, later_S / period.S)


@no_refcounts
def is_near_boundary(lattice: Lattice, terms: Terms) -> bool:
    layer, stock = lattice.layer, terms.spot * lattice.risky / scale_of(lattice, terms)
    return -3 < (math.log(stock) - layer.x) / layer.h - layer.clear < 1


@no_refcounts
def scale_of(lattice: Lattice, terms: Terms) -> float:
    """A price is K f(S / K), so a lattice serves other strikes than its own."""
    return 1.0 if terms.strike == lattice.strike else terms.strike / lattice.strike


@not_inlined
@no_refcounts
def value_on(lattice: Lattice, terms: Terms) -> Valuation:
    """Read an option's value, with no vega or rho."""
    scale = scale_of(lattice, terms)
    price, slope, bend = read(lattice.layer, terms.spot * lattice.risky / scale)
    price, slope, bend = price * scale, slope * scale, bend * scale
    exercise = sign_of(terms) * (terms.strike - terms.spot)
    noise = ROUNDING * max(terms.spot, terms.strike)
    if exercise > 0 and price <= exercise + noise:
        return Valuation(exercise, -sign_of(terms), 0.0, 0.0, 0.0, 0.0)
    S, h = terms.spot - lattice.held, lattice.layer.h
    delta, gamma = slope / S, (bend - slope) / S / S
    if abs(bend - slope) * h * h < noise:  # over such close nodes, rounding looks like gamma
        gamma = 0.0
    theta = theta_from(terms, lattice.held, price, delta, gamma)
    return Valuation(max(price, exercise, 0.0), delta, gamma, theta, 0.0, 0.0)


def lattice_value(terms: Terms, cash: Array, proportional: Array) -> Valuation:
    return value_on(lattice_for(terms, 0.0, cash, proportional), terms)


def lattice_price(
    terms: Terms, cash: Array, proportional: Array, rate: float, volatility: float, steps: int
) -> float:
    return lattice_value(in_market(terms, rate, volatility, steps), cash, proportional).price
