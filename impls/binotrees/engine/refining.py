"""The limit of many steps, to a tolerance: double the lattice's steps until its answers agree."""

import math

from binotrees.dividends import Array
from binotrees.engine.formulas import NO_RISK, Valuation, by_formula, has_formula, is_certain
from binotrees.engine.on_lattice import lattice_slope, lattice_value
from binotrees.terms import Terms, in_market
from binotrees.variant.limits import MOST_VARIANCE

FIRST_STEPS = 12
MOST_STEPS = 100_000  # about a fifth of a second
FORMULA_ROUNDING, LATTICE_ROUNDING = 1e-14, 1e-11  # as shares of max(spot, strike)


def least_steps(terms: Terms) -> tuple[int, float]:
    """The steps below which lattices may agree and yet be wrong; and the error of having fewer."""
    variance, drift = terms.volatility**2, abs(terms.rate - terms.dividend_yield)
    if variance * terms.expiry > MOST_VARIANCE:
        return MOST_STEPS, math.inf
    least, unseen = 3 * variance * terms.expiry, 0.0
    # Under a strong drift, all the value of waiting lies in a thin band about the strike.
    if abs(terms.spot - terms.strike) * drift < 10 * variance * terms.strike and drift > 0:
        unseen = terms.strike * variance / drift / 4
        if unseen > terms.tolerance / 2:
            least = max(least, drift**2 * terms.expiry / variance)
    M = FIRST_STEPS
    while M < min(least, MOST_STEPS):
        M *= 2
    return M, unseen


def most_steps(cash: Array, proportional: Array, lattices: int) -> int:
    """So that the largest lattices take about as long whatever is asked for."""
    return int(MOST_STEPS / (lattices * (1 + 3 * (len(cash) + len(proportional)))) ** (2 / 3))


def estimate(terms: Terms, change: float, earlier_change: float) -> float:
    """The error after a doubling. Two lattices can agree by chance, but three seldom do."""
    if math.isnan(change + earlier_change):
        return math.inf
    return max(2 * change, earlier_change / 2, rounding(terms))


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
    """The valuation and its estimated error. If that is over the tolerance, it is the least seen."""
    if has_formula(terms, cash, proportional):
        return by_formula(terms, cash, proportional), formula_error(terms)
    (M, unseen), most = least_steps(terms), most_steps(cash, proportional, 3 if with_greeks else 1)
    found = Valuation(math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    if 4 * M > most:
        return found, 2 * unseen if unseen > terms.tolerance / 2 else math.inf
    change = least_error = math.inf
    while M <= most and least_error > max(terms.tolerance, rounding(terms)):
        finer = in_market(terms, terms.rate, terms.volatility, M)
        price, delta, gamma, theta, vega, rho = lattice_value(finer, cash, proportional)
        if with_greeks:
            vega = lattice_slope(finer, cash, proportional, price, False)
            rho = lattice_slope(finer, cash, proportional, price, True)
        else:
            delta = gamma = theta = 0.0
        coarser, found = found, Valuation(price, delta, gamma, theta, vega, rho)
        earlier_change, change = change, distance(terms, found, coarser)
        least_error = min(least_error, estimate(terms, change, earlier_change))
        M *= 2
    return found, least_error
