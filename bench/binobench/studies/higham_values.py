"""Higham's options, the tables that we compute from his programs, and his printed values."""

import inspect
import math
import sys
from collections.abc import Iterator

import numpy as np

import binotrees
from binobench.option import Option
from binobench.oracle.converged import converged
from binobench.oracle.trees import black_scholes, whole_tree
from binobench.results.model import Check
from binobench.studies.study import Rows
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

PUT = Option(
    spot=5.0, strike=10.0, expiry=1.0, rate=0.06, volatility=0.3, kind="put", style="european"
)
AMERICAN_PUT = PUT.changed(spot=9.0, style="american")
M = 256


def named(programs: str) -> tuple[str, ...]:
    """Return the variants' full names, given their short names between spaces."""
    return tuple(f"higham.{program}" for program in programs.split())


SUMS = named("euro6 euro6_cumprod euro7 euro8 euro9")


def breakdown(quick: bool) -> Rows:
    """Yield the error of each binomial sum, at the sizes where some overflow or underflow."""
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


@claim("§3", "euro1 has five loops, and gives 4.4304 for the European put.", "higham.euro1")
def tree_price(form: str) -> Iterator[Check]:
    yield digits("price", "4.4304", price("higham.euro1", PUT, M, form))
    kernel = binotrees.VARIANTS["higham.euro1"].bind(**PUT.keywords(), steps=M, form="plain").func
    yield digits("loops in euro1", "5", inspect.getsource(kernel).count(" for "))


@claim("§5", "The Black-Scholes formula gives 4.4305 for the European put.", "higham.bs")
def formula_price(form: str) -> Iterator[Check]:
    yield digits("price", "4.4305", price("higham.bs", PUT, M, form))


@claim("§6", "The American put is worth 1.4349.", "higham.american")
def american_price(form: str) -> Iterator[Check]:
    yield digits("price", "1.4349", price("higham.american", AMERICAN_PUT, M, form))


@claim(
    "§4",
    "The binomial sum, euro6, agrees with the tree, euro5, to within 1e-15.",
    *named("euro5 euro6"),
    uncounted_because="The bound is one unit in the price's last binary place, so it depends on "
    "the order of rounding. Our Octave ports of the two listings meet it. Python and numba round "
    "in another order, so there we only test that the difference is no more than rounding error. "
    "This claim is not counted.",
)
def sum_matches_tree(form: str) -> Iterator[Check]:
    gap = abs(price("higham.euro5", PUT, M, form) - price("higham.euro6", PUT, M, form))
    rounding = M * math.ulp(4.4304) / 2
    quantity = f"difference in price (we allow {rounding:.0e}, which is one rounding for each step)"
    yield fact(quantity, "within 1e-15", gap, gap <= rounding)


@claim(
    "§4",
    "The sum has very large coefficients and very small weights, and many of its payoffs are zero.",
    *named("euro6 euro7 euro9"),
)
def terms_of_the_sum(form: str) -> Iterator[Check]:
    yield digits(
        "largest binomial coefficient", "5.7687e+75", trace("higham.euro6", PUT, M)["v"].max()
    )
    weights, z = trace("higham.euro7", PUT, M)["a"], trace("higham.euro9", PUT, M)["z"]
    yield digits("largest weight", "0.0498", weights.max())
    yield digits("smallest weight", "3.8805e-78", weights.min())
    yield digits("final nodes in the money, z", "147", z)
    yield about("percent of payoffs that are zero", 40, 100 * (1 - z / (M + 1)))


@claim(
    "§4",
    "The binomial coefficients overflow at M = 1030, and euro7 underflows to zero at M = 1073.",
    *named("euro6_cumprod euro7"),
)
def limits(form: str) -> Iterator[Check]:
    sizes = range(1000, 1200)
    overflows = (
        m for m in sizes if not math.isfinite(unchecked("higham.euro6_cumprod", PUT, m, form))
    )
    yield digits(
        "first M at which euro6_cumprod gives no finite price", "1030", next(overflows, math.nan)
    )
    zeros = (m for m in sizes if unchecked("higham.euro7", PUT, m, form) == 0)
    yield digits("first M at which euro7 gives 0", "1073", next(zeros, math.nan))
    factorials = np.cumprod(np.maximum(np.arange(M + 1.0), 1))
    by_factorials = np.sum(factorials[M] / (factorials * factorials[::-1]))
    yield fact(
        "coefficients computed from factorials, M = 256",
        "NaN",
        float(by_factorials),
        np.isnan(by_factorials),
    )
    smallest = sys.float_info.min * sys.float_info.epsilon
    yield fact(
        "smallest positive number, realmin * eps",
        "4.9e-324",
        f"{smallest:.1e}",
        f"{smallest:.1e}" == "4.9e-324",
    )
    yield digits("M at which 2^-M is the smallest positive number", "1074", -math.log2(smallest))


@claim(
    "§4",
    "As M grows, rounding errors contaminate the price from euro6 before its coefficients "
    "overflow.",
    *named("euro6"),
)
def contamination(form: str) -> Iterator[Check]:
    worst = max(
        abs(price("higham.euro6", PUT, steps, form) - whole_tree("higham", PUT, steps))
        for steps in (512, 768, 1000, 1029)
    )
    # The other programs' own rounding reaches about 1e-12 at these sizes.
    quantity = "largest error up to M = 1029 (we read contaminated as over 1e-10)"
    yield fact(quantity, "contaminated", f"{worst:.1e}", worst > 1e-10)


@misprint("§4", "The sum of the weighted payoffs runs from k = 1 to M - 1.", "higham.euro7")
def length_of_the_sum(form: str) -> Iterator[Check]:
    terms = len(trace("higham.euro7", PUT, M)["a"])
    yield fact(
        "number of terms needed at M = 256",
        "M - 1",
        f"{terms}, which is M + {terms - M}",
        terms == M - 1,
    )


@misprint(
    "Listing 4.4",
    "For convenience, euro9 always sums at least one final node, even if none is in the money.",
    "higham.euro9",
)
def at_least_one_node(form: str) -> Iterator[Check]:
    worthless = PUT.changed(spot=20.0)
    variables = trace("higham.euro9", worthless, 4)
    lowest_node = (10 - 20 * variables["d"] ** 4) * (1 - variables["p"]) ** 4 * math.exp(-0.06)
    right = price("higham.euro9", worthless, 4, form)
    ours = f"the listing gives {lowest_node:.6f}, but the right price is {right:g}"
    yield fact(
        "price of the put at S = 20, M = 4",
        "z is at least 1",
        ours,
        math.isclose(lowest_node, right),
    )
