"""How many steps the smooth lattice takes for a tolerance, and its estimated error."""

import math

from binotrees.dividends import Array
from binotrees.engine.formulas import NO_RISK, has_two_boundaries, is_certain, sign_of
from binotrees.engine.results import Outcome
from binotrees.terms import Terms
from binotrees.variant.forms import no_refcounts
from binotrees.variant.limits import MOST_VARIANCE

FIRST_STEPS = 24  # the fewest that have a finer mesh near expiry
MOST_UNCHECKED_STEPS = 128
MOST_STEPS = 131_072  # about a quarter of a second
WORK_AT_A_TIME = 2e7  # in the units of `work_of`: about a tenth of a second
FORMULA_ROUNDING, LATTICE_ROUNDING = 1e-14, 1e-11  # as shares of max(spot, strike)


def thin_band_value(terms: Terms) -> float:
    """Return the most that a lattice can miss if it has no node in the band about the strike.

    Under a strong drift, all the value of waiting lies in that thin band.
    """
    variance, drift = terms.volatility * terms.volatility, abs(terms.rate - terms.dividend_yield)
    is_in_band = abs(terms.spot - terms.strike) * drift < 10 * variance * terms.strike
    return terms.strike * variance / drift / 4 if is_in_band and drift > 0 else 0.0


def steps_to_resolve_band(terms: Terms) -> float:
    """Return the steps that put at least one node inside the thin band about the strike."""
    drift = (terms.rate - terms.dividend_yield) / terms.volatility
    return 8 * drift * drift * terms.expiry


def predicted_steps(terms: Terms) -> float:
    """Return the steps that nearly always suffice, since the error falls as M^-2.5."""
    scale = 2 * terms.strike * terms.volatility * math.sqrt(terms.expiry)
    return (scale / terms.tolerance) ** 0.4


def first_steps(terms: Terms, most: int, with_greeks: bool) -> int:
    """Return the first lattice's steps. On fewer steps, lattices may agree and yet be wrong."""
    variance = terms.volatility * terms.volatility * terms.expiry
    if variance > MOST_VARIANCE or is_certain(terms):
        return 2 * most
    # The second lattice should be the last.
    least = max(3 * variance, min(predicted_steps(terms) * 3 / 8, most / 16))
    # However little the band is worth, the delta changes across it.
    hides_delta = with_greeks and sign_of(terms) * (terms.rate - terms.dividend_yield) > 0
    if thin_band_value(terms) > (0.0 if hides_delta else terms.tolerance / 2):
        least = max(least, steps_to_resolve_band(terms))
    M = FIRST_STEPS
    while M < min(least, most):
        M *= 2
    return M


def next_steps(M: int) -> int:
    """Return the next lattice's steps: 8 x 2^k after 3 x 2^k, and twice as many after that."""
    return 2 * M if M % 3 else M // 3 * 8


@no_refcounts
def most_steps(cash: Array, proportional: Array, lattices: int) -> int:
    """Return the most steps allowed, so that the largest calls of all kinds take about as long."""
    periods = 1 + 4 * (len(cash) + len(proportional))
    return max(int(MOST_STEPS / (lattices * periods) ** (2 / 3)), 512)


@no_refcounts
def work_of(M: int, cash: Array, proportional: Array) -> float:
    return (1 + 4 * (len(cash) + len(proportional))) * (M + 500) * math.sqrt(M + 1)


@no_refcounts
def is_ordinary(terms: Terms, M: int) -> bool:
    """Return whether the option's error can be predicted, on lattices of M steps or more."""
    r, q, T = terms.rate, terms.dividend_yield, terms.expiry
    return (
        0 <= min(r, q) <= max(r, q) <= 1 / T
        and terms.volatility * math.sqrt(T) <= 1.5
        and 4 * steps_to_resolve_band(terms) <= M
    )


def unchecked_steps(terms: Terms) -> int:
    """Return the steps of one lattice whose price meets the tolerance with no second to check it.

    Return 0 if the option is not ordinary, or if the tolerance is too tight. The option must have
    no discrete dividends. The steps make scale / M^2.5, which the error seldom reaches, a third of
    the tolerance. They are a multiple of 8, since such counts give most accuracy for their cost.
    """
    money = max(terms.spot, terms.strike) if terms.call else terms.strike
    scale = (
        money * terms.volatility * math.sqrt(terms.expiry) * (1 + steps_to_resolve_band(terms) / 8)
    )
    steps = max((3 * scale / terms.tolerance) ** 0.4, 4 * steps_to_resolve_band(terms), FIRST_STEPS)
    if steps > MOST_UNCHECKED_STEPS or not is_ordinary(terms, MOST_UNCHECKED_STEPS):
        return 0
    return 8 * math.ceil(steps / 8)


@no_refcounts
def change_before_any(terms: Terms, M: int) -> float:
    """Return the change to assume for the first lattice: 0 if two lattices suffice, else infinity.

    Two lattices can agree by chance, but three seldom do. On an ordinary option, the predicted
    error takes the place of the third.
    """
    is_predictable = predicted_steps(terms) <= next_steps(M)
    return 0.0 if is_predictable and is_ordinary(terms, M) else math.inf


def estimate(terms: Terms, change: float, earlier_change: float) -> float:
    """Estimate a lattice's error, from the last two changes as the steps grew."""
    if math.isnan(change + earlier_change):
        return math.inf
    # The lattice smooths only one boundary, so the error from a second falls far more slowly.
    slowness = 2 if has_two_boundaries(terms) else 1
    return max(slowness * max(change, earlier_change / 4), rounding(terms))


def first_estimate(terms: Terms, change: float, before_any: float, with_greeks: bool) -> float:
    """Estimate the second lattice's error, commonly a tenth of a price's change from the first."""
    return estimate(terms, change if with_greeks else change / 2, before_any)


def against_tolerance(terms: Terms, error: float) -> int:
    return Outcome.VALUED.value if error <= terms.tolerance else Outcome.TOLERANCE_UNMET.value


def rounding(terms: Terms) -> float:
    return LATTICE_ROUNDING * max(terms.spot, terms.strike)


def formula_error(terms: Terms) -> float:
    left_out = terms.volatility * math.sqrt(terms.expiry) if is_certain(terms) else 0.0
    return (FORMULA_ROUNDING + min(left_out, NO_RISK)) * max(terms.spot, terms.strike)
