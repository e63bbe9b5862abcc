"""One option's parameters, as a record that both Python and compiled code can read."""

from typing import Any, NamedTuple


class Terms(NamedTuple):
    spot: float
    strike: float
    expiry: float
    rate: float
    volatility: float
    dividend_yield: float
    quoted: float  # the price whose volatility is sought
    steps: int
    tolerance: float  # either this or `steps` is 0
    call: bool
    american: bool
    drops: bool  # the spot model: the stock drops by each cash dividend


# An array of options has a row of floats for each, with the fields of `Terms` as its columns.
COLUMNS = {name: column for column, name in enumerate(Terms._fields)}


def from_row(row: Any) -> Terms:
    return Terms(
        float(row[0]),
        float(row[1]),
        float(row[2]),
        float(row[3]),
        float(row[4]),
        float(row[5]),
        float(row[6]),
        int(row[7]),
        float(row[8]),
        bool(row[9]),
        bool(row[10]),
        bool(row[11]),
    )


# Compiled code cannot call `_replace`, so these functions return a copy with some fields changed.


def in_market(terms: Terms, rate: float, volatility: float, steps: int) -> Terms:
    S, K, T, _, _, q, quoted, _, tolerance, call, american, drops = terms
    return Terms(S, K, T, rate, volatility, q, quoted, steps, tolerance, call, american, drops)


def at_spot(terms: Terms, spot: float) -> Terms:
    _, K, T, r, sigma, q, quoted, M, tolerance, call, american, drops = terms
    return Terms(spot, K, T, r, sigma, q, quoted, M, tolerance, call, american, drops)


def in_style(terms: Terms, american: bool) -> Terms:
    S, K, T, r, sigma, q, quoted, M, tolerance, call, _, drops = terms
    return Terms(S, K, T, r, sigma, q, quoted, M, tolerance, call, american, drops)
