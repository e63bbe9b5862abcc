"""Today's critical stock price, at which exercise starts to pay, on the smooth lattice."""

import math

import numpy as np

from binotrees.dividends import BEFORE_ALL, SAME_DATE, Array, last_date, still_to_come
from binotrees.engine.formulas import sign_of
from binotrees.engine.on_lattice import Lattice, Span, lattice_for, stock_on, value_on
from binotrees.terms import Terms, at_spot
from binotrees.tuned.smooth import root_near_boundary

FARTHEST = 1e5  # no boundary is sought beyond this multiple of the strike, or this fraction of it
# Deep in the money, a tiny error in the price moves the boundary far, so the bands are wider.
EXTRA_DEVIATIONS = 2.0


def is_exercised(lattice: Lattice, terms: Terms, pays_today: bool) -> bool:
    """Return whether exercising today is at least as good as holding."""
    if value_on(lattice, terms).price > sign_of(terms) * (terms.strike - terms.spot):
        return False
    if pays_today or not lattice.layer.clear:
        return True
    # The premium for holding grows as the square of the distance from the boundary, so rounding
    # hides it over a wide range of prices. Its square root shows the boundary far more precisely.
    place = (math.log(stock_on(lattice, terms)) - lattice.layer.x) / lattice.layer.h
    return (
        place > lattice.layer.clear or root_near_boundary(lattice.layer, place, np.empty(6))[0] == 0
    )


def critical_price(terms: Terms, cash: Array, proportional: Array) -> float:
    """Return today's critical price, or NaN if the option is held at every stock price.

    Bisect between the strike and a price far in the money. `terms.spot` is a first guess: if it is
    good, one lattice serves the whole search.
    """
    held = 0.0 if terms.drops else still_to_come(cash, terms.rate, BEFORE_ALL)[0]
    sign, width = sign_of(terms), terms.volatility * math.sqrt(terms.expiry)
    pays_today = last_date(cash, proportional, terms.expiry * SAME_DATE) != BEFORE_ALL
    # These four are logarithms of the stock's risky part.
    outside = math.log(max(terms.strike - held, terms.strike / FARTHEST))
    inside = farthest = math.log(terms.strike) - sign * math.log(FARTHEST)
    guess = centre = math.log(terms.spot - held) if terms.spot > held else farthest
    span = Span(width, EXTRA_DEVIATIONS)
    lattice = lattice_for(at_spot(terms, held + math.exp(centre)), span, cash, proportional)
    for iteration in range(56):
        middle = guess + (iteration - 0.5) * width
        if iteration > 1 or not min(inside, outside) < middle < max(inside, outside):
            middle = (inside + outside) / 2
        option = at_spot(terms, held + math.exp(middle))
        if abs(middle - centre) > width:
            centre, lattice = middle, lattice_for(option, span, cash, proportional)
        if is_exercised(lattice, option, pays_today):
            inside = middle
        else:
            outside = middle
    return math.nan if inside == farthest else held + math.exp(inside)
