"""What each argument may be. Every call is checked against this one table."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MAX_STEPS = 10_000_000
MAX_MONEY = 1e30
LIKELY_PERCENT = 5.0
LIKELY_DAYS = 50.0

PLAIN_NUMBERS = frozenset({float, int, np.float64})


@dataclass(frozen=True, slots=True)
class Rule:
    """A value from `low` to `high` is usual. Any other is refused, or else gets the warning."""

    name: str
    low: float
    high: float
    types: frozenset[type] = PLAIN_NUMBERS  # a scalar of one of these needs no conversion
    least: float = 0.0
    at_least: str = "zero or more"
    most: float = MAX_MONEY
    warning: Callable[[float], str] | None = None


def _as_percent(value: float) -> str:
    return f"means {value:,.0%} a year. For {value:g}%, pass {value / 100:g}."


def _as_days(value: float) -> str:
    return f"means {value:g} years. For days, pass {value:g} / 365."


def _rate(name: str) -> Rule:
    high = math.nextafter(1, 0)
    return Rule(name, -high, high, least=-math.inf, most=math.inf, warning=_as_percent)


def non_negative(name: str) -> Rule:
    return Rule(name, 0.0, MAX_MONEY)


def positive(name: str) -> Rule:
    tiny = math.ulp(0)
    return Rule(name, tiny, MAX_MONEY, least=tiny, at_least="more than zero", most=math.inf)


# The numbers that every call has, in the order of `Terms`. One that it does not take is 0.
MARKET = (
    non_negative("spot"),
    non_negative("strike"),
    Rule("expiry", 0.0, LIKELY_DAYS, warning=_as_days),
    _rate("rate"),
    Rule("volatility", 0.0, LIKELY_PERCENT, warning=_as_percent),
    _rate("dividend_yield"),
    non_negative("price"),
)
TOLERANCE = positive("tolerance")
STEPS = Rule("steps", 1, MAX_STEPS, frozenset({int}), 1, "a whole number, 1 or more", MAX_STEPS)
WITH_STEPS, WITH_TOLERANCE = (*MARKET, STEPS), (*MARKET, TOLERANCE)

KINDS = ("put", "call")
STYLES = ("european", "american")
ERRORS = ("raise", "coerce")
MODELS = ("escrowed", "spot")
