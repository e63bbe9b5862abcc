"""The numbers that Breen (1989) prints. They are held as text, which keeps their precision."""

import math
from typing import NamedTuple

from binobench.option import Option


def put(spot: float, strike: float, months: int, gross_rate: float, volatility: float) -> Option:
    return Option(
        spot=float(spot),
        strike=float(strike),
        expiry=months / 12,
        rate=math.log(gross_rate),
        volatility=volatility,
        kind="put",
        style="american",
    )


class Row(NamedTuple):
    option: Option
    price: str
    valuations: str
    percent: str

    @property
    def label(self) -> str:
        option = self.option
        return f"S={option.spot:g} X={option.strike:g} {12 * option.expiry:.0f} months"


# For each j: the value, the paths, (p/q)^j and the total. The last total is illegible.
TABLE_1 = (
    ("12.27", "1", "1", "3.17"),
    ("9.44", "2", ".489", "2.38"),
    ("6.70", "3", ".239", "1.24"),
    ("4.19", "4", ".117", "0.51"),
    ("2.10", "5", ".057", "0.16"),
    ("0.66", "6", ".028"),
)

# Spot, strike, months, gross rate, volatility; then the price, the count and its percentage.
_TABLE_2 = (
    (40, 30, 1, 1.05, 0.2, "0.00", "2340", "10.13"),
    (40, 35, 1, 1.05, 0.2, "0.01", "4483", "19.66"),
    (40, 40, 1, 1.05, 0.2, "0.85", "7029", "30.83"),
    (40, 45, 1, 1.05, 0.2, "5.00", "9223", "40.45"),
    (40, 50, 1, 1.05, 0.2, "10.00", "9069", "39.77"),
    (40, 30, 4, 1.05, 0.3, "0.10", "5340", "23.42"),
    (40, 35, 4, 1.05, 0.3, "0.70", "6308", "27.67"),
    (40, 40, 4, 1.05, 0.3, "2.48", "7239", "31.75"),
    (40, 45, 4, 1.05, 0.3, "5.71", "8109", "35.56"),
    (40, 50, 4, 1.05, 0.3, "10.05", "8894", "39.01"),
    (40, 30, 7, 1.05, 0.4, "0.82", "6112", "26.81"),
    (40, 35, 7, 1.05, 0.4, "2.16", "6709", "29.42"),
    (40, 40, 7, 1.05, 0.4, "4.35", "7239", "31.75"),
    (40, 45, 7, 1.05, 0.4, "7.39", "7764", "34.05"),
    (40, 50, 7, 1.05, 0.4, "11.12", "8207", "35.99"),
    (80, 100, 36, 1.0833, 0.2, "20.00", "8899", "39.03"),
    (90, 100, 36, 1.0833, 0.2, "11.68", "8609", "37.76"),
    (100, 100, 36, 1.0833, 0.2, "6.92", "8160", "35.79"),
    (110, 100, 36, 1.0833, 0.2, "4.15", "7860", "34.47"),
    (120, 100, 36, 1.0833, 0.2, "2.51", "7431", "32.59"),
)
TABLE_2 = [Row(put(*row[:5]), *row[5:]) for row in _TABLE_2]
