"""Breen: value fewer nodes. Every count here is of calls made by the running algorithm."""

import functools
import math
from collections.abc import Iterator
from typing import Any

from binobench.measure import limit
from binobench.pricers.pricer import Option
from binobench.results.model import Check
from binobench.studies.breen_tables import TABLE_1, TABLE_2, put
from binobench.studies.study import Plot, Rows, Speed, Study, Timing, at
from binobench.studies.tools import claim, digits, fact, price, trace

CITATION = (
    "R. Breen, “Improving the Efficiency of the Binomial Option Pricing Method”, ESRI Memorandum "
    "Series 181, 1989. It counts node valuations and gives no times."
)

ORDINARY, DIAGONAL, ACCELERATED = METHODS = (
    "breen.ordinary",
    "breen.diagonal",
    "breen.accelerated",
)
EXAMPLE = put(40, 45, 7, 1.05, 0.4)
N = 150


def valuations(name: str, option: Option, steps: int) -> int:
    return len(trace(name, option, steps).calls("exercising", "holding", "holding_to_next_date"))


@functools.cache
def _table_2_counts() -> tuple[list[int], int]:
    return [valuations(DIAGONAL, row.option, N) for row in TABLE_2], valuations(
        ORDINARY, EXAMPLE, N
    )


def _final_jump() -> list[dict[str, Any]]:
    """The terms of the sum that takes the example's last diagonal to the root."""
    jump = trace(DIAGONAL, EXAMPLE, 10).calls("jump_to_root")[0]
    k, terms = jump["k"], []
    for j, value in enumerate(jump["V"][:-1]):
        paths, power = math.comb(j + k - 1, j), jump["pu"] ** j
        total = value * paths * power * jump["pd"] ** k
        terms.append({"j": j, "value": value, "paths": paths, "(p/q)^j": power, "total": total})
    return terms


def table_2(quick: bool) -> Rows:
    for row, count in zip(TABLE_2, _table_2_counts()[0], strict=True):
        yield {
            "option": row.label,
            "paper's price": row.price,
            "our price": price(DIAGONAL, row.option, N),
            "paper's count": int(row.valuations),
            "our count": count,
        }


def accelerated_errors(quick: bool) -> Rows:
    for number, row in enumerate(TABLE_2, 1):
        error = price(ACCELERATED, row.option, N) - price(ORDINARY, row.option, N)
        yield {"row of Table 2": number, "option": row.label, ACCELERATED: error}


def visited_nodes(quick: bool) -> Rows:
    kinds = {
        (True, True): "both valued",
        (True, False): "holding only",
        (False, True): "exercise only",
    }
    for steps in (10, 24):
        ran = trace(DIAGONAL, EXAMPLE, steps)
        held, tested = ({(c["j"], c["k"]) for c in ran.calls(f)} for f in ("holding", "exercising"))
        for j, k in ((j, i - j) for i in range(steps + 1) for j in range(i + 1)):
            kind = kinds.get(((j, k) in held, (j, k) in tested), "never visited")
            yield {"tree": f"N = {steps}", "step": j + k, kind: j - k}


@claim(
    "Example",
    "The put is worth 7.48 at N = 10, from 39 valuations against 121.",
    ORDINARY,
    DIAGONAL,
)
def example(form: str) -> Iterator[Check]:
    yield digits("price, N = 10", "7.48", price(DIAGONAL, EXAMPLE, 10, form))
    yield digits("price, N = 150", "7.39", price(DIAGONAL, EXAMPLE, N, form))
    yield digits("diagonal valuations", "39", valuations(DIAGONAL, EXAMPLE, 10))
    yield digits("ordinary valuations", "121", valuations(ORDINARY, EXAMPLE, 10))
    ran = trace(DIAGONAL, EXAMPLE, 10)
    yield digits("diagonals valued", "4", len({call["k"] for call in ran.calls("exercising")}))
    yield digits("nodes on a diagonal", "6", ran["a"] + 1)
    yield digits("diagonal where it stops", "2", ran["k"])


@claim("Table 1", "The last diagonal sums to the price as tabulated.", DIAGONAL)
def table_1(form: str) -> Iterator[Check]:
    ran = trace(DIAGONAL, EXAMPLE, 10)
    yield digits("p/q", ".489", ran["pu"])
    yield digits("(1-p)/q", ".508", ran["pd"])
    yield digits("((1-p)/q)^2", ".258", ran["pd"] ** 2)
    for term, printed in zip(_final_jump(), TABLE_1, strict=True):
        for column, number in zip(list(term)[1:], printed, strict=False):
            yield digits(f"{column}, j = {term['j']}", number, term[column])


@claim("Table 2", "The diagonal method gives the twenty tabulated prices.", DIAGONAL)
def table_2_prices(form: str) -> Iterator[Check]:
    for row in TABLE_2:
        yield digits(row.label, row.price, price(DIAGONAL, row.option, N, form))


@claim("Table 2", "It makes the tabulated number of valuations.", ORDINARY, DIAGONAL)
def table_2_counts(form: str) -> Iterator[Check]:
    counts, ordinary = _table_2_counts()
    for row, count in zip(TABLE_2, counts, strict=True):
        yield digits(f"count, {row.label}", row.valuations, count)
        yield digits(f"percent, {row.label}", row.percent, 100 * count / ordinary)


@claim("Table 2", "It more than halves the work in every row.", ORDINARY, DIAGONAL)
def work_halved(form: str) -> Iterator[Check]:
    counts, ordinary = _table_2_counts()
    yield fact(
        "largest share (%)",
        "under 50",
        round(100 * max(counts) / ordinary, 2),
        max(counts) < ordinary / 2,
    )


@claim("Table 2B", "The finite-difference prices quoted are right to a cent.", DIAGONAL)
def quoted_prices(form: str) -> Iterator[Check]:
    for row, quoted in zip(TABLE_2[15:], (20.00, 11.69, 6.93, 4.15, 2.51), strict=True):
        ours = limit.converged(row.option | {"rate": 0.08})
        yield fact(row.label, f"{quoted:.2f}", ours, abs(ours - quoted) <= 0.01)


@claim(
    "Conclusion",
    "The accelerated method makes 610 valuations against 22,801.",
    ORDINARY,
    ACCELERATED,
)
def accelerated_count(form: str) -> Iterator[Check]:
    yield digits("accelerated", "610", valuations(ACCELERATED, EXAMPLE, N))
    yield digits("ordinary", "22801", valuations(ORDINARY, EXAMPLE, N))


@claim(
    "Partitioning",
    "A diagonal has N + 1 - a nodes, the first is all holding values, and S < X rules "
    "out exercise.",
    DIAGONAL,
)
def partition(form: str) -> Iterator[Check]:
    ran = trace(DIAGONAL, EXAMPLE, N)
    first = [name for name, call in ran.returns[:-1] if call.get("k") == N - ran["a"]]
    yield digits("nodes on a diagonal, N = 150", str(N + 1 - ran["a"]), len(first))
    yield fact(
        "holding values on the first",
        "all",
        f"{first.count('holding')} of {len(first)}",
        "exercising" not in first,
    )
    payoff = 45 - ran["stock"][N]
    yield fact(
        "exercise value at S = 40, X = 45 (Proposition 4)", "none", float(payoff), payoff <= 0
    )


def _as_the_paper_extends_it(option: Option, steps: int) -> float:
    """The diagonal method with no test of its assumptions."""
    tree = trace(ORDINARY, option, steps)
    pu, pd = tree["pu"], tree["pd"]

    def exercise(j: int, k: int) -> float:
        return option["strike"] - tree["stock"][steps + j - k] * tree["kept"][j + k]

    a = max(j for j in range(steps + 1) if exercise(j, steps - j) > 0)
    V = [exercise(j, steps - a) for j in range(a + 1)] + [0.0]
    for k in range(steps - a - 1, -1, -1):
        for j in range(a, -1, -1):
            V[j] = max(pu * V[j + 1] + pd * V[j], exercise(j, k))
        if k > 0 and V[0] > exercise(0, k):
            return sum(math.comb(j + k - 1, j) * pu**j * pd**k * V[j] for j in range(a + 1))
    return V[0]


@claim(
    "Conclusion",
    "The method extends without difficulty to a cost of carry and to dividends.",
    ORDINARY,
)
def extensions(form: str) -> Iterator[Check]:
    features: dict[str, Option] = {
        "carry of -5%": {"dividend_yield": EXAMPLE["rate"] + 0.05},
        "5% dividend at 0.45": {"proportional_dividends": [(0.45, 0.05)]},
    }
    for name, feature in features.items():
        theirs = _as_the_paper_extends_it(EXAMPLE | feature, 10)
        yield digits(
            f"price with {name}", f"{theirs:.6f}", price(ORDINARY, EXAMPLE | feature, 10, form)
        )


STUDIES = (
    Study(
        "breen-methods",
        "Do fewer nodes mean less time?",
        "The paper's example. Its speed-ups are ratios of node counts. The accelerated method's "
        "few nodes are each a long sum, and it needs N to be a multiple of 6.",
        timings=(Timing(METHODS[:2], EXAMPLE, (10,)), Timing(METHODS, EXAMPLE, (N,))),
        figure="bars",
        published_relative={
            (ORDINARY, 10): 121,
            (DIAGONAL, 10): 39,
            (ORDINARY, N): 22801,
            (DIAGONAL, N): 7764,
            (ACCELERATED, N): 610,
        },
        claims=(
            Speed(
                "Example",
                "Sweeping diagonals cuts the work to 39/121 at N = 10.",
                at(10, ORDINARY),
                at(10, DIAGONAL),
                121 / 39,
            ),
            Speed(
                "Table 2A",
                "Sweeping diagonals cuts the work to 34% at N = 150.",
                at(N, ORDINARY),
                at(N, DIAGONAL),
                22801 / 7764,
            ),
            Speed(
                "Conclusion",
                "The accelerated method cuts the work to 2.7% at N = 150.",
                at(N, ORDINARY),
                at(N, ACCELERATED),
                22801 / 610,
            ),
        ),
    ),
    Study(
        "breen-figure1",
        "Figure 1: the nodes really visited",
        "The method skips the worthless nodes above, the exercised ones below, and those between "
        "its last diagonal and the root.",
        table=visited_nodes,
        needs=(DIAGONAL,),
        plot=Plot("step", "up moves less down moves", panel="tree", points=True),
        claims=(example, partition, extensions),
    ),
    Study(
        "breen-table1",
        "Table 1: the final sum",
        "Each node of the last diagonal, weighted by its paths to the root. The totals "
        "add up to the price.",
        table=lambda quick: _final_jump(),
        needs=(DIAGONAL,),
        claims=(table_1,),
    ),
    Study(
        "breen-table2",
        "Table 2: prices and valuations at N = 150",
        "2340 is a misprint for 2310. The two rows with 7239 take a final node at the "
        "strike as in the money.",
        table=table_2,
        needs=(ORDINARY, DIAGONAL),
        claims=(table_2_prices, table_2_counts, work_halved, quoted_prices),
    ),
    Study(
        "breen-accelerated",
        "The accelerated method's error",
        "Its price less the whole tree's. It is close for the short options of Table 2A, and far "
        "off for the three-year options in the last five rows.",
        table=accelerated_errors,
        needs=(ORDINARY, ACCELERATED),
        plot=Plot("row of Table 2", "error in price", y=(ACCELERATED,), points=True),
        claims=(accelerated_count,),
    ),
)
