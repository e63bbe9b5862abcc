"""The catalogue of test options.

The options are drawn from a fixed seed. Their parameters are not round numbers, since a cache or a
cast that rounds its inputs would pass on those. Each expiry is a whole number of days.
"""

import random
from collections.abc import Iterable
from typing import NamedTuple

from binobench.option import AT_THE_MONEY, Option
from binobench.text import counted, listed

Span = tuple[float, float]

ZERO = (0.0, 0.0)
AMOUNTS = ("spot", "strike", "expiry")  # the parameters that people type as whole numbers

_draw = random.Random(1979)


class Probe(NamedTuple):
    """One test: an option and a number of steps."""

    option: Option
    steps: int
    ints: tuple[str, ...] = ()  # the parameters that are passed as `int`, if they are whole

    def __str__(self) -> str:
        as_ints = f", with the {listed(self.ints)} passed as int" if self.ints else ""
        return f"at {counted(self.steps, 'step')}{as_ints}, for: {self.option}"


def _drawn(
    moneyness: Span,
    years: Span,
    rate: Span,
    volatility: Span,
    dividend_yield: Span = ZERO,
    strike: Span = (95, 105),
    draw: random.Random = _draw,
) -> Option:
    def number(span: Span, digits: int = 4) -> float:
        return float(f"{draw.uniform(*span):.{digits}g}")

    K, days = number(strike, 5), round(365 * draw.uniform(*years))
    while 365 * (days / 365) != days:  # so that `int(365 * T)` loses no day
        days += 1
    return AT_THE_MONEY.changed(
        spot=number((K * moneyness[0], K * moneyness[1]), 5),
        strike=K,
        expiry=days / 365,
        rate=number(rate),
        volatility=number(volatility),
        dividend_yield=number(dividend_yield),
    )


NEAR_THE_MONEY = _drawn((0.96, 1.04), (0.8, 1.2), (0.04, 0.06), (0.27, 0.33))
# Early exercise adds several units of money to this put, and to this call because of its yield.
EARLY_PUT = _drawn((0.83, 0.87), (1.8, 2.2), (0.07, 0.09), (0.23, 0.27))
EARLY_CALL = _drawn((1.13, 1.17), (1.8, 2.2), (0.015, 0.025), (0.23, 0.27), (0.11, 0.13))

# Every pricer must price these, unless it refuses one on purpose.
ORDINARY = [
    EARLY_PUT,
    NEAR_THE_MONEY,
    _drawn((0.88, 0.92), (0.8, 1.2), (0.05, 0.07), (0.18, 0.22), strike=(35, 45)),
    _drawn((1.1, 1.2), (0.3, 0.5), (0.015, 0.025), (0.42, 0.48)),
    _drawn((0.57, 0.62), (0.8, 1.2), (0.07, 0.09), (0.18, 0.22)),  # a put is exercised at once
    # Rounded to cents, its price still has enough digits to tell one tree from another.
    _drawn((0.88, 0.93), (0.8, 1.2), (0.04, 0.06), (0.27, 0.33), strike=(9000, 9900)),
    EARLY_CALL,
    _drawn((0.93, 0.97), (2.6, 3), (0.06, 0.08), (0.27, 0.33), (0.05, 0.07)),
    _drawn((1.65, 1.75), (0.8, 1.2), (0.015, 0.025), (0.18, 0.22), (0.07, 0.09)),
]
# A pricer may refuse these, but may not give them a wrong price.
UNUSUAL = [
    _drawn((0.9, 0.97), (1.8, 2.2), (-0.035, -0.025), (0.22, 0.28)),
    _drawn((1.02, 1.08), (0.5, 0.8), ZERO, (0.14, 0.18)),
    _drawn((0.94, 0.99), (0.4, 0.6), (0.03, 0.05), (1.2, 1.4)),
    _drawn((0.96, 1.04), (4.5, 4.9), (0.18, 0.22), (0.85, 0.95)),  # a missed discount is large here
    _drawn((0.96, 0.99), (0.5, 0.7), (0.01, 0.02), (0.07, 0.09), strike=(0.9, 0.99)),
]
WHOLE_NUMBERS = NEAR_THE_MONEY.changed(spot=97.0, strike=103.0, expiry=2.0)
# Each differs slightly from NEAR_THE_MONEY in one parameter, which exposes a cache with a poor key.
NEIGHBOURS = [
    NEAR_THE_MONEY.changed(**{name: getattr(NEAR_THE_MONEY, name) * (1 + 2e-5)})
    for name in (*AMOUNTS, "rate", "volatility")
]
WITH_DIVIDENDS = [
    NEAR_THE_MONEY.changed(proportional_dividends=((0.4137, 0.0473),)),
    NEAR_THE_MONEY.changed(cash_dividends=((0.5213, 4.731),)),
]
# Testing exercise at the next layer's prices gives the same values as stopping a layer short,
# unless it pays to wait even deep in the money. These tell such mistakes apart.
TELLING = [
    _drawn((0.009, 0.011), (0.8, 1.2), (-0.09, -0.07), (0.27, 0.33)),
    _drawn((2.9, 3.1), (0.9, 1.1), (-0.41, -0.39), (0.09, 0.11), (-0.61, -0.59)),
]
_OFF_THE_MONEY = [NEAR_THE_MONEY.changed(spot=spot) for spot in (89.37, 111.83)]
# Valid options for which there is no ordinary tree.
EDGES = [
    *(
        option.changed(**change)
        for change in ({"expiry": 0.0}, {"expiry": 1e-6}, {"volatility": 0.0}, {"volatility": 1e-3})
        for option in _OFF_THE_MONEY
    ),
    NEAR_THE_MONEY.changed(spot=0.0),
    NEAR_THE_MONEY.changed(strike=0.0),
]
INVALID = [
    NEAR_THE_MONEY.changed(**{name: -getattr(NEAR_THE_MONEY, name)})
    for name in (*AMOUNTS, "volatility")
]


def scattered(count: int, seed: int = 0) -> list[Option]:
    """Draw options from wide ranges. Each is followed by one that differs in a single parameter."""
    draw, options = random.Random(seed), list[Option]()
    while len(options) < count:
        option = _drawn(
            moneyness=draw.choice([(0.8, 1.25), (0.8, 1.25), (0.2, 0.8), (1.25, 5)]),
            years=draw.choice([(0.1, 3), (0.1, 3), (0.003, 0.1), (3, 30)]),
            rate=draw.choice([(0.001, 0.1), (0.001, 0.1), (-0.03, 0), ZERO, (0.1, 0.3)]),
            volatility=draw.choice([(0.1, 0.6), (0.1, 0.6), (0.01, 0.1), (0.6, 2.5)]),
            dividend_yield=draw.choice([ZERO, ZERO, (0.001, 0.12), (0.001, 0.12), (-0.02, 0)]),
            strike=draw.choice([(20, 300), (20, 300), (0.05, 2), (1000, 90_000)]),
            draw=draw,
        )
        name = draw.choice([*AMOUNTS, "rate", "volatility", "dividend_yield"])
        nudged = getattr(option, name) * (1 + 10 ** draw.uniform(-6, -2))
        options += [option, option.changed(**{name: nudged})]
    return options[:count]


def probes(
    options: Iterable[Option], contract: str, sizes: Iterable[int], with_yields: bool = True
) -> list[Probe]:
    """Return a test for each option at each size, with the option changed to this contract."""
    chosen = [option for option in options if with_yields or not option.dividend_yield]
    return [Probe(option.as_contract(contract), steps) for steps in sizes for option in chosen]
