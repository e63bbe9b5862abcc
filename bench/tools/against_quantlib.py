"""Time the public functions against QuantLib's QdFp engine at its best, at equal error.

At each error, the fastest of QuantLib's schemes and the loosest of our tolerances that reach it are
chosen on one set of American puts. They are then timed in turn on another, on one thread.
"""

import itertools
import os
import random
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import binotrees
from binobench.option import AT_THE_MONEY, MARKET_TERMS, Option
from binobench.pricers.quantlib import Contract
from binobench.timing import sampler

GRID = itertools.product((5, 7, 11), (2, 3, 4), (5, 7, 9), (15, 21, 31))
LARGER = [(11, 4, 9, 41), (15, 4, 9, 41), (15, 5, 11, 41), (15, 6, 13, 51), (21, 5, 13, 51)]
SCHEMES = ["fast", "accurate", *("_".join(map(str, numbers)) for numbers in [*GRID, *LARGER])]
TOLERANCES = [float(f"{n}e-{power}") for power in (2, 3, 4, 5) for n in (7, 5, 4, 3, 2, 1.5, 1)]
TASKS = ("array", "scalar", "greeks", "volatility", "chain")
ERRORS = (10, 1, 1 / 10)  # as shares of the fast preset's
CHOOSING, REPORTING = 0, 1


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
    while len(found) < 200:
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
def truth(task: str, seed: int) -> Any:
    if task == "volatility":
        return np.array([option.volatility for option in puts(seed, False)])
    return np.array(theirs(task, seed, "highPrecision")())


def theirs(task: str, seed: int, scheme: str) -> Callable[[], Any]:
    contracts = [Contract(option, scheme) for option in puts(seed, task == "chain")]
    if task == "greeks":
        return lambda: [each.greeks()["vega"] for each in contracts]
    if task == "volatility":
        prices = truth("array", seed).tolist()
        return lambda: list(map(Contract.implied_volatility, contracts, prices))
    return lambda: [each.price() for each in contracts]


def ours(task: str, seed: int, tolerance: float) -> Callable[[], Any]:
    options = puts(seed, task == "chain")
    if task == "scalar":
        each = [partial(binotrees.price, **o.keywords(), tolerance=tolerance) for o in options]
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
    """Find a setting's errors: relative for prices, and absolute for vega and volatility."""
    call = theirs(task, seed, setting) if isinstance(setting, str) else ours(task, seed, setting)
    right = truth("array" if task == "scalar" else task, seed)
    errors = np.abs(call() - right) / (1 if task in ("greeks", "volatility") else right)
    return Trial(setting, call, {"RMS": np.mean(errors**2) ** 0.5, "median": np.median(errors)})


def in_turn(trials: list[Trial], turns: int) -> list[float]:
    """Return each one's shortest time."""
    times = [[sampler.time_calls(trial.call) for trial in trials] for _ in range(turns)]
    return list(np.min(times, axis=0))


def compare(task: str) -> None:
    schemes = [tried(task, CHOOSING, scheme) for scheme in SCHEMES]
    by_time = [schemes[n] for n in np.argsort(in_turn(schemes, 2))]
    tolerances = [tried(task, CHOOSING, tolerance) for tolerance in TOLERANCES]
    for measure, share in [*(("RMS", share) for share in ERRORS), ("median", 1)]:
        wanted = share * schemes[0].errors[measure]
        chosen = [
            tried(task, REPORTING, trial.setting)
            for side in (by_time, tolerances)
            for trial in [each for each in side if each.errors[measure] <= wanted][:1]
        ]
        if len(chosen) < 2:
            print(f"| {task} | {measure} {wanted:.1e} | One side does not reach it |")
            continue
        seconds = np.array(in_turn(chosen, 20)) / len(puts(REPORTING, task == "chain"))
        sides = (
            f"{trial.setting}: {trial.errors[measure]:.1e} in {time * 1e6:.1f} us"
            for trial, time in zip(chosen, seconds, strict=True)
        )
        ratio = seconds[0] / seconds[1]
        print(f"| {task} | {measure} {wanted:.1e} | {' | '.join(sides)} | {ratio:.2f} |")


if __name__ == "__main__":
    os.environ["BINOTREES_THREADS"] = "1"
    print("| Task | Error aimed at | QuantLib, for each put | binotrees | Times as fast |")
    for task in TASKS:
        compare(task)
