"""Breen: value fewer nodes. Every count here is of valuations made by the running algorithm."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from binobench.option import Option
from binobench.oracle.trees import step
from binobench.results.descriptions import Plot, Published, Speed
from binobench.results.model import Check
from binobench.studies.breen_counts import valuations, valued
from binobench.studies.breen_tables import TABLE_1, TABLE_2, put
from binobench.studies.study import Headline, Rows, Study, Timing, at, part
from binobench.studies.tools import claim, digits, fact, misprint, price, trace

CITATION = (
    "R. Breen, “Improving the Efficiency of the Binomial Option Pricing Method”, ESRI Memorandum "
    "Series 181, 1989. It counts node valuations and gives no times."
)
SUMMARY = (
    "Breen shows that many nodes of an American put's tree need not be valued, and works along "
    "its diagonals to skip them. He counts valuations and gives no times, so his counts are "
    "scored as printed values."
)

ORDINARY, DIAGONAL, ACCELERATED = "breen.ordinary", "breen.diagonal", "breen.accelerated"
JUMP, TRIANGLES = "breen.jump", "breen.triangles"
EXAMPLE = put(40, 45, 7, 1.05, 0.4)
N = 150


@functools.cache
def _table_2_counts() -> tuple[list[int], int]:
    return [valuations(DIAGONAL, row.option, N) for row in TABLE_2], valuations(
        ORDINARY, EXAMPLE, N
    )


def _final_jump() -> list[dict[str, Any]]:
    """Return the terms of the sum that takes the example's last diagonal to the root."""
    jump = trace(DIAGONAL, EXAMPLE, 10).calls("jump_to_root")[0]
    k, terms = jump["k"], []
    for j, value in enumerate(jump["V"]):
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
        ran = valued(DIAGONAL, EXAMPLE, steps)
        held, tested = ({each[1:] for each in ran if each[0] == w} for w in ("hold", "exercise"))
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
    yield digits("diagonal valuations", "39", valuations(DIAGONAL, EXAMPLE, 10))
    yield digits("ordinary valuations", "121", valuations(ORDINARY, EXAMPLE, 10))
    ran = trace(DIAGONAL, EXAMPLE, 10)
    yield digits("diagonals valued", "4", len({k for *_, k in valued(DIAGONAL, EXAMPLE, 10)}))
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
            if number != ".489":  # which is p/q again
                yield digits(f"{column}, j = {term['j']}", number, term[column])


@claim("Table 2", "The diagonal method gives the twenty tabulated prices.", DIAGONAL)
def table_2_prices(form: str) -> Iterator[Check]:
    for row in TABLE_2:
        yield digits(row.label, row.price, price(DIAGONAL, row.option, N, form))


@claim("Table 2", "It makes the tabulated number of valuations.", ORDINARY, DIAGONAL)
def table_2_counts(form: str) -> Iterator[Check]:
    (first, *counts), ordinary = _table_2_counts()
    # The first count is misprinted, so its percentage stands for it.
    yield digits(f"percent, {TABLE_2[0].label}", TABLE_2[0].percent, 100 * first / ordinary)
    for row, count in zip(TABLE_2[1:], counts, strict=True):
        if count != int(row.valuations) and row.option.spot == row.option.strike:
            # A final node is at the strike, and rounding decides whether it is in the money.
            count = valuations(DIAGONAL, row.option.changed(strike=row.option.strike + 1e-9), N)
        yield digits(f"count, {row.label}", row.valuations, count)


@misprint("Table 2", "The first row has 2340 valuations.", ORDINARY, DIAGONAL)
def count_2340(form: str) -> Iterator[Check]:
    yield digits(f"count, {TABLE_2[0].label}", TABLE_2[0].valuations, _table_2_counts()[0][0])


@claim(
    "Table 2",
    "Savings are greatest out of the money, at low volatility and short maturity.",
    ORDINARY,
    DIAGONAL,
)
def greatest_savings(form: str) -> Iterator[Check]:
    best = TABLE_2[0].option  # the furthest out of the money, the calmest and the shortest
    least = valuations(DIAGONAL, best, N)
    for term, other in ("strike", 40.0), ("volatility", 0.4), ("expiry", 7 / 12):
        count = valuations(DIAGONAL, best.changed(**{term: other}), N)
        ours = f"{least} against {count}"
        yield fact(f"valuations, against a {term} of {other:.2g}", "fewer", ours, least < count)


@claim(
    "Equation 8", "The backward jump also fits the period-by-period tree.", ORDINARY, JUMP, DIAGONAL
)
def jump_by_periods(form: str) -> Iterator[Check]:
    gap = price(JUMP, EXAMPLE, N, form) - price(ORDINARY, EXAMPLE, N, form)
    yield fact("its price less the ordinary one", "none", gap, abs(gap) < 1e-10)
    jump, diagonal, ordinary = (valuations(name, EXAMPLE, N) for name in (JUMP, DIAGONAL, ORDINARY))
    ours = f"{jump:,}, between {diagonal:,} and {ordinary:,}"
    yield fact(
        "valuations (footnote 5)", "more than by diagonals", ours, diagonal < jump < ordinary
    )


@claim("Table 2", "It more than halves the work in every row.", ORDINARY, DIAGONAL)
def work_halved(form: str) -> Iterator[Check]:
    counts, ordinary = _table_2_counts()
    yield fact(
        "largest share (%)",
        "under 50",
        round(100 * max(counts) / ordinary, 2),
        max(counts) < ordinary / 2,
    )


@claim("Table 2B", "At three years it is virtually identical to finite differences.", DIAGONAL)
def quoted_prices(form: str) -> Iterator[Check]:
    for row, quoted in zip(TABLE_2[15:], (20.00, 11.69, 6.93, 4.15, 2.51), strict=True):
        ours = price(DIAGONAL, row.option, N, form)
        yield fact(row.label, f"{quoted:.2f}", ours, abs(round(ours, 2) - quoted) < 0.011)


@claim("Conclusion", "The accelerated method makes 610 valuations at N = 150.", ACCELERATED)
def accelerated_count(form: str) -> Iterator[Check]:
    yield digits("accelerated", "610", valuations(ACCELERATED, EXAMPLE, N))


@claim(
    "Conclusion",
    "The accelerated method is very accurate (read as: to 5 cents), but not on long-lived puts.",
    ORDINARY,
    ACCELERATED,
)
def accelerated_accuracy(form: str) -> Iterator[Check]:
    errors = [abs(row[ACCELERATED]) for row in accelerated_errors(False)]
    short, long = max(errors[:15]), max(errors[15:])
    yield fact("largest error in Table 2A", "very accurate", round(short, 3), short < 0.05)
    yield fact("largest error in Table 2B", "inaccurate", round(long, 3), long > 0.05)


@claim("Propositions 1 to 3", "Some nodes are sure to be exercised, held or worthless.", ORDINARY)
def propositions(form: str) -> Iterator[Check]:
    nodes, against = np.zeros(3, int), np.zeros(3, int)
    for option in (row.option for row in TABLE_2):
        h, weights = step("crr", option, option.expiry / N)
        B = option.strike - option.spot * np.exp(h * np.arange(-N, N + 1))  # by stock price
        V, is_exercised = np.maximum(B[::2], 0), B[::2] > 0
        is_held = np.zeros(N + 1, bool)
        for i in range(N - 1, -1, -1):
            A, exercise = np.correlate(V, weights), np.maximum(B[N - i : N + i + 1 : 2], 0)
            rules = [
                (is_exercised[:-1] & is_exercised[1:], exercise > A),
                (is_held[:-1] & is_held[1:], A > exercise),
                (B[: 2 * i + 1 : 2] <= 0, np.maximum(A, exercise) == 0),
            ]
            nodes += [applies.sum() for applies, _ in rules]
            against += [(applies & ~follows).sum() for applies, follows in rules]
            V, is_exercised, is_held = np.maximum(A, exercise), exercise > A, A > exercise
    for number, (wrong, count) in enumerate(zip(against, nodes, strict=True), 1):
        quantity = f"nodes of Table 2's trees against Proposition {number}"
        yield fact(quantity, "none", f"{wrong:,} of {count:,}", count and not wrong)


@misprint(
    "Partitioning",
    "A diagonal has N + 1 - a nodes, the first is all holding values, and S < X rules "
    "out exercise.",
    DIAGONAL,
)
def partition(form: str) -> Iterator[Check]:
    ran = trace(DIAGONAL, EXAMPLE, N)
    first = [kind for kind, _, k in valued(DIAGONAL, EXAMPLE, N) if k == N - ran["a"]]
    ours = f"{len(first)}, where a = {ran['a']}"
    yield fact("nodes on a diagonal, N = 150", "N + 1 - a", ours, len(first) == N + 1 - ran["a"])
    yield fact(
        "holding values on the first",
        "all",
        f"{first.count('hold')} of {len(first)}",
        "exercise" not in first,
    )
    payoff = 45 - ran["stock"][N]
    yield fact(
        "exercise value at S = 40, X = 45 (Proposition 4)", "none", float(payoff), payoff <= 0
    )


def _as_the_paper_extends_it(option: Option, steps: int) -> float:
    """Price by the diagonal method, with no test of its assumptions."""
    tree = trace(ORDINARY, option, steps)
    pu, pd = tree["pu"], tree["pd"]

    def exercise(j: int, k: int) -> float:
        return option.strike - tree["stock"][steps + j - k] * tree["kept"][j + k]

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
    features = {
        "a carry of -5%": EXAMPLE.changed(dividend_yield=EXAMPLE.rate + 0.05),
        "a 5% dividend at 0.45": EXAMPLE.changed(proportional_dividends=((0.45, 0.05),)),
    }
    for name, option in features.items():
        extended, right = _as_the_paper_extends_it(option, 10), price(ORDINARY, option, 10, form)
        ours = f"{extended:.6f}, against the tree's {right:.6f}"
        yield fact(f"price with {name}", "the tree's", ours, math.isclose(extended, right))


def count_as_time(method: str, steps: int, count: int) -> Speed:
    """Ask whether fewer valuations take less time. That is our question, so it is not scored."""
    name, whole = method.partition(".")[2], (steps + 1) ** 2
    return Speed(
        id=f"{name}_time_{steps}",
        where="our question",
        statement=f"The {name} method's {count:,} valuations of {whole:,} save that share of time.",
        slow=at(steps, ORDINARY),
        fast=at(steps, method),
        ratio=whole / count,
        change=f"The {name} method, M = {steps}",
        idea=f"The {name} method",
        scored="",
        note="Breen counts valuations, and gives no times. Under numba this depends on the CPU.",
    )


COUNTS = ((DIAGONAL, N, 7764), (DIAGONAL, 10, 39), (ACCELERATED, N, 610))

PAPER = part(
    "breen",
    "Breen",
    CITATION,
    Study(
        name="breen-methods",
        title="Do fewer nodes mean less time?",
        caption="The paper's example. It gives no times, so its speed-ups here are ratios of its "
        "counts. The accelerated method's few nodes are each a long sum.",
        timings=(
            Timing((ORDINARY, TRIANGLES, JUMP, DIAGONAL), EXAMPLE, (10,)),
            Timing((ORDINARY, TRIANGLES, JUMP, DIAGONAL, ACCELERATED), EXAMPLE, (N,)),
        ),
        figure="bars",
        headline=Headline((ORDINARY, DIAGONAL), (N,)),
        published=(
            *(Published(ORDINARY, steps, relative=(steps + 1) ** 2) for steps in (10, N)),
            *(Published(method, steps, relative=count) for method, steps, count in COUNTS),
        ),
        claims=(*(count_as_time(*each) for each in COUNTS), jump_by_periods),
    ),
    Study(
        name="breen-figure1",
        title="Figure 1: the nodes really visited",
        caption="The method skips the worthless nodes above, the exercised ones below, and those "
        "between its last diagonal and the root.",
        is_papers_own=True,
        table=visited_nodes,
        needs=(DIAGONAL,),
        plot=Plot(
            "step",
            "up moves less down moves",
            panel="tree",
            points=True,
            references=("never visited",),
        ),
        claims=(example, propositions, partition, extensions),
    ),
    Study(
        name="breen-table1",
        title="Table 1: the final sum",
        caption="Each node of the last diagonal, weighted by its paths to the root. The totals "
        "add up to the price.",
        is_papers_own=True,
        table=lambda quick: _final_jump(),
        needs=(DIAGONAL,),
        claims=(table_1,),
    ),
    Study(
        name="breen-table2",
        title="Table 2: prices and valuations at N = 150",
        caption="2340 is a misprint for 2310. The two rows with 7239 take a final node at the "
        "strike as in the money.",
        is_papers_own=True,
        table=table_2,
        needs=(ORDINARY, DIAGONAL),
        claims=(
            table_2_prices,
            table_2_counts,
            count_2340,
            work_halved,
            greatest_savings,
            quoted_prices,
        ),
    ),
    Study(
        name="breen-accelerated",
        title="The accelerated method's error",
        caption="Its price less the whole tree's. It is close for the short options of Table 2A, "
        "and far off for the three-year options in the last five rows.",
        table=accelerated_errors,
        needs=(ORDINARY, ACCELERATED),
        plot=Plot("row of Table 2", "error in price", y=(ACCELERATED,), points=True),
        claims=(accelerated_count, accelerated_accuracy),
    ),
    summary=SUMMARY,
)
