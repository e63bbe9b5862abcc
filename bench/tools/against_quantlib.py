"""Time the public functions against QuantLib's best engine at its best settings, at equal error.

For each target error, one set of American options chooses the fastest QuantLib setting and the
loosest binotrees tolerance that reach it. The two are then timed alternately on a second set, on
one thread. If our error is then clearly larger than QuantLib's, our tolerance is tightened first.
The engine is QdFp, or finite differences where the stock drops by its dividends.

The output is the table in docs/tuned.md. The arguments, if any, name the tasks to run.
"""

import itertools
import math
import os
import random
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import QuantLib as ql

import binotrees
from binobench.option import AT_THE_MONEY, MARKET_TERMS, Option
from binobench.pricers.quantlib import EQUATIONS, Contract
from binobench.timing import sampler

Call = Callable[[], Any]
Setting = str | float  # a QuantLib scheme or mesh, or a binotrees tolerance

GRID = itertools.product((5, 7, 11), (2, 3, 4), (5, 7, 9), (15, 21, 31))
LARGER = [(11, 4, 9, 41), (15, 4, 9, 41), (15, 5, 11, 41), (15, 6, 13, 51), (21, 5, 13, 51)]
NAMES = ["fast", "accurate", *("_".join(map(str, numbers)) for numbers in [*GRID, *LARGER])]
# The first is the preset as QuantLib ships it. Every scheme is then tried with both equations.
SCHEMES = ["fast", *(f"{name}_{equation}" for name in NAMES for equation in EQUATIONS)]
TIMES_BY_PRICES = itertools.product((50, 100, 150, 200, 300, 400, 600), (100, 200, 300, 500, 800))
MESHES = [f"{times}x{prices}" for times, prices in TIMES_BY_PRICES]
TOLERANCES = [float(f"{n}e-{power}") for power in range(1, 7) for n in (7, 5, 4, 3, 2, 1.5, 1)]

TASKS = {
    "array": "Price, an array",
    "scalar": "Price, scalar calls",
    "greeks": "Price and five Greeks",
    "volatility": "Implied volatility",
    "chain": "A chain of 50 strikes",
    "drops": "Price, spot model",
}
# A measure of error, and the multiple of the fast preset's error that is aimed at.
TARGETS = {"RMS": ("RMS", 1.0), "RMS / 10": ("RMS", 0.1), "Median": ("median", 1.0)}
DROPS_ERROR = 1e-3  # the RMS error aimed at in the spot model, in money
CHOOSING, REPORTING = 0, 1  # the seeds of the two sets of options
# A few hard options make up most of an RMS error, so a large set is used where that is cheap.
PUTS, PUTS_IF_COSTLY = 400, 100
# Every accurate setting whose rough cost is within this factor of the least is timed again.
CLOSE_COST = 1.3
CLOSE_ERROR = 1.2  # on the second set, our error may be at most this multiple of QuantLib's
HEADER = """\
| Task | Target | QuantLib's setting | Error | Time | Our tolerance | Error | Time | Speedup |
| --- | --- | --- | --- | --- | --- | --- | --- | --- |"""


@cache
def puts(seed: int) -> list[Option]:
    """Draw from Broadie and Detemple's ranges, with rates from 1%."""
    draw, options = random.Random(2016 + seed), list[Option]()
    while len(options) < PUTS:
        option = AT_THE_MONEY.changed(
            spot=draw.uniform(70, 130),
            volatility=draw.uniform(0.1, 0.6),
            expiry=draw.uniform(0.1, 1) if draw.random() < 0.75 else draw.uniform(1, 5),
            rate=draw.uniform(0.01, 0.1),
            dividend_yield=draw.uniform(0, 0.1),
        )
        # At the exercise value, many volatilities fit.
        if Contract(option, "accurate").price() > max(0.5, option.strike - option.spot + 0.01):
            options.append(option)
    return options


def chain(seed: int) -> list[Option]:
    market = AT_THE_MONEY.changed(expiry=0.8, rate=0.04, dividend_yield=0.01, volatility=0.32)
    market = market if seed == REPORTING else market.changed(expiry=0.7, volatility=0.35)
    return [market.changed(strike=strike) for strike in np.linspace(80, 125, 50).tolist()]


def with_dividends(seed: int) -> list[Option]:
    """Draw calls and puts of up to two years, with quarterly dividends, all on whole days."""
    draw, options = random.Random(2006 + seed), []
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
        options.append(option)
    return options


@cache
def options_for(task: str, seed: int) -> list[Option]:
    if task in ("chain", "drops"):
        return chain(seed) if task == "chain" else with_dividends(seed)
    return puts(seed)[: PUTS if task in ("array", "scalar") else PUTS_IF_COSTLY]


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
    dates = [today + round(years * 365) for years, _ in option.cash_dividends]
    dividends = ql.DividendVector(dates, [amount for _, amount in option.cash_dividends])
    times, prices = map(int, mesh.split("x"))
    contract.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, dividends, times, prices))
    return lambda: contract.recalculate() or contract.NPV()


def quantlib_call(task: str, seed: int, scheme: str, count: int | None = None) -> Call:
    """Return a call that does the task for the set's options, or for the first `count` of them."""
    options = options_for(task, seed)[:count]
    if task == "drops":
        calls = [on_mesh(option, scheme) for option in options]
        return lambda: [call() for call in calls]
    contracts = [Contract(option, scheme) for option in options]
    if task == "greeks":
        return lambda: [contract.greeks()["vega"] for contract in contracts]
    if task == "volatility":
        prices = true_values("array", seed).tolist()
        return lambda: list(map(Contract.implied_volatility, contracts, prices))
    return lambda: [contract.price() for contract in contracts]


def binotrees_call(task: str, seed: int, tolerance: float) -> Call:
    options = options_for(task, seed)
    if task in ("scalar", "drops"):
        model = "spot" if task == "drops" else "escrowed"
        price = partial(binotrees.price, tolerance=tolerance, dividend_model=model)
        calls = [partial(price, **option.keywords()) for option in options]
        return lambda: [call() for call in calls]
    given: dict[str, Any] = {n: np.array([getattr(o, n) for o in options]) for n in MARKET_TERMS}
    given |= dict(kind="put", style="american", tolerance=tolerance)
    if task == "greeks":
        return lambda: binotrees.greeks(**given).vega
    if task == "volatility":
        del given["volatility"]
        prices = true_values("array", seed)[: len(options)]
        return partial(binotrees.implied_volatility, **given, price=prices)
    return partial(binotrees.price, **given)


def call_for(task: str, seed: int, setting: Setting) -> Call:
    if isinstance(setting, str):
        return quantlib_call(task, seed, setting)
    return binotrees_call(task, seed, setting)


@cache
def true_values(task: str, seed: int) -> Any:
    if task == "drops":  # the error is of first order in the time step
        fine, coarse = (np.array(quantlib_call(task, seed, f"{n}x1200")()) for n in (4000, 2000))
        return 2 * fine - coarse
    if task == "volatility":
        return np.array([option.volatility for option in options_for(task, seed)])
    return np.array(quantlib_call(task, seed, "highPrecision")())


@cache
def errors(task: str, seed: int, setting: Setting) -> dict[str, float]:
    """Return a setting's errors: relative for prices with no dividends, and otherwise absolute."""
    if task == "scalar":  # the same prices as for an array
        return errors("array", seed, setting)
    right = true_values(task, seed)
    sizes = np.abs(call_for(task, seed, setting)() - right)
    sizes /= right if task in ("array", "chain") else 1
    return {"RMS": np.mean(sizes**2) ** 0.5, "median": np.median(sizes)}


def shortest_times(calls: list[Call], rounds: int) -> list[float]:
    """Make the calls alternately, and return the shortest processor time of each."""
    timed = partial(sampler.time_calls, clock=time.process_time)
    return list(np.min([list(map(timed, calls)) for _ in range(rounds)], axis=0))


@cache
def rough_costs(has_dividends: bool) -> dict[str, float]:
    """Return each QuantLib setting's time for a few prices, with the cheapest setting first."""
    task, settings, count = ("drops", MESHES, 2) if has_dividends else ("array", SCHEMES, 20)
    calls = [quantlib_call(task, CHOOSING, setting, count) for setting in settings]
    costs = zip(shortest_times(calls, 5), settings, strict=True)
    return {setting: seconds for seconds, setting in sorted(costs)}


def fastest_setting(task: str, is_accurate: Callable[[Setting], bool]) -> str | None:
    """Return QuantLib's fastest accurate setting. Those that cost far more are never tried."""
    candidates, most = [], math.inf
    for setting, cost in rough_costs(task == "drops").items():
        if cost <= most and is_accurate(setting):
            candidates.append(setting)
            most = min(most, CLOSE_COST * cost)
    if not candidates:
        return None
    count = 4 if task == "drops" else 50
    calls = [quantlib_call(task, CHOOSING, setting, count) for setting in candidates]
    return candidates[np.argmin(shortest_times(calls, 8))]


def describe(setting: Setting) -> str:
    """Return "(5, 2, 5, 21), FP_A" for "5_2_5_21_a", and likewise for other settings."""
    if not isinstance(setting, str):
        return f"{setting:g}"
    *words, suffix = setting.split("_")
    if not words:
        return setting.replace("x", " by ")
    return f"{words[0] if len(words) == 1 else tuple(map(int, words))}, {EQUATIONS[suffix]}"


def compare(task: str, measure: str, target: float) -> list[str]:
    """Return the table's cells for one target: each side's setting, error and time, and a ratio."""

    def is_accurate(setting: Setting) -> bool:
        return errors(task, CHOOSING, setting)[measure] <= target

    if not (scheme := fastest_setting(task, is_accurate)):
        return ["QuantLib does not reach it", *[""] * 6]
    most = CLOSE_ERROR * errors(task, REPORTING, scheme)[measure]
    accurate = filter(is_accurate, TOLERANCES)
    tolerance = next((t for t in accurate if errors(task, REPORTING, t)[measure] <= most), None)
    if not tolerance:
        return ["binotrees does not reach it", *[""] * 6]
    settings: list[Setting] = [scheme, tolerance]
    calls = [call_for(task, REPORTING, setting) for setting in settings]
    times = shortest_times(calls, 5 if task == "drops" else 15)
    cells = []
    for setting, seconds in zip(settings, times, strict=True):
        error, count = errors(task, REPORTING, setting)[measure], len(options_for(task, REPORTING))
        cells += [describe(setting), f"{error:.1e}", f"{1e6 * seconds / count:,.1f} µs"]
    return [*cells, f"{times[0] / times[1]:.1f}"]


def print_rows(task: str) -> None:
    if task == "drops":
        targets = {f"RMS of {DROPS_ERROR:g}": ("RMS", DROPS_ERROR)}
    else:
        preset = errors(task, CHOOSING, "fast")
        targets = {name: (how, share * preset[how]) for name, (how, share) in TARGETS.items()}
    for name, target in targets.items():
        print(f"| {' | '.join([TASKS[task], name, *compare(task, *target)])} |", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(TASKS):
        sys.exit(f"unknown task {min(unknown)!r}; choose from {', '.join(TASKS)}")
    os.environ.update(BINOTREES_THREADS="1", BINOTREES_COMPILE="1")
    print(HEADER)
    for task in sys.argv[1:] or TASKS:
        print_rows(task)
