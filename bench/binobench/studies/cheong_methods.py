"""The methods that Cheong proposes, and their rivals, tried on seeded options."""

import math
from collections.abc import Callable
from statistics import fmean

from binobench.option import Book, Option
from binobench.oracle import books
from binobench.oracle.trees import black_scholes
from binobench.studies.study import Rows
from binobench.studies.tools import price

BRACKET_PERIODS = (1000, 1111, 1222, 1333)
FULL_STEPS, PRICE_TOLERANCE = 500, 1e-6


def _price(option: Option, steps: int) -> float:
    return price("cheong.c", option, steps)


def strike_phase(option: Option, steps: int) -> float:
    """Where the strike falls between two final nodes, from 0 to 1."""
    h = option.volatility * math.sqrt(option.expiry / steps)
    return (math.log(option.strike / option.spot) / h + steps) / 2 % 1


def _even_and_odd_bracket(option: Option, limit: float) -> bool:
    return all((_price(option, n - 1) > limit) == (n % 2 == 0) for n in BRACKET_PERIODS)


def _phase_brackets(option: Option, limit: float) -> bool:
    by_place = sorted(range(999, 1333), key=lambda steps: abs(strike_phase(option, steps) - 0.5))
    return _price(option, by_place[-1]) < limit < _price(option, by_place[0])


def bracket_rates(quick: bool) -> Rows:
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
            "even/odd rule holds (%)": 100 * fmean(_even_and_odd_bracket(*each) for each in limits),
            "strike's place rule holds (%)": 100 * fmean(_phase_brackets(*each) for each in limits),
        }


def misses_when_trusting_the_gap(tolerance: float = 0.01) -> tuple[int, int]:
    """Double the steps until two neighbouring trees agree; count the prices still too far off."""
    options, missed = books.valued(Book(kind="call", style="european", options=50, yields=False)), 0
    for option, limit in options:
        steps = 16
        while abs(_price(option, steps) - _price(option, steps + 1)) > tolerance:
            steps *= 2
        missed += abs(_price(option, steps) - limit) > tolerance
    return missed, len(options)


def _false_position(miss: Callable[[float], float], a: float = 0.05, b: float = 1.0) -> float:
    """The Illinois method: it keeps a bracket, and converges about as fast as Brent's."""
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
    """Solve on the mean of 32 and 33 steps; then a Newton step and secants on the full tree."""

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
    """Nodes valued, in full trees, and the error in the volatility found."""
    target, sizes = _price(option, FULL_STEPS), []

    def miss(sigma: float, steps: int) -> float:
        sizes.append(steps)
        return _price(option.changed(volatility=sigma), steps) - target

    error = abs(search(miss) - option.volatility)
    return sum((steps / FULL_STEPS) ** 2 for steps in sizes), error


def implied_costs(quick: bool) -> Rows:
    # Out of the money, a price always fixes one volatility.
    options = [
        o
        for o, _ in books.valued(
            Book(kind="put", style="american", options=20 if quick else 50, yields=False)
        )
        if o.spot > 100
    ]
    for name, search in ("plain", _plain_search), ("coarse to fine", _coarse_to_fine):
        costs, errors = zip(*(_cost(search, option) for option in options), strict=True)
        yield {"search": name, "full pricings": fmean(costs), "worst volatility error": max(errors)}
