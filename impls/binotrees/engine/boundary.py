"""Today's critical stock price, at which exercise starts to pay, on the smooth lattice."""

import math

from binotrees.dividends import BEFORE_ALL, Array, still_to_come
from binotrees.engine.formulas import sign_of
from binotrees.engine.on_lattice import lattice_for, value_on
from binotrees.terms import Terms, at_spot

FARTHEST = 1e5  # no boundary is sought beyond this multiple of the strike, or this fraction of it


def critical_price(terms: Terms, cash: Array, proportional: Array) -> float:
    """Bisect between the strike and a price far in the money. Return NaN if both are held."""
    held = 0.0 if terms.drops else still_to_come(cash, terms.expiry, terms.rate, BEFORE_ALL)[0]
    sign, width = sign_of(terms), terms.volatility * math.sqrt(terms.expiry)
    # These are logarithms of the stock's risky part.
    outside = math.log(max(terms.strike - held, terms.strike / FARTHEST))
    inside = farthest = math.log(terms.strike) - sign * math.log(FARTHEST)
    centre = (inside + outside) / 2
    lattice = lattice_for(at_spot(terms, held + math.exp(centre)), width, cash, proportional)
    for _ in range(48):
        middle = (inside + outside) / 2
        option = at_spot(terms, held + math.exp(middle))
        if abs(middle - centre) > width:
            centre, lattice = middle, lattice_for(option, width, cash, proportional)
        if value_on(lattice, option).price <= sign * (option.strike - option.spot):
            inside = middle
        else:
            outside = middle
    return math.nan if inside == farthest else held + math.exp(inside)
