"""Cheong: recombine the tree, store little, and bracket the limit. n periods are n - 1 steps."""

import math
from collections.abc import Iterator
from typing import Any

from binobench.option import AT_THE_MONEY, Option
from binobench.oracle.converged import converged
from binobench.oracle.trees import black_scholes, has_tree
from binobench.results.descriptions import Plot, Published, Speed, TimeLimit
from binobench.results.model import Check
from binobench.studies import cheong_methods as methods
from binobench.studies.study import Rows, Study, Timing, at, part
from binobench.studies.tools import about, claim, digits, fact, memory_rows, misprint, price, trace

CITATION = (
    "A. W. Cheong, “Computational Methods and Optimizations on the Cox-Ross-Rubenstein Model for "
    "Options Pricing”, undated. Timed in Perl at 2.0 GHz."
)
SUMMARY = (
    "Cheong starts from a recursion that values each node many times (A). He then lets the tree "
    "recombine (B), and finally stores each stock price once (C). He prints none of the three, "
    "so ours are reconstructions."
)

A, B, C = PROGRAMS = ("cheong.a", "cheong.b", "cheong.c")

# The paper says only "an American call with dividends". This one is our choice.
CALL = AT_THE_MONEY.changed(kind="call", proportional_dividends=((0.26, 0.02), (0.76, 0.02)))
# The option of its plots, with time in days.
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
PUBLISHED = tuple(
    Published(*case, never_ends=True) if seconds == math.inf else Published(*case, seconds)
    for case, seconds in SECONDS.items()
)
CANNOT_FAIL = "It cannot fail on today's machines."
BRACKET = tuple(n - 1 for n in methods.BRACKET_PERIODS)


def gain(change: str, slow: str, fast: str, steps: int, **rule: Any) -> Speed:
    ratio = SECONDS[slow, steps] / SECONDS[fast, steps]
    return Speed(
        id=f"{slow[-1]}_over_{fast[-1]}_{steps + 1}",
        where="Implementation",
        statement=f"{change} is worth {ratio:.3g} times at {steps + 1} periods.",
        slow=at(steps, slow),
        fast=at(steps, fast),
        ratio=ratio,
        change=f"{change}, {steps + 1:,} periods",
        idea=change,
        **rule,
    )


def oscillation(quick: bool, options: dict[str, Option]) -> Rows:
    for name, option in options.items():
        limit = converged(option)
        for n in (n for n in range(10, 257, 13 if quick else 1) if has_tree(option, n - 1)):
            column = "odd periods" if n % 2 else "even periods"
            yield {"option": name, "periods": n, column: price(C, option, n - 1), "limit": limit}


def phase(quick: bool) -> Rows:
    limit = black_scholes(AWAY)
    for n in range(200, 1400, 97 if quick else 11):
        column = "odd periods" if n % 2 else "even periods"
        error = (n - 1) * (price(C, AWAY, n - 1) - limit)
        yield {"strike's place between two nodes": methods.strike_phase(AWAY, n - 1), column: error}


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
    "Optimization", "Node j of period i is at 2j + n - i - j, in an array that ends at 2n - 1.", C
)
def indices(form: str) -> Iterator[Check]:
    stock, n, i, j = _worked_example(), 4, 2, 2
    printed, right = stock[2 * j + n - i - j], stock[2 * j + n - i - 1]
    ours = f"that reads {printed:.0f}, and 2j + n - i - 1 reads {right:.0f}"
    yield fact("stock after two up moves", "2j + n - i - j", ours, printed == right)
    yield fact("last index, n = 4", "2n - 1", len(stock) - 1, len(stock) - 1 == 2 * n - 1)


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


@misprint("Background", "Without recombining, n periods have 2^(n+1) nodes.", A)
def recursive_counts(form: str) -> Iterator[Check]:
    n, calls = 10, len(trace(A, CALL, 9).calls("value"))
    yield about("nodes, n = 10", 2 ** (n + 1), calls)


@misprint("Implementation", "The paper's own table puts 6,000 periods under a minute.", C)
def own_extrapolation(form: str) -> Iterator[Check]:
    sizes = (100, 1000, 5000)
    seconds = sum(  # Lagrange's quadratic through the three largest sizes
        SECONDS[C, n - 1] * math.prod((6000 - m) / (n - m) for m in sizes if m != n) for n in sizes
    )
    yield fact("seconds", "under 60", round(seconds, 2), seconds < 60)


@claim("Observations", "At the money, even periods price above the limit and odd ones below.", C)
def at_the_money(form: str) -> Iterator[Check]:
    periods = range(2, 258, 1 if form == "jit" else 51)
    for name, option in THREE_PLOTS.items():
        limit = converged(option)
        right = sum((price(C, option, n - 1, form) > limit) == (n % 2 == 0) for n in periods)
        ours = f"{right} of {len(periods)}"
        yield fact(f"trees on the stated side, {name}", "all", ours, right == len(periods))
    gap = price(C, PLOTTED, 255, form) - price(C, PLOTTED.changed(kind="put"), 255, form)
    yield fact("call - put", "almost 0", gap, abs(gap) < 1e-9)


@claim("Observations", "The even and odd bounds survive interest of 1% a day.", C)
def high_interest(form: str) -> Iterator[Check]:
    periods = range(2, 257, 2 if form == "jit" else 32)
    valid = [n for n in periods if has_tree(HIGH_INTEREST, n - 1)]
    above = sum(price(C, HIGH_INTEREST, n - 1, form) > black_scholes(HIGH_INTEREST) for n in valid)
    ours = f"{above} of the {len(valid)} that have probabilities"
    yield fact("even trees above the limit", "all", ours, above == len(valid))


@claim(
    "Observations",
    "For any option, P(1000) and P(1222) bound the limit above, P(1111) and P(1333) below.",
    C,
)
def conjecture(form: str) -> Iterator[Check]:
    limit = black_scholes(AWAY)
    periods = methods.BRACKET_PERIODS
    astray = [n for n in periods if (price(C, AWAY, n - 1, form) > limit) != (n % 2 == 0)]
    ours = ", ".join(f"P({n})" for n in astray) or "none"
    yield fact("on the wrong side of the limit, at strike 102", "none", ours, not astray)


@claim("Footnote 5", "Past some size, every even tree prices above both of its neighbours.", C)
def footnote_5(form: str) -> Iterator[Check]:
    periods = range(4000, 5000, 50)
    astray = sum(
        price(C, AWAY, n - 1) <= max(price(C, AWAY, n - 2), price(C, AWAY, n)) for n in periods
    )
    quantity = "even trees of 4,000 to 5,000 periods that do not, at strike 102"
    yield fact(quantity, "none", f"{astray} of {len(periods)}", not astray)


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


PAPER = part(
    "cheong",
    "Cheong",
    CITATION,
    Study(
        name="cheong-programs",
        title="Programs A, B and C",
        caption="An American call with two 2% dividends, at 10 to 5,000 periods. A doubles with "
        "each step. The paper's times include about 78 ms of start-up, which hides its small "
        "trees.",
        is_papers_own=True,
        timings=(
            Timing(
                PROGRAMS,
                CALL,
                tuple(n - 1 for n in MILLISECONDS),
                quick_steps=(9, 14, 99),
                longest_s=4,
                longest_in_full_s=120,
            ),
        ),
        figure="growth",
        published=PUBLISHED,
        claims=(
            # B's time there is nearly all start-up, so the paper's ratio is only a floor.
            gain("Recombining the tree", A, B, 19, rule="at least"),
            TimeLimit(
                id="recursion_never_ends",
                where="Implementation",
                statement="Recursion never ends at 100 periods or more.",
                case=(A, 99),
                bound="over",
                seconds=3.2e7,  # a year
                published="never ends",
                scored="",
                note=CANNOT_FAIL,
            ),
            *(gain("Storing each price once", B, C, steps) for steps in (999, 4999)),
            TimeLimit(
                id="under_a_minute",
                where="Implementation",
                statement="6,000 periods take under a minute (ours: 5,000, times 1.44).",
                case=(C, 4999),
                bound="under",
                seconds=60,
                factor=1.44,
                published="under a minute",
                scored="",
                note=CANNOT_FAIL,
            ),
            own_extrapolation,
        ),
    ),
    Study(
        name="cheong-plots",
        title="Even and odd periods",
        caption="The paper's three plots: 30 days, at the money, with no interest. Even and odd "
        "periods enclose the limit.",
        is_papers_own=True,
        table=lambda quick: oscillation(quick, THREE_PLOTS),
        needs=(C,),
        plot=Plot("periods", "price", panel="option", references=("limit",)),
        claims=(at_the_money,),
    ),
    Study(
        name="cheong-oscillation",
        title="Where the even and odd bounds fail",
        caption="With the paper's interest of 1% a day, trees of 120 periods or fewer have no "
        "probabilities, and the rest all price too low. With a strike of 102, which is our own "
        "example, even and odd periods each cross the limit.",
        table=lambda quick: oscillation(quick, {"1% a day": HIGH_INTEREST, "strike 102": AWAY}),
        needs=(C,),
        plot=Plot("periods", "price", panel="option", references=("limit",)),
        claims=(high_interest, conjecture, footnote_5),
    ),
    Study(
        name="cheong-memory",
        title="Memory of B against C",
        caption="Peak memory of one call in jit form. B keeps the whole triangle of stock prices.",
        table=lambda quick: memory_rows(
            (B, C), CALL, (9, 19, 99, 999) + (() if quick else (4999,))
        ),
        needs=(B, C),
        plot=Plot("steps", "peak memory (kB)", log="xy"),
        claims=(worked_example, indices, recombined_counts, recursive_counts),
    ),
    Study(
        name="cheong-phase",
        title="What really sets the error",
        caption="For strike 102, even and odd periods fall on one curve. A strike on a final node "
        "(0 or 1) prices low; a strike midway between two prices high.",
        table=phase,
        needs=(C,),
        plot=Plot(
            "strike's place between two nodes", "steps \N{MULTIPLICATION SIGN} error", points=True
        ),
    ),
    Study(
        name="cheong-bracket",
        title="Which trees bracket the limit",
        caption="Seeded European calls. Choosing two trees by the strike's place works far more "
        "often than the even/odd rule, but it is an estimate and no bound.",
        table=methods.bracket_rates,
        needs=(C,),
    ),
    Study(
        name="cheong-bracket-cost",
        title="The cost of the bracket",
        caption="The paper's four small trees against one of 10,000 periods.",
        timings=(
            Timing((C,), CALL, (*BRACKET, 9999), (99, 110), longest_s=0.2, longest_in_full_s=240),
        ),
        claims=(
            Speed(
                id="bracket_cost",
                where="Observations",
                statement="The four small trees take 6% of the time of 10,000 periods.",
                slow=at(9999, C),
                fast=tuple((C, n) for n in BRACKET),
                ratio=1 / 0.06,
                change="Four small trees for a large one",
                scored="",
                note="The large tree is timed once in plain Python, which is too little to score.",
            ),
        ),
    ),
    Study(
        name="cheong-implied",
        title="Implied volatility, coarse to fine",
        caption="Mean cost over seeded American puts, in pricings of the full 500-step tree. Both "
        "searches stop within 1e-6 of the price.",
        table=methods.implied_costs,
        needs=(C,),
        claims=(coarse_search, gap_as_precision),
    ),
    summary=SUMMARY,
)
