"""Vega and rho, as differences between the prices on two smooth lattices."""

import math
from typing import NamedTuple

from binotrees.dividends import Array
from binotrees.engine.formulas import interest_and_payout
from binotrees.engine.on_lattice import Lattice, lattice_for, value_on
from binotrees.terms import Terms, in_market
from binotrees.variant.forms import no_refcounts

BUMP = 1e-7  # in the rate or the volatility: the lattice's price is smooth enough for so little
WIDE_BUMP = 3e-3  # over the root of the steps


class Bumped(NamedTuple):
    start: Lattice
    end: Lattice
    run: float  # how far the rate or the volatility moves from one to the other


def bumped(
    base: Lattice,
    terms: Terms,
    width: float,
    cash: Array,
    proportional: Array,
    rate_side: float,
    volatility_side: float,
) -> Bumped:
    """Move the rate or the volatility to one side, which is 1 or -1. The other's side is 0.

    With negative interest there are two exercise boundaries, and the lattice smooths only one. Its
    price then ripples, so the difference is central and far wider.
    """
    r, sigma, M = terms.rate, terms.volatility, terms.steps
    has_ripples = interest_and_payout(terms)[0] < 0
    bump = WIDE_BUMP / math.sqrt(M) if has_ripples else BUMP
    dr, dsigma = rate_side * bump, volatility_side * bump * min(4 * sigma, 1.0)
    end = lattice_for(in_market(terms, r + dr, sigma + dsigma, M), width, cash, proportional)
    if not has_ripples:
        return Bumped(base, end, dr + dsigma)
    start = lattice_for(in_market(terms, r - dr, sigma - dsigma, M), width, cash, proportional)
    return Bumped(start, end, 2 * (dr + dsigma))


@no_refcounts
def slope_on(pair: Bumped, terms: Terms) -> float:
    return (value_on(pair.end, terms).price - value_on(pair.start, terms).price) / pair.run
