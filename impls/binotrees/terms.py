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


# An array of options has one such row for each.
ROW = np.dtype(list(Terms.__annotations__.items()), align=True)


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
    )
