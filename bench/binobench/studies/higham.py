"""Higham: nine ways to price a European put, each one idea faster than the last."""

import inspect
import math
import sys
from collections.abc import Iterator

import numpy as np

import binotrees
from binobench.measure import limit, oracle
from binobench.pricers.pricer import Option
from binobench.results.model import Check
from binobench.studies.study import Plot, Rows, Speed, Study, Timing, at
from binobench.studies.tools import about, claim, digits, fact, price, spaced, trace, unchecked

CITATION = (
    "D. J. Higham, “Nine Ways to Implement the Binomial Method for Option Valuation in MATLAB”, "
    "SIAM Review 44(4), 661-677, 2002. Timed in MATLAB 6 on an IBM H70."
)

PUT: Option = dict(
    spot=5.0, strike=10.0, expiry=1.0, rate=0.06, volatility=0.3, kind="put", style="european"
)
AMERICAN_PUT = PUT | dict(spot=9.0, style="american")
M = 256


def named(programs: str) -> tuple[str, ...]:
    return tuple(f"higham.{program}" for program in programs.split())


def times(**by_program: float) -> dict[tuple[str, int], float]:
    return {(f"higham.{program}", M): time for program, time in by_program.items()}


def speed(where: str, statement: str, programs: str, ratio: float, headline: bool = True) -> Speed:
    slow, fast = named(programs)
    return Speed(where, statement, at(M, slow), at(M, fast), ratio, headline)


SUMS = named("euro6 euro6_cumprod euro7 euro8 euro9")


def breakdown(quick: bool) -> Rows:
    for steps in sorted({*range(980, 1121, 20 if quick else 4), 1029, 1030, 1072, 1073}):
        right = oracle.whole_tree("higham", PUT, steps)
        errors = {name: abs(unchecked(name, PUT, steps) - right) for name in SUMS}
        yield {"steps": steps, **errors}


def convergence(quick: bool) -> Rows:
    formula = oracle.black_scholes(PUT)
    for steps in spaced(4, 50_000, 20 if quick else 60):
        error = abs(price("higham.euro9", PUT, steps) - formula)
        yield {"steps": steps, "higham.euro9": error, "0.03 / M": 0.03 / steps}


def american_prices(quick: bool) -> Rows:
    converged = limit.converged(AMERICAN_PUT)
    for steps in range(16, 257, 15 if quick else 3):
        ours = price("higham.american", AMERICAN_PUT, steps)
        yield {"steps": steps, "higham.american": ours, "limit": converged}


@claim(
    "§3",
    "euro1 has five loops, and the tree programs price the put at 4.4304.",
    *named("euro1 euro5"),
)
def tree_price(form: str) -> Iterator[Check]:
    for name in named("euro1 euro5"):
        yield digits(name, "4.4304", price(name, PUT, M, form))
    kernel = binotrees.VARIANTS["higham.euro1"].bind(**PUT, steps=M, form="plain").func
    yield digits("loops in euro1", "5", inspect.getsource(kernel).count(" for "))


@claim("§5", "Black-Scholes prices the put at 4.4305.", "higham.bs")
def formula_price(form: str) -> Iterator[Check]:
    yield digits("price", "4.4305", price("higham.bs", PUT, M, form))


@claim("§6", "The American put is worth 1.4349.", "higham.american")
def american_price(form: str) -> Iterator[Check]:
    yield digits("price", "1.4349", price("higham.american", AMERICAN_PUT, M, form))


@claim(
    "§4",
    "The sum matches the tree to 1e-15, though its terms span 150 powers of ten.",
    *named("euro5 euro6 euro7 euro9"),
)
def terms_of_the_sum(form: str) -> Iterator[Check]:
    gap = abs(price("higham.euro5", PUT, M, form) - price("higham.euro6", PUT, M, form))
    yield fact("|euro5 - euro6|", "within 1e-15", gap, round(gap * 1e15) <= 1)
    yield digits("largest coefficient", "5.7687e+75", trace("higham.euro6", PUT, M)["v"].max())
    weights, z = trace("higham.euro7", PUT, M)["a"], trace("higham.euro9", PUT, M)["z"]
    yield digits("largest weight", "0.0498", weights.max())
    yield digits("smallest weight", "3.8805e-78", weights.min())
    yield digits("nodes in the money, z", "147", z)
    yield about("percent of payoffs that are zero", 40, 100 * (1 - z / (M + 1)))


@claim(
    "§4",
    "The coefficients overflow at M = 1030, and euro7 underflows to zero at M = 1073.",
    *named("euro6_cumprod euro7"),
)
def limits(form: str) -> Iterator[Check]:
    sizes = range(1000, 1200)
    overflows = (
        m for m in sizes if not math.isfinite(unchecked("higham.euro6_cumprod", PUT, m, form))
    )
    yield digits("first M with no finite price", "1030", next(overflows, math.nan))
    zeros = (m for m in sizes if unchecked("higham.euro7", PUT, m, form) == 0)
    yield digits("first M at which euro7 gives 0", "1073", next(zeros, math.nan))
    factorials = np.cumprod(np.maximum(np.arange(M + 1.0), 1))
    by_factorials = np.sum(factorials[M] / (factorials * factorials[::-1]))
    yield fact("coefficients from factorials", "NaN", float(by_factorials), np.isnan(by_factorials))
    smallest = sys.float_info.min * sys.float_info.epsilon
    yield fact("realmin * eps", "4.9e-324", f"{smallest:.1e}", f"{smallest:.1e}" == "4.9e-324")
    yield digits("halvings to reach it", "1074", -math.log2(smallest))


@claim("§4", "The binomial sum runs to M - 1.", "higham.euro7")
def length_of_the_sum(form: str) -> Iterator[Check]:
    yield digits("terms at M = 256", str(M - 1), len(trace("higham.euro7", PUT, M)["a"]))


@claim("Listing 4.4", "euro9 may always sum at least one node.", "higham.euro9")
def at_least_one_node(form: str) -> Iterator[Check]:
    worthless = PUT | {"spot": 20.0}
    ran = trace("higham.euro9", worthless, 4)
    lowest_node = (10 - 20 * ran["d"] ** 4) * (1 - ran["p"]) ** 4 * math.exp(-0.06)
    yield digits(
        "price at S = 20, M = 4", f"{lowest_node:.6f}", price("higham.euro9", worthless, 4, form)
    )


STUDIES = (
    Study(
        "higham-loops",
        "Figure 3.1: from loops to slices",
        "Each program changes one thing in the one above. See which change pays, in each form. "
        "The paper's speed-ups are chained from the ratios in its prose.",
        timings=(Timing(named("euro1 euro2 euro3 euro4 euro5"), PUT, (M,)),),
        figure="bars",
        published_s=times(euro1=1.9),
        published_relative=times(euro1=1, euro2=0.7, euro3=0.7, euro4=0.7 / 1.5, euro5=0.7 / 37.5),
        claims=(
            speed(
                "§3",
                "Writing down the final stock prices cuts the time to 0.7.",
                "euro1 euro2",
                1 / 0.7,
            ),
            speed("§3", "Vectorising the payoff makes no difference.", "euro2 euro3", 1),
            speed(
                "§3",
                "Hoisting constants out of the loop cuts the time to two thirds.",
                "euro3 euro4",
                1.5,
            ),
            speed("§3", "Vectorising the inner loop is worth about 25 times.", "euro4 euro5", 25),
            tree_price,
        ),
    ),
    Study(
        "higham-expansion",
        "Figure 4.1: from a tree to one sum",
        "The paper's figure has euro5, euro8 and euro9. A single sum does far less work than the "
        "tree, provided that its coefficients are cheap.",
        timings=(Timing(named("euro5 euro8 euro9"), PUT, (M,)),),
        figure="bars",
        published_relative=times(euro5=1, euro8=1 / 12, euro9=0.8 / 12),
        claims=(
            speed(
                "§4",
                "A sum with logarithmic weights is 12 times as fast as the tree.",
                "euro5 euro8",
                12,
            ),
            speed("§4", "Skipping the zero payoffs saves a further 20%.", "euro8 euro9", 1 / 0.8),
        ),
    ),
    Study(
        "higham-prose",
        "The timings given in prose",
        "The other programs that the paper times, from the first loop to the formula.",
        timings=(Timing(named("euro1 euro5 euro6 euro6_cumprod euro7 euro9 bs"), PUT, (M,)),),
        published_s=times(euro1=1.9, euro6=0.9, bs=0.0013),
        claims=(
            speed(
                "§4",
                "A sum that calls nchoosek is 20 times as slow as the tree.",
                "euro6 euro5",
                20,
            ),
            speed(
                "§4",
                "A sum by running product is over twice as fast as the tree.",
                "euro5 euro6_cumprod",
                2,
            ),
            speed(
                "§3, §4",
                "Even the nchoosek sum beats euro1: 0.9 s against 1.9 s.",
                "euro1 euro6",
                1.9 / 0.9,
                False,
            ),
            speed("§5", "euro9 takes only 1.6 times as long as Black-Scholes.", "euro9 bs", 1.6),
            speed(
                "§3, §5",
                "Black-Scholes takes 0.0013 s against euro1's 1.9 s.",
                "euro1 bs",
                1.9 / 0.0013,
                False,
            ),
            formula_price,
        ),
    ),
    Study(
        "higham-breakdown",
        "Where the sums break down",
        "Distance from the whole tree's value. euro6 and euro6_cumprod are accurate until they "
        "overflow, where their lines end. euro7 decays silently. The sums in logarithms go on.",
        table=breakdown,
        needs=SUMS,
        plot=Plot("steps", "absolute error", log="y"),
        claims=(terms_of_the_sum, limits, length_of_the_sum, at_least_one_node),
    ),
    Study(
        "higham-convergence",
        "Convergence to Black-Scholes",
        "The error of euro9 jumps about as the strike moves among the nodes, but falls as 1 / M.",
        table=convergence,
        needs=named("euro9"),
        plot=Plot("steps", "absolute error", log="xy"),
    ),
    Study(
        "higham-american",
        "The American put",
        "The price oscillates about its limit. The timing shows what early exercise adds to euro5.",
        timings=(Timing(named("euro5"), PUT, (M,)), Timing(named("american"), AMERICAN_PUT, (M,))),
        published_s=times(american=0.1),
        table=american_prices,
        needs=named("american"),
        plot=Plot("steps", "price"),
        claims=(
            speed(
                "§4, §6",
                "Early exercise about doubles the time, to 0.1 s.",
                "american euro5",
                0.1 / (0.9 / 20),
            ),
            american_price,
        ),
    ),
)
