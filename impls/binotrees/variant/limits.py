"""Refuse options on which a kernel would return a wrong number, or need too much time or memory.

A limit is a function of a variant's task. For an option past the limit, it returns an error message
to which the variant's name is prefixed.
"""

import math
import sys
from collections.abc import Callable

from binotrees.rules import MAX_STEPS
from binotrees.trees import half_steps, probabilities, step_logs
from binotrees.variant.symbols import Task

Limit = Callable[[Task], str | None]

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
MOST_VARIANCE = 200.0  # of the log price. Past it, a lattice that drifts with the stock overflows


def affordable(most: int, form: str) -> Limit:
    def limit(task: Task) -> str | None:
        if task.terms.steps <= most:
            return None
        return (
            f"would need minutes or gigabytes at steps={task.terms.steps:,}; its limit in {form} "
            f"form is {most:,} steps. Use binotrees.price."
        )

    return limit


def steps_up_to(most: int, because: str) -> Limit:
    def limit(task: Task) -> str | None:
        if task.terms.steps <= most:
            return None
        return f"has a limit of {most} steps, since {because}; got steps={task.terms.steps}"

    return limit


coefficients_fit = steps_up_to(1029, "its binomial coefficients overflow from 1030")
log_sums_are_accurate = steps_up_to(100_000, "its running sum of logarithms loses digits")


def stock_prices_fit(task: Task) -> str | None:
    money = abs(math.log(task.terms.spot)) + abs(math.log(task.terms.strike))
    reach = _step(task)[0] * (task.terms.steps + 2) * half_steps(task.tree) + money
    if reach * max(task.power, 1) <= LARGEST_LOG:
        return None
    return (
        f"overflows at steps={task.terms.steps} and volatility={task.terms.volatility:g}: its "
        f"limit is a highest stock price of e^{LARGEST_LOG}. Use fewer steps, or binotrees.price."
    )


def variance_fits(task: Task) -> str | None:
    variance = task.terms.volatility**2 * task.terms.expiry
    if variance <= min(MOST_VARIANCE, task.terms.steps / 3):
        return None
    return (
        f"has a limit on volatility^2 * expiry: a third of the steps, and {MOST_VARIANCE:g}; got "
        f"{variance:g} with steps={task.terms.steps}. Use more steps, or binotrees.price."
    )


def first_weight_fits(task: Task) -> str | None:
    down = probabilities(*_step(task))[1]
    if down**task.terms.steps >= sys.float_info.min:
        return None
    most = int(math.log(sys.float_info.min) / math.log(down))
    return (
        f"has a limit of about {most} steps for this option, since (1-p)^M underflows; "
        f"got steps={task.terms.steps}. Use higham.euro8."
    )


def steps_divisible_by_six(task: Task) -> str | None:
    if task.terms.steps % 6 == 0:
        return None
    return f"needs steps to be a multiple of 6; got {task.terms.steps}"


def _step(task: Task) -> tuple[float, float]:
    dt = task.terms.expiry / task.terms.steps
    market = task.terms.rate, task.terms.volatility, task.terms.dividend_yield
    h, interest, payout = step_logs(task.tree, dt, *market)
    return h, interest - payout
