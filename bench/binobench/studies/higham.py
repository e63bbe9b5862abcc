"""Higham: nine ways to price a European put, each one idea faster than the last."""

import inspect
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import binotrees
from binobench.option import Option
from binobench.oracle.converged import converged
from binobench.oracle.trees import black_scholes, whole_tree
from binobench.results.descriptions import Plot, Published, Speed
from binobench.results.model import Check
from binobench.studies.study import Rows, Study, Timing, at, part
from binobench.studies.tools import (
    about,
    claim,
    digits,
    fact,
    misprint,
    price,
    spaced,
    trace,
    unchecked,
)

CITATION = (
    "D. J. Higham, “Nine Ways to Implement the Binomial Method for Option Valuation in MATLAB”, "
    "SIAM Review 44(4), 661-677, 2002. Timed in MATLAB 6 on an IBM H70."
)
SUMMARY = (
    "Higham prices a European put in nine ways. The first five walk back through the tree, and "
    "each changes one thing in the one before. The rest replace the tree by a single sum."
)

PUT = Option(
    spot=5.0, strike=10.0, expiry=1.0, rate=0.06, volatility=0.3, kind="put", style="european"
)
AMERICAN_PUT = PUT.changed(spot=9.0, style="american")
M = 256


def named(programs: str) -> tuple[str, ...]:
    return tuple(f"higham.{program}" for program in programs.split())


def published(
    program: str, seconds: float | None = None, relative: float | None = None
) -> Published:
    return Published(f"higham.{program}", M, seconds, relative)


CHANGES = {
    "final_prices": "Final prices written down",
    "payoff_slices": "Payoffs as one array",
    "hoisting": "Constants out of the loop",
    "slices": "Slices in place of a loop",
    "log_sum": "One sum in place of the tree",
    "zero_payoffs": "Zero payoffs skipped",
    "nchoosek": "The tree in place of nchoosek",
    "running_product": "A running product for the tree",
    "near_formula": "The formula in place of the sum",
}


def speed(id: str, where: str, statement: str, programs: str, ratio: float, **rule: Any) -> Speed:
    slow, fast = (at(M, name) for name in named(programs))
    return Speed(
        id=id,
        where=where,
        statement=statement,
        slow=slow,
        fast=fast,
        ratio=ratio,
        change=CHANGES[id],
        **rule,
    )


def in_octave(programs: str) -> Timing:
    return Timing(named(programs), PUT, (M,), forms=("octave",), in_quick_run=False)


def also_in_octave(programs: str) -> tuple[Timing, Timing]:
    return Timing(named(programs), PUT, (M,)), in_octave(programs)


SUMS = named("euro6 euro6_cumprod euro7 euro8 euro9")


def breakdown(quick: bool) -> Rows:
    for steps in sorted({*range(980, 1121, 20 if quick else 4), 1029, 1030, 1072, 1073}):
        right = whole_tree("higham", PUT, steps)
        errors = {name: abs(unchecked(name, PUT, steps) - right) for name in SUMS}
        yield {"steps": steps, **errors}


def convergence(quick: bool, put: Option) -> Rows:
    formula = black_scholes(put)
    for steps in spaced(4, 50_000, 20 if quick else 60):
        error = abs(price("higham.euro9", put, steps) - formula)
        yield {"steps": steps, "higham.euro9": error, "0.03 / M": 0.03 / steps}


def american_prices(quick: bool, put: Option) -> Rows:
    limit = converged(put)
    for steps in range(16, 257, 15 if quick else 3):
        ours = price("higham.american", put, steps)
        yield {"steps": steps, "higham.american": ours, "limit": limit}


@claim("§3", "euro1 has five loops, and prices the put at 4.4304.", "higham.euro1")
def tree_price(form: str) -> Iterator[Check]:
    yield digits("price", "4.4304", price("higham.euro1", PUT, M, form))
    kernel = binotrees.VARIANTS["higham.euro1"].bind(**PUT.keywords(), steps=M, form="plain").func
    yield digits("loops in euro1", "5", inspect.getsource(kernel).count(" for "))


@claim("§5", "Black-Scholes prices the put at 4.4305.", "higham.bs")
def formula_price(form: str) -> Iterator[Check]:
    yield digits("price", "4.4305", price("higham.bs", PUT, M, form))


@claim("§6", "The American put is worth 1.4349.", "higham.american")
def american_price(form: str) -> Iterator[Check]:
    yield digits("price", "1.4349", price("higham.american", AMERICAN_PUT, M, form))


@claim("§4", "The sum matches the tree to 1e-15.", *named("euro5 euro6"))
def sum_matches_tree(form: str) -> Iterator[Check]:
    gap = abs(price("higham.euro5", PUT, M, form) - price("higham.euro6", PUT, M, form))
    yield fact("|euro5 - euro6|, whose last place is 9e-16", "within 1e-15", gap, gap <= 1e-15)


@claim("§4", "The sum's terms span 150 powers of ten.", *named("euro6 euro7 euro9"))
def terms_of_the_sum(form: str) -> Iterator[Check]:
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


@claim("§4", "As M grows, rounding contaminates euro6 before it overflows.", *named("euro6"))
def contamination(form: str) -> Iterator[Check]:
    worst = max(
        abs(price("higham.euro6", PUT, steps, form) - whole_tree("higham", PUT, steps))
        for steps in (512, 768, 1000, 1029)
    )
    # The other programs' own rounding reaches about 1e-12 at these sizes.
    yield fact("largest error up to M = 1029", "contaminated", f"{worst:.1e}", worst > 1e-10)


@misprint("§4", "The binomial sum runs to M - 1.", "higham.euro7")
def length_of_the_sum(form: str) -> Iterator[Check]:
    terms = len(trace("higham.euro7", PUT, M)["a"])
    yield fact("terms at M = 256", "M - 1", f"{terms}, which is M + {terms - M}", terms == M - 1)


@misprint("Listing 4.4", "euro9 may always sum at least one node.", "higham.euro9")
def at_least_one_node(form: str) -> Iterator[Check]:
    worthless = PUT.changed(spot=20.0)
    ran = trace("higham.euro9", worthless, 4)
    lowest_node = (10 - 20 * ran["d"] ** 4) * (1 - ran["p"]) ** 4 * math.exp(-0.06)
    right = price("higham.euro9", worthless, 4, form)
    ours = f"that gives {lowest_node:.6f}, and the tree {right:g}"
    yield fact("price at S = 20, M = 4", "z is at least 1", ours, math.isclose(lowest_node, right))


PAPER = part(
    "higham",
    "Higham",
    CITATION,
    Study(
        name="higham-loops",
        title="Figure 3.1: from loops to slices",
        caption="Each program changes one thing in the one above. Beside each time is its gain "
        "over that one, and the gain that the paper gives.",
        is_papers_own=True,
        timings=also_in_octave("euro1 euro2 euro3 euro4 euro5"),
        changes={
            "higham.euro1": "all in loops",
            "higham.euro2": "final prices written down",
            "higham.euro3": "payoffs as one array",
            "higham.euro4": "constants out of the loop",
            "higham.euro5": "slices for the inner loop",
        },
        figure="bars",
        published=(
            published("euro1", 1.9, 1),
            published("euro2", relative=0.7),
            published("euro3", relative=0.7),
            published("euro4", relative=0.7 / 1.5),
            published("euro5", relative=0.7 / 37.5),
        ),
        claims=(
            speed(
                "final_prices",
                "§3",
                "Writing down the final stock prices cuts the time to 0.7.",
                "euro1 euro2",
                1 / 0.7,
            ),
            speed(
                "payoff_slices",
                "§3",
                "Vectorising the payoff makes no difference.",
                "euro2 euro3",
                1,
            ),
            speed(
                "hoisting",
                "§3",
                "Moving constants out of the loop cuts the time to two thirds.",
                "euro3 euro4",
                1.5,
            ),
            speed(
                "slices",
                "§3",
                "Vectorising the inner loop is worth about 25 times.",
                "euro4 euro5",
                25,
            ),
            tree_price,
        ),
    ),
    Study(
        name="higham-expansion",
        title="Figure 4.1: from a tree to one sum",
        caption="A single sum does far less work than the tree, provided that its coefficients "
        "are cheap.",
        is_papers_own=True,
        timings=also_in_octave("euro5 euro8 euro9"),
        changes={
            "higham.euro5": "the tree, in slices",
            "higham.euro8": "one sum, in logarithms",
            "higham.euro9": "zero payoffs skipped",
        },
        figure="bars",
        published=(
            published("euro5", relative=1),
            published("euro8", relative=1 / 12),
            published("euro9", relative=0.8 / 12),
        ),
        claims=(
            speed(
                "log_sum",
                "§4",
                "A sum with logarithmic weights is 12 times as fast as the tree.",
                "euro5 euro8",
                12,
            ),
            speed(
                "zero_payoffs",
                "§4",
                "Skipping the zero payoffs saves a further 20%.",
                "euro8 euro9",
                1 / 0.8,
            ),
        ),
    ),
    Study(
        name="higham-zeros",
        title="More zero payoffs",
        caption="Our example: with the spot far over the strike, three quarters of the payoffs "
        "are zero.",
        timings=(Timing(named("euro8 euro9"), PUT.changed(spot=100.0), (M,)),),
        goes_with=("higham-expansion",),
        claims=(
            Speed(
                id="saving_depends",
                where="§4",
                statement="What euro9 saves depends on S and E: more zeros, less time.",
                slow=at(M, "higham.euro9"),
                fast=at(M, "higham.euro9"),
                slow_study="higham-expansion",
                ratio=1,
                rule="at least",
                change="More zero payoffs to skip",
            ),
        ),
    ),
    Study(
        name="higham-prose",
        title="The timings given in prose",
        caption="The other programs that the paper times, from the first loop to the formula.",
        timings=(
            Timing(named("euro1 euro5 euro6 euro6_cumprod euro7 euro9 bs"), PUT, (M,)),
            in_octave("euro5 euro6 euro6_cumprod euro7 euro9 bs"),
        ),
        published=(published("euro1", 1.9), published("euro6", 0.9), published("bs", 0.0013)),
        claims=(
            speed(
                "nchoosek",
                "§4",
                "A sum that calls nchoosek is 20 times as slow as the tree.",
                "euro6 euro5",
                20,
                note="Higham says that MATLAB printed warnings while he timed it.",
            ),
            speed(
                "running_product",
                "§4",
                "A sum by running product is over twice as fast as the tree.",
                "euro5 euro6_cumprod",
                2,
                rule="at least",
            ),
            speed(
                "near_formula",
                "§5",
                "euro9 gets within a factor of 1.6 of Black-Scholes.",
                "euro9 bs",
                1.6,
                rule="at most",
            ),
            formula_price,
        ),
    ),
    Study(
        name="higham-breakdown",
        title="Where the sums break down",
        caption="Distance from the whole tree's value. euro6 and euro6_cumprod are accurate until "
        "they overflow, where their lines end. euro7 decays silently. The sums in logarithms go "
        "on.",
        table=breakdown,
        needs=SUMS,
        plot=Plot("steps", "absolute error", log="y"),
        claims=(
            sum_matches_tree,
            terms_of_the_sum,
            limits,
            contamination,
            length_of_the_sum,
            at_least_one_node,
        ),
    ),
    Study(
        name="higham-convergence",
        title="Convergence to Black-Scholes",
        caption="The error of euro9 jumps about as the strike moves among the nodes, but falls as "
        "1 / M.",
        table=convergence,
        table_option=PUT,
        needs=named("euro9"),
        plot=Plot("steps", "absolute error", log="xy", references=("0.03 / M",)),
    ),
    Study(
        name="higham-american",
        title="The American put",
        caption="The price oscillates about its limit. The table times it beside euro5's European "
        "put.",
        timings=(Timing(named("euro5"), PUT, (M,)), Timing(named("american"), AMERICAN_PUT, (M,))),
        published=(published("american", 0.1),),
        table=american_prices,
        table_option=AMERICAN_PUT,
        needs=named("american"),
        plot=Plot("steps", "price", references=("limit",)),
        claims=(american_price,),
    ),
    summary=SUMMARY,
)
