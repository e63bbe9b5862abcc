"""The values that each argument may take. Every call is checked against this one table."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MAX_STEPS = 10_000_000
MAX_MONEY = 1e30
# Larger values than these are probably in the wrong unit, and need allow_extreme=True.
MAX_RATE, MAX_VOLATILITY, MAX_EXPIRY = math.nextafter(1, 0), math.nextafter(5, 0), 50.0
FAR_DIVIDEND = 10.0  # a dividend at this time or later needs it too, if it is past every expiry

PLAIN_NUMBERS = frozenset({float, int, np.float64})
KINDS = ("put", "call")
STYLES = ("european", "american")
MODELS = ("escrowed", "spot")
ERRORS = ("raise", "coerce", "report")
RAISE, COERCE, REPORT = range(3)

_OVERRIDE = "If you do mean it, pass allow_extreme=True."


@dataclass(frozen=True, slots=True)
class Rule:
    """A value from `least` to `most` is valid. Outside `low` to `high` it needs allow_extreme."""

    name: str
    low: float = 0.0
    high: float = MAX_MONEY
    usual_text: str = ""
    advice: Callable[[float], str] | None = None  # how to fix an extreme value
    least: float = 0.0
    least_text: str = "zero or more"
    most: float = MAX_MONEY
    types: frozenset[type] = PLAIN_NUMBERS  # a scalar of one of these needs no conversion


def as_percent(value: float) -> str:
    return f", which means {value:,.0%} a year. For {value:g}%, pass {value / 100:g}. {_OVERRIDE}"


def as_days(value: float) -> str:
    return f", which means {value:g} years. For days, pass {value:g} / 365. {_OVERRIDE}"


def signed(name: str) -> Rule:
    return Rule(name, low=-MAX_MONEY, least=-MAX_MONEY, least_text=f"at least {-MAX_MONEY:g}")


def positive(name: str) -> Rule:
    return Rule(name, low=math.ulp(0), least=math.ulp(0), least_text="more than zero")


def _rate(name: str) -> Rule:
    return Rule(name, -MAX_RATE, MAX_RATE, "between -1 and 1", as_percent, least=-math.inf)


# The numbers that every call has, in the order of `Terms`. A function passes 0 for one it lacks.
MARKET = (
    Rule("spot"),
    Rule("strike"),
    Rule("expiry", 0.0, MAX_EXPIRY, "at most 50", as_days),
    _rate("rate"),
    Rule("volatility", 0.0, MAX_VOLATILITY, "under 5", as_percent),
    _rate("dividend_yield"),
    Rule("price"),
)
STEPS = Rule(
    "steps",
    1,
    MAX_STEPS,
    least=1,
    least_text="a whole number, 1 or more",
    most=MAX_STEPS,
    types=frozenset({int}),
)
WITH_STEPS, WITH_TOLERANCE = (*MARKET, STEPS), (*MARKET, positive("tolerance"))
