"""Time the public functions against QuantLib's best engine at its best settings, at equal error.

At each error, the fastest of QuantLib's schemes and the loosest of our tolerances that reach it are
chosen on one set of American options. They are then timed in turn on another, on one thread.
The engine is QdFp, or finite differences where the stock drops by its dividends.
"""

import itertools
import os
import random
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import QuantLib as ql

import binotrees
from binobench.option import AT_THE_MONEY, MARKET_TERMS, Option
from binobench.pricers.quantlib import EQUATIONS, Contract
from binobench.timing import sampler

GRID = itertools.product((5, 7, 11), (2, 3, 4), (5, 7, 9), (15, 21, 31))
LARGER = [(11, 4, 9, 41), (15, 4, 9, 41), (15, 5, 11, 41), (15, 6, 13, 51), (21, 5, 13, 51)]
NAMES = ["fast", "accurate", *("_".join(map(str, numbers)) for numbers in [*GRID, *LARGER])]
# The first is the preset as QuantLib ships it. Every scheme is then tried with both equations.
SCHEMES = ["fast", *(f"{name}_{equation}" for name in NAMES for equation in EQUATIONS)]
TIMES_BY_PLACES = itertools.product((50, 100, 150, 200, 300, 400, 600), (100, 200, 300, 500, 800))
MESHES = [f"{times}x{places}" for times, places in TIMES_BY_PLACES]
DROPS_ERROR = 1e-3  # in money
TOLERANCES = [float(f"{n}e-{power}") for power in (1, 2, 3, 4, 5) for n in (7, 5, 4, 3, 2, 1.5, 1)]
TASKS = ("array", "scalar", "greeks", "volatility", "chain", "drops")
ERRORS = (10, 1, 1 / 10)  # as shares of the fast preset's
CHOOSING, REPORTING = 0, 1
COUNT = 100
LEADERS = 20


class Trial(NamedTuple):
    setting: str | float
    call: Callable[[], Any]
    errors: dict[str, float]


@cache
def puts(seed: int, is_chain: bool) -> list[Option]:
    """Draw from Broadie and Detemple's ranges, with rates from 1%, or give a chain of strikes."""
    if is_chain:
        market = AT_THE_MONEY.changed(expiry=0.8, rate=0.04, dividend_yield=0.01, volatility=0.32)
        market = market if seed == REPORTING else market.changed(expiry=0.7, volatility=0.35)
        return [market.changed(strike=strike) for strike in np.linspace(80, 125, 50).tolist()]
    draw, found = random.Random(2016 + seed), list[Option]()
    while len(found) < COUNT:
        option = AT_THE_MONEY.changed(
            spot=draw.uniform(70, 130),
            volatility=draw.uniform(0.1, 0.6),
            expiry=draw.uniform(0.1, 1) if draw.random() < 0.75 else draw.uniform(1, 5),
            rate=draw.uniform(0.01, 0.1),
            dividend_yield=draw.uniform(0, 0.1),
        )
        # At the exercise value, many volatilities fit.
        if Contract(option, "accurate").price() > max(0.5, option.strike - option.spot + 0.01):
            found.append(option)
    return found


@cache
def with_dividends(seed: int) -> list[Option]:
    """Draw calls and puts of up to two years, with quarterly dividends, all on whole days."""
    draw, found = random.Random(2006 + seed), []
    for n in range(40):
        days, amount = draw.randint(100, 730), draw.uniform(0.3, 1.5)
        option = AT_THE_MONEY.changed(
            kind=("put", "call")[n % 2],
            spot=draw.uniform(80, 120),
            expiry=days / 365,
            rate=draw.uniform(0.01, 0.08),
            volatility=draw.uniform(0.15, 0.5),
            cash_dividends=tuple((d / 365, amount) for d in range(draw.randint(1, 91), days, 91)),
        )
        found.append(option)
    return found


def on_mesh(option: Option, mesh: str) -> Callable[[], float]:
    """Set up QuantLib's finite differences, whose stock drops by each dividend."""
    today, days = ql.Date(1, 1, 2001), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.makeQuoteHandle(option.spot),
        ql.YieldTermStructureHandle(ql.FlatForward(today, option.rate, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), option.volatility, days)
        ),
    )
    contract = ql.VanillaOption(
        ql.PlainVanillaPayoff(option.sign, option.strike),
        ql.AmericanExercise(today, today + round(option.expiry * 365)),
    )
    dates = [today + round(time * 365) for time, _ in option.cash_dividends]
    dividends = ql.DividendVector(dates, [amount for _, amount in option.cash_dividends])
    times, places = map(int, mesh.split("x"))
    contract.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, dividends, times, places))
    return lambda: contract.recalculate() or contract.NPV()


@cache
def truth(task: str, seed: int) -> Any:
    if task == "drops":  # the error is of first order in the time step
        fine, coarse = (np.array(theirs(task, seed, f"{n}x1200")()) for n in (4000, 2000))
        return 2 * fine - coarse
    if task == "volatility":
        return np.array([option.volatility for option in puts(seed, False)])
    return np.array(theirs(task, seed, "highPrecision")())


def theirs(task: str, seed: int, scheme: str) -> Callable[[], Any]:
    if task == "drops":
        calls = [on_mesh(option, scheme) for option in with_dividends(seed)]
        return lambda: [call() for call in calls]
    contracts = [Contract(option, scheme) for option in puts(seed, task == "chain")]
    if task == "greeks":
        return lambda: [each.greeks()["vega"] for each in contracts]
    if task == "volatility":
        prices = truth("array", seed).tolist()
        return lambda: list(map(Contract.implied_volatility, contracts, prices))
    return lambda: [each.price() for each in contracts]


def ours(task: str, seed: int, tolerance: float) -> Callable[[], Any]:
    options = with_dividends(seed) if task == "drops" else puts(seed, task == "chain")
    if task in ("scalar", "drops"):
        price = partial(binotrees.price, tolerance=tolerance, dividend_model="spot")
        each = [partial(price, **option.keywords()) for option in options]
        return lambda: [call() for call in each]
    given: dict[str, Any] = {n: np.array([getattr(o, n) for o in options]) for n in MARKET_TERMS}
    given |= dict(kind="put", style="american", tolerance=tolerance)
    if task == "greeks":
        return lambda: binotrees.greeks(**given).vega
    if task == "volatility":
        del given["volatility"]
        return partial(binotrees.implied_volatility, **given, price=truth("array", seed))
    return partial(binotrees.price, **given)


def tried(task: str, seed: int, setting: str | float) -> Trial:
    """Find a setting's errors: relative for prices with no dividends, and else absolute."""
    call = theirs(task, seed, setting) if isinstance(setting, str) else ours(task, seed, setting)
    right = truth("array" if task == "scalar" else task, seed)
    errors = np.abs(call() - right) / (1 if task in ("greeks", "volatility", "drops") else right)
    return Trial(setting, call, {"RMS": np.mean(errors**2) ** 0.5, "median": np.median(errors)})


def in_turn(trials: list[Trial], turns: int) -> list[float]:
    """Return each one's shortest time."""
    times = [[sampler.time_calls(trial.call) for trial in trials] for _ in range(turns)]
    return list(np.min(times, axis=0))


def fastest(by_time: list[Trial]) -> list[Trial]:
    """Time the leaders again, since a slow spell can hide the best of them."""
    leaders = by_time[:LEADERS]
    return [leaders[np.argmin(in_turn(leaders, 10))]] if leaders else []


def compare(task: str) -> None:
    schemes = [tried(task, CHOOSING, each) for each in (MESHES if task == "drops" else SCHEMES)]
    by_time = [schemes[n] for n in np.argsort(in_turn(schemes, 2))]
    tolerances = [tried(task, CHOOSING, tolerance) for tolerance in TOLERANCES]
    fast = schemes[0].errors
    aims = [*(("RMS", share * fast["RMS"]) for share in ERRORS), ("median", fast["median"])]
    for measure, wanted in [("RMS", DROPS_ERROR)] if task == "drops" else aims:
        good_schemes, good_tolerances = (
            [each for each in side if each.errors[measure] <= wanted]
            for side in (by_time, tolerances)
        )
        best = fastest(good_schemes) + good_tolerances[:1]
        chosen = [tried(task, REPORTING, trial.setting) for trial in best]
        if len(chosen) < 2:
            print(f"| {task} | {measure} {wanted:.1e} | One side does not reach it |")
            continue
        seconds = np.array(in_turn(chosen, 20)) / len(chosen[0].call())
        sides = (
            f"{trial.setting}: {trial.errors[measure]:.1e} in {time * 1e6:.1f} us"
            for trial, time in zip(chosen, seconds, strict=True)
        )
        ratio = seconds[0] / seconds[1]
        print(f"| {task} | {measure} {wanted:.1e} | {' | '.join(sides)} | {ratio:.2f} |")


if __name__ == "__main__":
    os.environ.update(BINOTREES_THREADS="1", BINOTREES_COMPILE="1")
    print("| Task | Error aimed at | QuantLib, for each option | binotrees | Times as fast |")
    for task in sys.argv[1:] or TASKS:
        compare(task)
