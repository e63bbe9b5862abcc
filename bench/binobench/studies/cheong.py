"""Cheong: recombine the tree, store little, and bracket the limit. n periods are n - 1 steps."""

import math
from collections.abc import Iterator

from binobench.measure import oracle
from binobench.results.model import Check
from binobench.studies import cheong_methods as methods
from binobench.studies.study import Lasts, Plot, Rows, Speed, Study, Timing, at
from binobench.studies.tools import about, claim, digits, fact, memory_rows, price, trace

CITATION = (
    "A. W. Cheong, “Computational Methods and Optimizations on the Cox-Ross-Rubenstein Model for "
    "Options Pricing”, undated. Timed in Perl at 2.0 GHz."
)

A, B, C = PROGRAMS = ("cheong.a", "cheong.b", "cheong.c")

# The paper says only "an American call with dividends". This one is our choice.
CALL = dict(
    spot=100.0, strike=100.0, expiry=1.0, rate=0.05, volatility=0.3,
    proportional_dividends=[[0.26, 0.02], [0.76, 0.02]],
)  # fmt: skip
# The option of its plots, with time in days.
PLOTTED = dict(
    spot=100.0, strike=100.0, expiry=30.0, rate=0.0, volatility=0.005, kind="call", style="european"
)
AWAY = PLOTTED | {"strike": 102.0}

MILLISECONDS = {  # by periods, for A, B and C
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
SMALL = (9, 14, 19)
BRACKET = tuple(n - 1 for n in methods.BRACKET_PERIODS)


def gain(change: str, slow: str, fast: str, steps: int) -> Speed:
    ratio = SECONDS[slow, steps] / SECONDS[fast, steps]
    statement = f"{change} is worth {ratio:.3g} times at {steps + 1} periods."
    # The paper's times include about 78 ms of start-up, which swamps its small trees.
    return Speed("Implementation", statement, at(steps, slow), at(steps, fast), ratio, steps > 99)


def oscillation(quick: bool) -> Rows:
    for option in (PLOTTED, AWAY):
        limit = oracle.black_scholes(option)
        for n in range(10, 257, 13 if quick else 1):
            column = "odd periods" if n % 2 else "even periods"
            strike = f"strike {option['strike']:.0f}"
            yield {"option": strike, "periods": n, column: price(C, option, n - 1), "limit": limit}


def phase(quick: bool) -> Rows:
    limit = oracle.black_scholes(AWAY)
    for n in range(200, 1400, 97 if quick else 11):
        column = "odd periods" if n % 2 else "even periods"
        error = (n - 1) * (price(C, AWAY, n - 1) - limit)
        yield {"strike's place between two nodes": methods.strike_phase(AWAY, n - 1), column: error}


def _worked_example() -> list[float]:
    option = dict(spot=100, strike=110, expiry=3, rate=0, volatility=math.log(1.2))
    return trace(C, option, 3)["stock"].tolist()


@claim("Optimization", "The worked example has seven stock prices, from 57.87 to 172.8.", C)
def worked_example(form: str) -> Iterator[Check]:
    stock = _worked_example()
    yield digits("distinct stock prices", "7", len(stock))
    for k, printed in enumerate(["57.87", "69.44", "83.33", "100", "120", "144", "172.8"]):
        yield digits(f"S[{k}]", printed, stock[k])
    for j, printed in enumerate(["0", "0", "10", "62.8"]):
        yield digits(f"C[{j}]", printed, max(stock[2 * j] - 110, 0))


@claim(
    "Optimization", "Node j of period i is at 2j + n - i - j, in an array that ends at 2n - 1.", C
)
def indices(form: str) -> Iterator[Check]:
    stock, n, i, j = _worked_example(), 4, 2, 2
    yield digits(
        "stock after two up moves", f"{stock[2 * j + n - i - j]:.1f}", stock[2 * j + n - i - 1]
    )
    yield digits("last index, n = 4", str(2 * n - 1), len(stock) - 1)


@claim(
    "Optimization", "A recombining tree has (n² + n) / 2 nodes, and needs only 3n numbers.", B, C
)
def recombined_counts(form: str) -> Iterator[Check]:
    n, compact = 20, trace(C, CALL, 19)
    nodes = len(trace(B, CALL, n - 1)["stock"])
    yield digits("nodes, n = 20", str((n * n + n) // 2), nodes)
    yield digits(
        "operations: every node, and n final prices",
        str((n * n + 3 * n) // 2),
        nodes + len(compact["C"]),
    )
    yield about("numbers stored", 3 * n, len(compact["stock"]) + len(compact["C"]))


@claim("Background", "Without recombining, n periods have 2^(n+1) nodes and take time 2n.", A)
def recursive_counts(form: str) -> Iterator[Check]:
    n, calls = 10, len(trace(A, CALL, 9).calls("value"))
    yield about("nodes, n = 10", 2 ** (n + 1), calls)
    yield about("calls, n = 10", 2 * n, calls)


@claim("Implementation", "The paper's own table puts 6,000 periods under a minute.", C)
def own_extrapolation(form: str) -> Iterator[Check]:
    sizes = (100, 1000, 5000)
    seconds = sum(  # Lagrange's quadratic through the three largest sizes
        SECONDS[C, n - 1] * math.prod((6000 - m) / (n - m) for m in sizes if m != n) for n in sizes
    )
    yield fact("seconds", "under 60", round(seconds, 2), seconds < 60)


@claim("Observations", "Four trees of 1,000 to 1,333 periods have 6% of the nodes of 10,000.", C)
def bracket_nodes(form: str) -> Iterator[Check]:
    yield digits("percent", "6", 100 * sum(n * n for n in methods.BRACKET_PERIODS) / 10_000**2)


@claim("Observations", "At the money, even periods price above the limit and odd ones below.", C)
def at_the_money(form: str) -> Iterator[Check]:
    limit, periods = oracle.black_scholes(PLOTTED), range(2, 258, 1 if form == "jit" else 15)
    right = sum((price(C, PLOTTED, n - 1, form) > limit) == (n % 2 == 0) for n in periods)
    yield fact(
        "trees on the stated side", "all", f"{right} of {len(periods)}", right == len(periods)
    )
    gap = price(C, PLOTTED, 255, form) - price(C, PLOTTED | {"kind": "put"}, 255, form)
    yield fact("call - put", "almost 0", gap, abs(gap) < 1e-9)


@claim("Observations", "The even and odd bounds survive interest of 1% a day.", C)
def high_interest(form: str) -> Iterator[Check]:
    option = PLOTTED | {"rate": 0.01}
    limit, valid, above = oracle.black_scholes(option), 0, 0
    periods = range(2, 257, 2 if form == "jit" else 32)
    for n in periods:
        try:
            above += price(C, option, n - 1, form) > limit
            valid += 1
        except ValueError:
            continue
    yield fact("even trees with p < 1", "all", f"{valid} of {len(periods)}", valid == len(periods))
    yield fact("of those, above the limit", "all", f"{above} of {valid}", above == valid)


@claim(
    "Observations",
    "For any option, P(1000) and P(1222) bound the limit above, P(1111) and P(1333) below.",
    C,
)
def conjecture(form: str) -> Iterator[Check]:
    limit = oracle.black_scholes(AWAY)
    for n in methods.BRACKET_PERIODS:
        ours, side = price(C, AWAY, n - 1, form), "below" if n % 2 else "above"
        yield fact(
            f"P({n}) at strike 102",
            f"{side} {limit:.8f}",
            ours,
            (ours > limit) == (side == "above"),
        )


@claim("Observations", "The gap between P(n) and P(n + 1) tells how precise a price is.", C)
def gap_as_precision(form: str) -> Iterator[Check]:
    missed, tried = methods.misses_when_trusting_the_gap()
    yield fact("options that miss a tolerance of 0.01", "none", f"{missed} of {tried}", not missed)


@claim("Observations", "Starting on coarse trees makes implied volatility cheaper.", C)
def coarse_search(form: str) -> Iterator[Check]:
    plain, coarse = (row["full pricings"] for row in methods.implied_costs(True))
    yield fact(
        "full pricings per search", f"under the plain {plain:.1f}", round(coarse, 1), coarse < plain
    )


STUDIES = (
    Study(
        "cheong-programs",
        "Programs A, B and C",
        "An American call with two 2% dividends, at 10 to 5,000 periods. A doubles with each "
        "step. The paper's times include about 78 ms of start-up, which hides its small trees.",
        timings=(
            Timing(PROGRAMS, CALL, tuple(n - 1 for n in MILLISECONDS), quick_steps=(9, 14, 99)),
        ),
        figure="growth",
        published_s=SECONDS,
        claims=(
            *(gain("Recombining the tree", A, B, steps) for steps in SMALL),
            Lasts(
                "Implementation",
                "Recursion never ends at 100 periods or more.",
                (A, 99),
                "over",
                3.2e7,
            ),
            Speed(
                "Implementation",
                "Up to 20 periods, B and C take the same time.",
                tuple((B, n) for n in SMALL),
                tuple((C, n) for n in SMALL),
                1,
                headline=False,
            ),
            *(gain("Storing each stock price once", B, C, steps) for steps in (99, 999, 4999)),
            Lasts(
                "Implementation",
                "6,000 periods take under a minute (ours: 5,000, times 1.44).",
                (C, 4999),
                "under",
                60,
                1.44,
            ),
            own_extrapolation,
        ),
    ),
    Study(
        "cheong-memory",
        "Memory of B against C",
        "Peak memory of one call in jit form. B keeps the whole triangle of stock prices.",
        table=lambda quick: memory_rows(
            (B, C), CALL, (9, 19, 99, 999) + (() if quick else (4999,))
        ),
        needs=(B, C),
        plot=Plot("steps", "peak memory (kB)", log="xy"),
        claims=(worked_example, indices, recombined_counts, recursive_counts),
    ),
    Study(
        "cheong-oscillation",
        "Even and odd periods",
        "A 30-day call on a stock at 100. At the money, even and odd periods enclose the limit. "
        "Move the strike to 102, and each crosses it.",
        table=oscillation,
        needs=(C,),
        plot=Plot("periods", "price", panel="option"),
        claims=(at_the_money, high_interest, conjecture),
    ),
    Study(
        "cheong-phase",
        "What really sets the error",
        "For strike 102, even and odd periods fall on one curve. A strike on a final node (0 or "
        "1) prices low; a strike midway between two prices high.",
        table=phase,
        needs=(C,),
        plot=Plot(
            "strike's place between two nodes", "steps \N{MULTIPLICATION SIGN} error", points=True
        ),
    ),
    Study(
        "cheong-bracket",
        "Which trees bracket the limit",
        "Seeded European calls. Choosing two trees by the strike's place works far more often "
        "than the even/odd rule, but it is an estimate and no bound.",
        table=methods.bracket_rates,
        needs=(C,),
    ),
    Study(
        "cheong-bracket-cost",
        "The cost of the bracket",
        "The paper's four small trees against one of 10,000 periods.",
        timings=(Timing((C,), CALL, (*BRACKET, 9999), quick_steps=(99, 110, 121, 132)),),
        claims=(
            Speed(
                "Observations",
                "The four small trees take 6% of the time of 10,000 periods.",
                at(9999, C),
                tuple((C, n) for n in BRACKET),
                1 / 0.06,
            ),
            bracket_nodes,
        ),
    ),
    Study(
        "cheong-implied",
        "Implied volatility, coarse to fine",
        "Mean cost over seeded American puts, in pricings of the full 500-step tree. Both "
        "searches stop within 1e-6 of the price.",
        table=methods.implied_costs,
        needs=(C,),
        claims=(coarse_search, gap_as_precision),
    ),
)
