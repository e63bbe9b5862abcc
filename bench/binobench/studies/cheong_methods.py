"""Try the methods that Cheong proposes, and some alternatives, on seeded random options."""

import functools
import math
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np

from binobench.option import Book, Option
from binobench.oracle import books
from binobench.oracle.trees import Array, black_scholes, step
from binobench.studies.study import Rows
from binobench.studies.tools import price

BRACKET_PERIODS = (1000, 1111, 1222, 1333)
FULL_STEPS, PRICE_TOLERANCE = 500, 1e-6


def _price(option: Option, steps: int) -> float:
    return price("cheong.c", option, steps)


def european_price(option: Option, steps: int) -> float:
    """Return the price that program C gives for a European option, from one binomial sum.

    The sum takes time O(M), which makes it practical to price thousands of large trees.
    """
    h, (down, up) = step("cheong", option, option.expiry / steps)
    ups = np.arange(steps + 1)
    log_weights = _log_paths(steps) + ups * math.log(up) + (steps - ups) * math.log(down)
    payoffs = option.sign * (option.spot * np.exp(h * (2 * ups - steps)) - option.strike)
    return float(np.exp(log_weights) @ np.maximum(payoffs, 0))


def price_without_checks(option: Option, steps: int) -> float:
    """Return a European option's value on Cheong's tree, even if a probability is negative."""
    h, weights = step("cheong", option, option.expiry / steps)
    stock = option.spot * np.exp(h * np.arange(-steps, steps + 1, 2))
    values = np.maximum(option.sign * (stock - option.strike), 0)
    for _ in range(steps):
        values = np.correlate(values, weights)
    return float(values[0])


@functools.lru_cache(512)
def _log_paths(steps: int) -> Array:
    """Return the logarithm of the number of paths to each final node."""
    log_factorials = np.cumsum(np.log(np.maximum(np.arange(steps + 1), 1)))
    return log_factorials[-1] - log_factorials - log_factorials[::-1]


def strike_phase(option: Option, steps: Any) -> Any:
    """Return the strike's position between two final nodes, from 0 to 1. Steps may be an array."""
    h = option.volatility * np.sqrt(option.expiry / steps)
    return (math.log(option.strike / option.spot) / h + steps) / 2 % 1


def _even_and_odd_bracket(option: Option, limit: float) -> bool:
    """Return whether the paper's four trees lie on the sides of the limit that it predicts."""
    return all((european_price(option, n - 1) > limit) == (n % 2 == 0) for n in BRACKET_PERIODS)


def _phase_brackets(option: Option, limit: float) -> bool:
    """Return whether the limit lies between two trees that are chosen by the strike's position."""
    sizes = np.arange(999, 1333)
    from_midway = abs(strike_phase(option, sizes) - 0.5)
    on_a_node, midway = sizes[np.argsort(from_midway, kind="stable")[[-1, 0]]].tolist()
    return european_price(option, on_a_node) < limit < european_price(option, midway)


def bracket_rates(quick: bool) -> Rows:
    """Yield how often each of the two rules gives prices on both sides of the limit."""
    drawn = [
        option
        for option, _ in books.valued(
            Book(kind="call", style="european", options=20 if quick else 200, yields=False)
        )
    ]
    at_the_money = [option.changed(spot=option.strike, rate=0.0) for option in drawn]
    for name, options in ("at the money, no interest", at_the_money), ("any spot and rate", drawn):
        limits = [(option, float(black_scholes(option))) for option in options]
        yield {
            "options": name,
            "count": len(options),
            "even/odd rule holds (%)": 100 * fmean(_even_and_odd_bracket(*pair) for pair in limits),
            "strike's position rule holds (%)": 100
            * fmean(_phase_brackets(*pair) for pair in limits),
        }


def misses_when_trusting_the_gap(tolerance: float = 0.01) -> tuple[int, int]:
    """Double the steps until two neighbouring trees agree to within the tolerance.

    Return how many options still have a larger error than that, and how many were tried.
    """
    options, missed = books.valued(Book(kind="call", style="european", options=50, yields=False)), 0
    for option, limit in options:
        steps = 16
        while abs(european_price(option, steps) - european_price(option, steps + 1)) > tolerance:
            steps *= 2
        missed += abs(european_price(option, steps) - limit) > tolerance
    return missed, len(options)


def _false_position(miss: Callable[[float], float], a: float = 0.05, b: float = 1.0) -> float:
    """Return a root of `miss` by the Illinois method, which is about as fast as Brent's."""
    at_a, at_b = miss(a), miss(b)
    while abs(at_b) > PRICE_TOLERANCE:
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c = miss(c)
        a, at_a = (b, at_b) if at_c * at_b < 0 else (a, at_a / 2)
        b, at_b = c, at_c
    return b


def _plain_search(miss: Callable[[float, int], float]) -> float:
    return _false_position(lambda sigma: miss(sigma, FULL_STEPS))


def _coarse_to_fine(miss: Callable[[float, int], float]) -> float:
    """Solve on the mean of the 32-step and 33-step trees, then refine on the full tree.

    The refinement is one Newton step, followed by secant steps.
    """

    def coarse(sigma: float) -> float:
        return (miss(sigma, 32) + miss(sigma, 33)) / 2

    sigma = _false_position(coarse)
    slope, error = coarse(sigma + 1e-3) / 1e-3, miss(sigma, FULL_STEPS)
    for _ in range(8):
        if abs(error) <= PRICE_TOLERANCE:
            return sigma
        step = -error / slope
        if not 0.05 < sigma + step < 1:
            break
        sigma, before = sigma + step, error
        error = miss(sigma, FULL_STEPS)
        slope = (error - before) / step or slope
    return _plain_search(miss)


def _cost(
    search: Callable[[Callable[[float, int], float]], float], option: Option
) -> tuple[float, float]:
    """Return a search's cost, in pricings of the full tree, and its error in the volatility."""
    target, sizes = _price(option, FULL_STEPS), []

    def miss(sigma: float, steps: int) -> float:
        sizes.append(steps)
        return _price(option.changed(volatility=sigma), steps) - target

    error = abs(search(miss) - option.volatility)
    return sum((steps / FULL_STEPS) ** 2 for steps in sizes), error


def implied_costs(quick: bool) -> Rows:
    # Only puts out of the money are used, since their prices always determine one volatility.
    options = [
        option
        for option, _ in books.valued(
            Book(kind="put", style="american", options=20 if quick else 50, yields=False)
        )
        if option.spot > 100
    ]
    for name, search in ("plain", _plain_search), ("coarse to fine", _coarse_to_fine):
        costs, errors = zip(*(_cost(search, option) for option in options), strict=True)
        yield {"search": name, "full pricings": fmean(costs), "worst volatility error": max(errors)}
