"""The limit of many steps, to a tolerance: double the lattice's steps until its answers agree."""

import math

from binotrees.dividends import Array
from binotrees.engine.formulas import NO_RISK, Valuation, by_formula, has_formula, is_certain
from binotrees.engine.on_lattice import lattice_price, lattice_value
from binotrees.terms import Terms, in_market
from binotrees.variant.limits import MOST_VARIANCE

FIRST_STEPS = 16
MOST_STEPS = 131_072  # about a quarter of a second
BUMP = 1e-7  # in the rate or the volatility: the lattice's price is smooth enough for so little
FORMULA_ROUNDING, LATTICE_ROUNDING = 1e-14, 1e-11  # as shares of max(spot, strike)


def unseen_value(terms: Terms) -> float:
    """Under a strong drift, all the value of waiting lies in a thin band about the strike."""
    variance, drift = terms.volatility**2, abs(terms.rate - terms.dividend_yield)
    is_in_band = abs(terms.spot - terms.strike) * drift < 10 * variance * terms.strike
    return terms.strike * variance / drift / 4 if is_in_band and drift > 0 else 0.0


def first_steps(terms: Terms, most: int) -> int:
    """Where to start. On fewer steps, lattices may agree and yet be wrong."""
    variance, drift = terms.volatility**2, terms.rate - terms.dividend_yield
    if variance * terms.expiry > MOST_VARIANCE:
        return 2 * most
    # The error is about this much money over M^2.5, and the third lattice should be the last.
    scale = terms.strike * math.sqrt(variance * terms.expiry)
    least = max(3 * variance * terms.expiry, min((scale / terms.tolerance) ** 0.4, most / 2) / 4)
    if unseen_value(terms) > terms.tolerance / 2:
        least = max(least, 8 * drift**2 * terms.expiry / variance)
    M = FIRST_STEPS
    while M < min(least, most):
        M *= 2
    return M


def most_steps(cash: Array, proportional: Array, lattices: int) -> int:
    """So that the largest lattices take about as long whatever is asked for."""
    return int(MOST_STEPS / (lattices * (1 + 4 * (len(cash) + len(proportional)))) ** (2 / 3))


def estimate(terms: Terms, change: float, earlier_change: float) -> float:
    """The error after a doubling. Two lattices can agree by chance, but three seldom do."""
    if math.isnan(change + earlier_change):
        return math.inf
    return max(change, earlier_change / 4, rounding(terms))


def rounding(terms: Terms) -> float:
    return LATTICE_ROUNDING * max(terms.spot, terms.strike)


def formula_error(terms: Terms) -> float:
    left_out = min(terms.volatility * math.sqrt(terms.expiry), NO_RISK) * is_certain(terms)
    return (FORMULA_ROUNDING + left_out) * max(terms.spot, terms.strike)


def distance(terms: Terms, a: Valuation, b: Valuation) -> float:
    """The largest difference in money, over a move of 1% in spot, one point, or one day."""
    move = terms.spot / 100
    return max(
        abs(a.price - b.price),
        abs(a.delta - b.delta) * move,
        abs(a.gamma - b.gamma) * move * move,
        abs(a.theta - b.theta) / 365,
        abs(a.vega - b.vega) / 100,
        abs(a.rho - b.rho) / 100,
    )


def refined(
    terms: Terms, cash: Array, proportional: Array, with_greeks: bool
) -> tuple[Valuation, float]:
    """The valuation and its estimated error, which is over the tolerance if that is not met."""
    if has_formula(terms, cash, proportional):
        return by_formula(terms, cash, proportional), formula_error(terms)
    most = most_steps(cash, proportional, 3 if with_greeks else 1)
    M, found = first_steps(terms, most), Valuation(math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    if 4 * M > most:
        unseen = unseen_value(terms)
        is_unseen = unseen > terms.tolerance / 2 and M < 2 * most
        return found, 2 * unseen if is_unseen else math.inf
    r, sigma, bump, change, least_error = terms.rate, terms.volatility, BUMP, math.inf, math.inf
    while M <= most and least_error > max(terms.tolerance, rounding(terms)):
        finer = lattice_value(in_market(terms, r, sigma, M), cash, proportional)
        price, delta, gamma, theta, vega, rho = finer
        if with_greeks:
            nudge = bump * min(4 * sigma, 1.0)
            vega = (lattice_price(terms, cash, proportional, r, sigma + nudge, M) - price) / nudge
            rho = (lattice_price(terms, cash, proportional, r + bump, sigma, M) - price) / bump
        else:
            delta = gamma = theta = 0.0
        coarser, found = found, Valuation(price, delta, gamma, theta, vega, rho)
        earlier_change, change = change, distance(terms, found, coarser)
        least_error = min(least_error, estimate(terms, change, earlier_change))
        M, bump = 2 * M, -bump  # so that the error of a one-sided difference shows as a change
    return found, least_error
