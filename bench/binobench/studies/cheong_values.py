"""Cheong's options and times, the data for his plots, and the checks of his printed values.

His n periods are n - 1 steps, and P(n) is the price from a tree of n periods.
"""

import functools
import math
from collections.abc import Iterator

from binobench.option import AT_THE_MONEY, Option
from binobench.oracle.converged import converged
from binobench.oracle.trees import black_scholes, has_tree
from binobench.results.model import Check
from binobench.studies import cheong_methods as methods
from binobench.studies.study import Rows
from binobench.studies.tools import about, claim, digits, fact, misprint, price, trace

A, B, C = PROGRAMS = ("cheong.a", "cheong.b", "cheong.c")

# The paper says only "an American call with dividends". This one is our choice.
CALL = AT_THE_MONEY.changed(kind="call", proportional_dividends=((0.26, 0.02), (0.76, 0.02)))
# The option in the paper's plots, with time in days.
PLOTTED = Option(
    spot=100.0, strike=100.0, expiry=30.0, rate=0.0, volatility=0.005, kind="call", style="european"
)
AWAY = PLOTTED.changed(strike=102.0)
HIGH_INTEREST = PLOTTED.changed(rate=0.01)
THREE_PLOTS = {
    "European call": PLOTTED,
    "European put": PLOTTED.changed(kind="put"),
    "American put": PLOTTED.changed(kind="put", style="american"),
}

MILLISECONDS = {  # the paper's times for A, B and C, by the number of periods
    10: (91.8, 77.9, 78.5),
    15: (465.4, 79.5, 80.0),
    20: (6398.8, 80.0, 80.4),
    100: (math.inf, 157.6, 143.8),
    1000: (math.inf, 2424.4, 2008.3),
    5000: (math.inf, 55741.1, 44009.1),
}
SECONDS = {
    (name, n - 1): row[i] / 1000
    for n, row in MILLISECONDS.items()
    for i, name in enumerate(PROGRAMS)
}


def oscillation(quick: bool, panel: str, option: Option, fewest_periods: int = 10) -> Rows:
    """Yield the price at each number of periods, with even and odd numbers in separate columns."""
    limit = converged(option)
    for n in range(fewest_periods, 257, 13 if quick else 1):
        column = "odd periods" if n % 2 else "even periods"
        yield {"option": panel, "periods": n, column: _any_tree(option, n), "limit": limit}


def _any_tree(option: Option, periods: int) -> float:
    """Return P(n), even where the up probability is over 1, which our variants refuse."""
    if has_tree(option, periods - 1):
        return price(C, option, periods - 1)
    return methods.price_without_checks(option, periods - 1)


def three_plots(quick: bool) -> Rows:
    for panel, option in THREE_PLOTS.items():
        yield from oscillation(quick, panel, option)


def failing_bounds(quick: bool) -> Rows:
    yield from oscillation(quick, "1% a day, all trees", HIGH_INTEREST, 2)
    yield from oscillation(quick, "1% a day, valid trees", HIGH_INTEREST, 122)
    yield from oscillation(quick, "strike 102", AWAY)


def phase(quick: bool) -> Rows:
    """Yield each tree's scaled error, against the strike's position between two final nodes."""
    limit = black_scholes(AWAY)
    for n in range(200, 1400, 97 if quick else 11):
        column = "odd periods" if n % 2 else "even periods"
        error = (n - 1) * (methods.european_price(AWAY, n - 1) - limit)
        yield {
            "strike's position between two nodes": methods.strike_phase(AWAY, n - 1),
            column: error,
        }


def _worked_example() -> list[float]:
    option = PLOTTED.changed(strike=110.0, expiry=3.0, volatility=math.log(1.2))
    return trace(C, option, 3)["stock"].tolist()


@claim("Optimization", "The worked example has seven stock prices, from 57.87 to 172.8.", C)
def worked_example(form: str) -> Iterator[Check]:
    stock = _worked_example()
    yield digits("distinct stock prices", "7", len(stock))
    for k, printed in enumerate(["57.87", "69.44", "83.33", "100", "120", "144", "172.8"]):
        yield digits(f"S[{k}]", printed, stock[k])
    for j, printed in enumerate(["0", "0", "10", "62.8"]):
        yield digits(f"C[{j}]", printed, max(stock[2 * j] - 110, 0))


@misprint(
    "Optimization",
    "The stock price at period i after j up moves is S[2j + n - i - j], and the loop that fills S "
    "runs to index 2n - 1.",
    C,
)
def indices(form: str) -> Iterator[Check]:
    stock, n, i, j = _worked_example(), 4, 2, 2
    printed, right = stock[2 * j + n - i - j], stock[2 * j + n - i - 1]
    ours = f"that index gives {printed:.0f}; the right one, 2j + n - i - 1, gives {right:.0f}"
    yield fact(
        "stock price after two up moves, in the paper's example",
        "2j + n - i - j",
        ours,
        printed == right,
    )
    yield fact("last index of S, for n = 4", "2n - 1", len(stock) - 1, len(stock) - 1 == 2 * n - 1)


@claim(
    "Optimization",
    "A recombining tree of n periods has (n² + n) / 2 nodes, and can be priced by storing only 3n "
    "numbers.",
    B,
    C,
)
def recombined_counts(form: str) -> Iterator[Check]:
    n, compact = 20, trace(C, CALL, 19)
    nodes = len(trace(B, CALL, n - 1)["stock"])
    yield digits("nodes, n = 20", str((n * n + n) // 2), nodes)
    yield digits(
        "operations, n = 20: one for each node, and one for each final price",
        str((n * n + 3 * n) // 2),
        nodes + len(compact["C"]),
    )
    yield about("numbers stored", 3 * n, len(compact["stock"]) + len(compact["C"]))


@misprint("Background", "A tree of n periods that does not recombine has 2^(n+1) nodes.", A)
def recursive_counts(form: str) -> Iterator[Check]:
    n, calls = 10, len(trace(A, CALL, 9).calls("value"))
    yield about("nodes, n = 10", 2 ** (n + 1), calls)


@misprint("Implementation", "Program C prices over 6,000 periods in less than a minute.", C)
def own_extrapolation(form: str) -> Iterator[Check]:
    sizes = (100, 1000, 5000)
    seconds = sum(  # Lagrange's quadratic through the three largest sizes
        SECONDS[C, n - 1] * math.prod((6000 - m) / (n - m) for m in sizes if m != n) for n in sizes
    )
    yield fact(
        "seconds, extrapolated from the paper's own table",
        "under 60",
        round(seconds, 2),
        seconds < 60,
    )


@claim(
    "Observations",
    "For an option at the money, an even number of periods gives a price above the limit, and an "
    "odd number gives one below.",
    C,
)
def at_the_money(form: str) -> Iterator[Check]:
    periods = range(2, 258, 1 if form == "jit" else 51)
    for name, option in THREE_PLOTS.items():
        limit = converged(option)
        right = sum((price(C, option, n - 1, form) > limit) == (n % 2 == 0) for n in periods)
        ours = f"{right} of {len(periods)}"
        yield fact(f"trees on the stated side, {name}", "all", ours, right == len(periods))
    gap = price(C, PLOTTED, 255, form) - price(C, PLOTTED.changed(kind="put"), 255, form)
    yield fact("call price minus put price", "almost 0", gap, abs(gap) < 1e-9)


@claim(
    "Observations",
    "With interest of 1% a day the prices fluctuate more wildly, but even and odd numbers of "
    "periods still bound the limit.",
    C,
)
def high_interest(form: str) -> Iterator[Check]:
    # The paper plots every tree, so this includes those whose up probability is over 1.
    limit, prices = black_scholes(HIGH_INTEREST), _prices_at_high_interest()
    widest = max(abs(value - limit) for value in prices.values())
    without_interest = abs(price(C, PLOTTED, 1, form) - black_scholes(PLOTTED))
    ours = f"{widest:,.0f}, against {without_interest:.2f} with no interest"
    yield fact("largest distance from the limit", "larger", ours, widest > without_interest)
    right = sum((value > limit) == (n % 2 == 0) for n, value in prices.items())
    quantity = "trees on the stated side, including those whose up probability is over 1"
    yield fact(quantity, "all", f"{right} of {len(prices)}", right == len(prices))


@functools.cache
def _prices_at_high_interest() -> dict[int, float]:
    return {n: _any_tree(HIGH_INTEREST, n) for n in range(2, 257)}


@claim(
    "Observations",
    "For any option, P(1000) and P(1222) are above the limit, and P(1111) and P(1333) are below "
    "it. P(n) is the price at n periods.",
    C,
)
def conjecture(form: str) -> Iterator[Check]:
    limit = black_scholes(AWAY)
    prices = {n: methods.european_price(AWAY, n - 1) for n in methods.BRACKET_PERIODS}
    wrong = [n for n, value in prices.items() if (value > limit) != (n % 2 == 0)]
    ours = ", ".join(f"P({n})" for n in wrong) or "none"
    yield fact("trees on the wrong side of the limit, for a strike of 102", "none", ours, not wrong)


@claim(
    "Footnote 5",
    "Beyond some size, the price at each even number of periods is above the prices at both "
    "neighbouring numbers.",
    C,
)
def footnote_5(form: str) -> Iterator[Check]:
    periods = range(4000, 5000, 50)
    at_steps = functools.partial(methods.european_price, AWAY)
    wrong = sum(at_steps(n - 1) <= max(at_steps(n - 2), at_steps(n)) for n in periods)
    quantity = "exceptions between 4,000 and 5,000 periods, for a strike of 102"
    yield fact(quantity, "none", f"{wrong} of {len(periods)}", not wrong)


@claim(
    "Observations",
    "The difference between the prices at n and n + 1 periods tells how precise a price is.",
    C,
)
def gap_as_precision(form: str) -> Iterator[Check]:
    missed, tried = methods.misses_when_trusting_the_gap()
    quantity = "options whose two prices agree to 0.01, but whose error is larger"
    yield fact(quantity, "none", f"{missed} of {tried}", not missed)


@claim("Observations", "A search for implied volatility is cheaper if it starts on small trees.", C)
def coarse_search(form: str) -> Iterator[Check]:
    plain, coarse = (row["full pricings"] for row in methods.implied_costs(True))
    yield fact(
        "cost of a search, in pricings of the full tree",
        "lower",
        f"{coarse:.1f}, against {plain:.1f} on the full tree alone",
        coarse < plain,
    )
