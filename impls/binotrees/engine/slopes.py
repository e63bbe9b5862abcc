"""Vega and rho, as differences between the prices on two smooth lattices."""

import math
from typing import NamedTuple

from binotrees.dividends import Array
from binotrees.engine.formulas import interest_and_payout, sign_of
from binotrees.engine.on_lattice import Lattice, Span, lattice_for, value_on
from binotrees.terms import Terms, in_market
from binotrees.variant.forms import no_refcounts

BUMP = 1e-7  # in the rate or the volatility: the lattice's price is smooth enough for so little
WIDE_BUMP = 3e-3  # divided by the square root of the steps


class Bumped(NamedTuple):
    start: Lattice
    end: Lattice
    run: float  # how far the rate or the volatility moves from one to the other


def bumped(
    base: Lattice,
    terms: Terms,
    span: Span,
    cash: Array,
    proportional: Array,
    rate_side: float,
    volatility_side: float,
) -> Bumped:
    """Return two lattices whose prices differ by a small move in the rate or the volatility.

    One of `rate_side` and `volatility_side` gives the move's direction, 1 or -1. The other is 0.

    With negative interest there are two exercise boundaries, and the lattice smooths only one. Its
    price then ripples, so the difference is central and far wider.

    An American price can have a corner at a rate of zero, so near zero both lattices lie on one
    side of it. At zero, that is the side on which interest gives no reason to exercise early.
    """
    r, sigma, M = terms.rate, terms.volatility, terms.steps
    has_ripples = terms.american and interest_and_payout(terms)[0] < 0
    bump = WIDE_BUMP / math.sqrt(M) if has_ripples else BUMP
    dr, dsigma = rate_side * bump, volatility_side * bump * min(4 * sigma, 1.0)
    first, last = -1.0 if has_ripples else 0.0, 1.0  # the two ends, as multiples of those moves
    if terms.american and abs(r) < abs(dr):
        # The distance alternates in place of the side, so that the difference's error shows.
        dr = math.copysign(bump, r if r else -sign_of(terms))
        first, last = 0.5 + rate_side / 4, 1 + rate_side / 4
    start, moved = base, in_market(terms, r + first * dr, sigma + first * dsigma, M)
    if first:
        start = lattice_for(moved, span, cash, proportional)
    moved = in_market(terms, r + last * dr, sigma + last * dsigma, M)
    end = lattice_for(moved, span, cash, proportional)
    return Bumped(start, end, (last - first) * (dr + dsigma))


@no_refcounts
def slope_on(pair: Bumped, terms: Terms) -> float:
    return (value_on(pair.end, terms).price - value_on(pair.start, terms).price) / pair.run
