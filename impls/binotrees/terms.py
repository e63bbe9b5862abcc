"""One option's terms, as a record that both Python and compiled code can read."""

from typing import Any, NamedTuple

import numpy as np


class Terms(NamedTuple):
    spot: float
    strike: float
    expiry: float
    rate: float
    volatility: float
    dividend_yield: float
    steps: int
    call: bool
    american: bool
    tolerance: float  # 0 where steps are given; steps is 0 where this is
    quoted: float  # the price whose volatility is sought


# An array of options has one such row for each. A chained row shares the lattice of the one before.
ROW = np.dtype([*Terms.__annotations__.items(), ("chained", bool)], align=True)


def from_row(row: Any) -> Terms:
    return Terms(
        float(row["spot"]),
        float(row["strike"]),
        float(row["expiry"]),
        float(row["rate"]),
        float(row["volatility"]),
        float(row["dividend_yield"]),
        int(row["steps"]),
        bool(row["call"]),
        bool(row["american"]),
        float(row["tolerance"]),
        float(row["quoted"]),
    )


def in_market(terms: Terms, rate: float, volatility: float, steps: int) -> Terms:
    """As `_replace`, which compiled code lacks."""
    S, K, T, _, _, q, _, call, american, tolerance, quoted = terms
    return Terms(S, K, T, rate, volatility, q, steps, call, american, tolerance, quoted)
