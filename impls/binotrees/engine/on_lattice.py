"""An option on the smooth lattice, with a layer on the date of each dividend."""

import math
from typing import NamedTuple

from binotrees.dividends import (
    AFTER_ALL,
    BEFORE_ALL,
    END_OF_EXPIRY,
    SAME_DATE,
    Array,
    kept_by,
    last_date,
    stock_parts,
)
from binotrees.engine.formulas import Valuation, sign_of, theta_from, waiting_can_cost
from binotrees.terms import Terms, in_market
from binotrees.tuned.smooth import (
    Layer,
    Period,
    deepest,
    deviations_for,
    new_layer,
    payoff_layer,
    read,
    roll_back,
    stage_at,
)
from binotrees.variant.forms import no_refcounts
from binotrees.variant.interpreter import expect

SHORTEST = 1e-8  # dates closer than this fraction of the later date count as the same date
MOST_WIDTH = 3e4  # the most nodes, roughly, by which a band is widened on each side
ROUNDING = 1e-13  # in a node's value, as a share of max(spot, strike)


class Span(NamedTuple):
    """How much wider a lattice is than one option's price needs."""

    width: float  # the lattice serves log prices this far on either side of the option's spot
    extra_deviations: float  # its bands reach this many more standard deviations


class Lattice(NamedTuple):
    """Today's layer, and what is needed to read a price from it."""

    layer: Layer
    kept: float  # the share of the stock that any proportional dividend today leaves
    strike: float
    held: float  # today's value of the cash dividends that are not part of the lattice's stock


class Dividend(NamedTuple):
    """All that is paid on one date. The stock on the lattice goes from S to (S - drop) * kept."""

    drop: float
    kept: float


@no_refcounts
def last_paid(terms: Terms, cash: Array, proportional: Array, end: float) -> float:
    """Return the date of the last dividend before the period with this end, or BEFORE_ALL."""
    before = end / END_OF_EXPIRY if end == terms.expiry else end * (1 - SHORTEST)
    return last_date(cash, proportional, before)


@no_refcounts
def period_ending(terms: Terms, span: Span, cash: Array, proportional: Array, end: float) -> Period:
    T, paid_by = terms.expiry, last_paid(terms, cash, proportional, end)
    start = paid_by if paid_by > T * SAME_DATE else 0.0
    S, held = stock_parts(terms, cash, proportional, paid_by, 0.0)
    width, extra = span
    K = max(terms.strike, 1e-30 * terms.spot)  # a strike of 0 has no logarithm
    if terms.drops and start > 0:
        low, high = range_after_drops(terms, cash, proportional, paid_by, end)
        S, width = math.sqrt(low * high), width + math.log(high / low) / 2
    r, sigma, q = terms.rate, terms.volatility, terms.dividend_yield
    is_last = paid_by == last_date(cash, proportional, AFTER_ALL)
    return Period(
        S,
        K,
        held,
        start,
        end,
        r,
        sigma,
        q,
        sign_of(terms),
        waiting_can_cost(terms),
        is_last,
        width,
        extra,
    )


@no_refcounts
def range_after_drops(
    terms: Terms, cash: Array, proportional: Array, paid_by: float, end: float
) -> tuple[float, float]:
    """Return the range of today's stock prices that a period's lattice must cover (spot model).

    The range is what the dividends so far leave of the lowest and the highest paths. It stops far
    below the next dividend and the strike, where the value is linear in the stock price.
    """
    sigma, deviations = terms.volatility, deviations_for(terms.steps)
    under = deviations + sigma * math.sqrt(end) / 2  # since the median path is under the forward
    low = stock_parts(terms, cash, proportional, paid_by, -under)[0]
    high = stock_parts(terms, cash, proportional, paid_by, under)[0]
    kink = terms.strike if terms.strike > 0 else terms.spot
    for n in range(len(cash)):
        if cash[n, 0] > paid_by:
            kink = min(kink, cash[n, 1])
    growth = (terms.rate - terms.dividend_yield) * end
    linear_below = kink * math.exp(-under * sigma * math.sqrt(end - paid_by) - max(growth, 0.0))
    high = max(high, linear_below)
    widest = MOST_WIDTH * sigma * math.sqrt((end - paid_by) / terms.steps)
    return max(low, linear_below, high * math.exp(-2 * widest)), high


@no_refcounts
def paid_between(
    terms: Terms, cash: Array, proportional: Array, after: float, by: float
) -> Dividend:
    drop = 0.0
    for n in range(len(cash)):
        if terms.drops and after < cash[n, 0] <= by:
            drop += cash[n, 1]
    return Dividend(drop, kept_by(proportional, by) / kept_by(proportional, after))


def steps_in(period: Period, M: int) -> int:
    """Return the steps for one period between dividends, in a lattice of size M.

    A period that starts today gets all M. A later period gets fewer, by the cube root of its share
    of the time from today to its end.
    """
    return math.ceil(M * (1 - period.start / period.end) ** (1 / 3)) if period.start else M


def layer_before_dividend(period: Period, M: int) -> Layer:
    """Return an unfilled layer for a dividend's date, with the strike halfway between two nodes.

    Exercise may start exactly at the strike. At a node there, rounding would decide on exercise.
    """
    stage = stage_at(period, M, deepest(period, M))
    return new_layer(period, stage, math.log(period.K) + stage.h / 2)[0]


@no_refcounts
def correct_kink(V: Array, j: int, below: float, above: float, weight: float) -> None:
    """Add what a sum over the nodes misses of weight * max(f, 0), by the Euler-Maclaurin formula.

    `below` and `above` are f at nodes j - 1 and j.
    """
    if j and (below > 0) != (above > 0):
        share = below / (below - above)
        missed = weight * abs(above - below) * (share * share - share + 1 / 6) / 2
        V[j - 1] += missed * (1 - share)
        V[j] += missed * share


@no_refcounts
def hold_or_exercise(layer: Layer, later: Layer, dividend: Dividend, american: bool) -> None:
    """Fill the layer just before a dividend from the one just after."""
    V, premium_below, left_below = layer.values, 0.0, 0.0
    tiny = 1e-9 * min(abs(later.stock[0]), abs(later.stock[-1]))
    for j in range(len(V)):
        left = (abs(layer.stock[j]) - dividend.drop) * dividend.kept
        V[j] = read(later, max(left, tiny))[0]
        exercise = layer.strike - layer.stock[j]
        premium = V[j] - exercise
        if american:
            V[j] = max(V[j], exercise)
            correct_kink(V, j, premium_below, premium, 1.0)
        if j and (left > 0) != (left_below > 0):  # the stock stops at zero
            most = max(left, left_below)
            slope = (read(later, most)[0] - read(later, tiny)[0]) / most
            correct_kink(V, j, left_below, left, slope)
        premium_below, left_below = premium, left


def payoff_after_dividend(period: Period, M: int, dividend: Dividend, american: bool) -> Layer:
    """Return the layer at expiry, for a stock that pays a dividend on that date."""
    drop, kept = dividend
    if american and period.sign < 0:  # exercising just before collects the dividend
        drop, kept = -period.held * math.exp(period.r * period.end), 1.0
    kink = max(period.K / kept + drop, 1e-30 * period.K)
    layer, at_kink = new_layer(period, stage_at(period, M, deepest(period, M)), math.log(kink))
    V, left_below = layer.values, 0.0
    for j in range(len(V)):
        left = (abs(layer.stock[j]) - drop) * kept
        V[j] = max(period.sign * (period.K - max(left, 0.0)), 0.0)
        if period.sign > 0:  # the stock stops at zero
            correct_kink(V, j, left_below, left, -1.0)
        left_below = left
    if 0 <= at_kink < len(V):
        V[at_kink] += kink * kept * abs(layer.h) / 12
    return layer


def lattice_for(terms: Terms, span: Span, cash: Array, proportional: Array) -> Lattice:
    """Step back from expiry to today, one period between dividends at a time."""
    expect(3e-5 * (1 + 2 * (len(cash) + len(proportional))) * terms.steps * math.sqrt(terms.steps))
    period = period_ending(terms, span, cash, proportional, terms.expiry)
    paid_by = last_paid(terms, cash, proportional, terms.expiry)
    if period.is_last:
        layer = payoff_layer(period, steps_in(period, terms.steps))
    else:
        dividend = paid_between(terms, cash, proportional, paid_by, AFTER_ALL)
        layer = payoff_after_dividend(
            period, steps_in(period, terms.steps), dividend, terms.american
        )
    while True:
        layer = roll_back(period, steps_in(period, terms.steps), layer)
        if period.start == 0:
            drop, kept = paid_between(terms, cash, proportional, BEFORE_ALL, paid_by)
            held = drop + stock_parts(terms, cash, proportional, BEFORE_ALL, 0.0)[1]
            return Lattice(layer, kept, terms.strike, held)
        later, period = layer, period_ending(terms, span, cash, proportional, period.start)
        before = last_paid(terms, cash, proportional, period.end)
        layer = layer_before_dividend(period, steps_in(period, terms.steps))
        dividend = paid_between(terms, cash, proportional, before, paid_by)
        hold_or_exercise(layer, later, dividend, terms.american)
        paid_by = before


@no_refcounts
def stock_on(lattice: Lattice, terms: Terms) -> float:
    """Return the stock price at which the lattice is read for this option."""
    return (terms.spot - lattice.held) * lattice.kept / scale_of(lattice, terms)


@no_refcounts
def is_near_boundary(lattice: Lattice, terms: Terms) -> bool:
    layer = lattice.layer
    return -3 < (math.log(stock_on(lattice, terms)) - layer.x) / layer.h - layer.clear < 1


@no_refcounts
def scale_of(lattice: Lattice, terms: Terms) -> float:
    """Return the option's strike over the lattice's, by which a price K f(S / K) scales."""
    return 1.0 if terms.strike == lattice.strike else terms.strike / lattice.strike


@no_refcounts
def value_on(lattice: Lattice, terms: Terms) -> Valuation:
    """Return an option's price, delta, gamma and theta from a lattice. Vega and rho are left 0."""
    scale = scale_of(lattice, terms)
    price, slope, curvature = read(lattice.layer, stock_on(lattice, terms))
    price, slope, curvature = price * scale, slope * scale, curvature * scale
    exercise = sign_of(terms) * (terms.strike - terms.spot)
    noise = ROUNDING * max(terms.spot, terms.strike)
    if terms.american and exercise > 0 and price <= exercise + noise:
        return Valuation(exercise, -sign_of(terms), 0.0, 0.0, 0.0, 0.0)
    S, h = terms.spot - lattice.held, lattice.layer.h
    delta, gamma = slope / S, (curvature - slope) / S / S
    if abs(curvature - slope) * h * h < noise:  # over such close nodes, rounding looks like gamma
        gamma = 0.0
    theta = theta_from(terms, lattice.held, price, delta, gamma)
    return Valuation(max(price, 0.0), delta, gamma, theta, 0.0, 0.0)


def lattice_value(terms: Terms, cash: Array, proportional: Array) -> Valuation:
    return value_on(lattice_for(terms, Span(0.0, 0.0), cash, proportional), terms)


def lattice_price(
    terms: Terms, cash: Array, proportional: Array, rate: float, volatility: float, steps: int
) -> float:
    return lattice_value(in_market(terms, rate, volatility, steps), cash, proportional).price
