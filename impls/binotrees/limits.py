"""Where a kernel would return a wrong number, or take absurd time or memory.

A limit reads an option's terms. If the option is past it, it returns the rest of a sentence
that starts with the variant's name.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

from binotrees.checks import MAX_STEPS
from binotrees.trees import TRINOMIAL, probabilities, step_logs

Terms = dict[str, Any]
Limit = Callable[[Terms], str | None]

# By order of growth: the steps that take about a minute in (plain, jit) form.
MOST_STEPS = {
    "1": (MAX_STEPS, MAX_STEPS),
    "M": (MAX_STEPS, MAX_STEPS),
    "M^1.25": (100_000, MAX_STEPS),
    "M^1.5": (100_000, 4_000_000),
    "M^2": (12_000, 200_000),
    "M^3": (3_000, 3_000),
    "2^M": (25, 32),
}
VECTORISED = (150_000, 200_000)

LARGEST_LOG = 700


def affordable(most: int, form: str) -> Limit:
    def limit(terms: Terms) -> str | None:
        if terms["steps"] <= most:
            return None
        return (
            f"would need minutes or gigabytes at steps={terms['steps']:,}; its limit in {form} "
            f"form is {most:,} steps. Use binotrees.price."
        )

    return limit


def steps_up_to(most: int, because: str) -> Limit:
    def limit(terms: Terms) -> str | None:
        if terms["steps"] <= most:
            return None
        return f"has a limit of {most} steps, since {because}; got steps={terms['steps']}"

    return limit


coefficients_fit = steps_up_to(1029, "its binomial coefficients overflow from 1030")
log_sums_are_accurate = steps_up_to(100_000, "its running sum of logarithms loses digits")


def stock_prices_fit(terms: Terms) -> str | None:
    money = abs(math.log(terms["spot"])) + abs(math.log(terms["strike"]))
    reach = (
        _step(terms)[0] * (terms["steps"] + 2) * (2 if terms["tree"] == TRINOMIAL else 1)
    ) + money
    if reach * max(terms["power"], 1) <= LARGEST_LOG:
        return None
    return (
        f"overflows at steps={terms['steps']} and volatility={terms['volatility']:g}: its limit is "
        f"a highest stock price of e^{LARGEST_LOG}. Use fewer steps, or binotrees.price."
    )


def first_weight_fits(terms: Terms) -> str | None:
    down = probabilities(*_step(terms))[1]
    if down ** terms["steps"] >= sys.float_info.min:
        return None
    most = int(math.log(sys.float_info.min) / math.log(down))
    return (
        f"has a limit of about {most} steps for this option, since (1-p)^M underflows; "
        f"got steps={terms['steps']}. Use higham.euro8."
    )


def steps_divisible_by_six(terms: Terms) -> str | None:
    if terms["steps"] % 6 == 0:
        return None
    return f"needs steps to be a multiple of 6; got {terms['steps']}"


def _step(terms: Terms) -> tuple[float, float]:
    dt = terms["expiry"] / terms["steps"]
    market = terms["rate"], terms["volatility"], terms["dividend_yield"]
    h, interest, payout = step_logs(terms["tree"], dt, *market)
    return h, interest - payout
