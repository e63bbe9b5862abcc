"""Recompute Breen's tables, and check his printed values.

A valuation is his unit of work: computing the holding value or the exercise value of one node.
Each of our counts comes from watching the program run.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from binobench.option import Option
from binobench.oracle.trees import step
from binobench.results.model import Check
from binobench.studies.breen_counts import valuations, valuations_by_node
from binobench.studies.breen_tables import TABLE_1, TABLE_2, put
from binobench.studies.study import Rows
from binobench.studies.tools import claim, digits, fact, misprint, price, trace

ORDINARY, DIAGONAL, ACCELERATED = "breen.ordinary", "breen.diagonal", "breen.accelerated"
JUMP, TRIANGLES = "breen.jump", "breen.triangles"
EXAMPLE = put(40, 45, 7, 1.05, 0.4)
N = 150


def _table_2_counts() -> tuple[list[int], int]:
    """Return the diagonal method's count for each row, and the ordinary method's for any row."""
    diagonal = [valuations(DIAGONAL, row.option, N) for row in TABLE_2]
    return diagonal, valuations(ORDINARY, EXAMPLE, N)


def final_jump() -> list[dict[str, Any]]:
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
        (True, True): "both values computed",
        (True, False): "holding value only",
        (False, True): "exercise value only",
    }
    for steps in (10, 24):
        made = valuations_by_node(DIAGONAL, EXAMPLE, steps)
        held = {(j, k) for value, j, k in made if value == "hold"}
        tested = {(j, k) for value, j, k in made if value == "exercise"}
        for j, k in ((j, i - j) for i in range(steps + 1) for j in range(i + 1)):
            kind = kinds.get(((j, k) in held, (j, k) in tested), "never visited")
            yield {"tree": f"N = {steps}", "step": j + k, kind: j - k}


@claim(
    "Example",
    "With N = 10 steps the put is worth 7.48. The diagonal method needs 39 valuations, and the "
    "ordinary method 121.",
    ORDINARY,
    DIAGONAL,
)
def example(form: str) -> Iterator[Check]:
    yield digits("price, N = 10", "7.48", price(DIAGONAL, EXAMPLE, 10, form))
    yield digits("valuations by the diagonal method", "39", valuations(DIAGONAL, EXAMPLE, 10))
    yield digits("valuations by the ordinary method", "121", valuations(ORDINARY, EXAMPLE, 10))
    variables = trace(DIAGONAL, EXAMPLE, 10)
    yield digits(
        "diagonals evaluated", "4", len({k for *_, k in valuations_by_node(DIAGONAL, EXAMPLE, 10)})
    )
    yield digits("nodes on a diagonal", "6", variables["a"] + 1)
    yield digits("down moves on the last diagonal", "2", variables["k"])


@claim("Table 1", "The price is a weighted sum of the values on the last diagonal.", DIAGONAL)
def table_1(form: str) -> Iterator[Check]:
    variables = trace(DIAGONAL, EXAMPLE, 10)
    yield digits("p/q", ".489", variables["pu"])
    yield digits("(1-p)/q", ".508", variables["pd"])
    yield digits("((1-p)/q)^2", ".258", variables["pd"] ** 2)
    for term, printed in zip(final_jump(), TABLE_1, strict=True):
        for column, number in zip(list(term)[1:], printed, strict=False):
            if number != ".489":  # which is p/q again
                yield digits(f"{column}, j = {term['j']}", number, term[column])


@claim("Table 2", "The diagonal method gives these twenty prices.", DIAGONAL)
def table_2_prices(form: str) -> Iterator[Check]:
    for row in TABLE_2:
        yield digits(row.label, row.price, price(DIAGONAL, row.option, N, form))


@claim("Table 2", "The diagonal method needs these numbers of valuations.", ORDINARY, DIAGONAL)
def table_2_counts(form: str) -> Iterator[Check]:
    (first, *counts), ordinary = _table_2_counts()
    # The first count is misprinted, so its printed percentage is checked instead.
    yield digits(
        f"percent of the ordinary method's valuations, {TABLE_2[0].label}",
        TABLE_2[0].percent,
        100 * first / ordinary,
    )
    for row, count in zip(TABLE_2[1:], counts, strict=True):
        if count != int(row.valuations) and row.option.spot == row.option.strike:
            # A final node is at the strike, and rounding decides whether it is in the money.
            count = valuations(DIAGONAL, row.option.changed(strike=row.option.strike + 1e-9), N)
        yield digits(f"valuations, {row.label}", row.valuations, count)


@misprint(
    "Table 2", "The diagonal method needs 2340 valuations for the first option.", ORDINARY, DIAGONAL
)
def count_2340(form: str) -> Iterator[Check]:
    yield digits(f"valuations, {TABLE_2[0].label}", TABLE_2[0].valuations, _table_2_counts()[0][0])


@claim(
    "Table 2",
    "The method saves most on puts that are out of the money, with a low volatility and a short "
    "life.",
    ORDINARY,
    DIAGONAL,
)
def greatest_savings(form: str) -> Iterator[Check]:
    best = TABLE_2[0].option  # furthest out of the money, lowest volatility, shortest life
    least = valuations(DIAGONAL, best, N)
    for parameter, other in ("strike", 40.0), ("volatility", 0.4), ("expiry", 7 / 12):
        count = valuations(DIAGONAL, best.changed(**{parameter: other}), N)
        ours = f"{least} against {count}"
        quantity = f"valuations for the first option, against the same with {parameter} {other:.2g}"
        yield fact(quantity, "fewer", ours, least < count)


@claim(
    "Equation 8",
    "The final jump to the root can also be made from a period of the ordinary tree.",
    ORDINARY,
    JUMP,
    DIAGONAL,
)
def jump_by_periods(form: str) -> Iterator[Check]:
    gap = price(JUMP, EXAMPLE, N, form) - price(ORDINARY, EXAMPLE, N, form)
    yield fact("difference from the ordinary method's price", "none", gap, abs(gap) < 1e-10)
    jump, diagonal, ordinary = (valuations(name, EXAMPLE, N) for name in (JUMP, DIAGONAL, ORDINARY))
    ours = f"{jump:,}, between {diagonal:,} and {ordinary:,}"
    yield fact(
        "valuations (footnote 5)", "more than the diagonal method", ours, diagonal < jump < ordinary
    )


@claim(
    "Table 2",
    "The diagonal method needs fewer than half of the ordinary method's valuations, for every "
    "option in the table.",
    ORDINARY,
    DIAGONAL,
)
def work_halved(form: str) -> Iterator[Check]:
    counts, ordinary = _table_2_counts()
    yield fact(
        "largest percentage of the ordinary method's valuations",
        "under 50",
        round(100 * max(counts) / ordinary, 2),
        max(counts) < ordinary / 2,
    )


@claim(
    "Table 2B",
    "For three-year puts, the prices are virtually identical to published prices from finite "
    "differences.",
    DIAGONAL,
)
def quoted_prices(form: str) -> Iterator[Check]:
    for row, quoted in zip(TABLE_2[15:], (20.00, 11.69, 6.93, 4.15, 2.51), strict=True):
        ours = price(DIAGONAL, row.option, N, form)
        yield fact(row.label, f"{quoted:.2f}", ours, abs(round(ours, 2) - quoted) < 0.011)


@claim("Conclusion", "The accelerated method makes 610 valuations at N = 150.", ACCELERATED)
def accelerated_count(form: str) -> Iterator[Check]:
    yield digits("valuations", "610", valuations(ACCELERATED, EXAMPLE, N))


@claim(
    "Conclusion",
    "The accelerated method is very accurate, except on puts with a long life. We read very "
    "accurate as within 5 cents.",
    ORDINARY,
    ACCELERATED,
)
def accelerated_accuracy(form: str) -> Iterator[Check]:
    errors = [abs(row[ACCELERATED]) for row in accelerated_errors(False)]
    short, long = max(errors[:15]), max(errors[15:])
    yield fact("largest error in Table 2A", "very accurate", round(short, 3), short < 0.05)
    yield fact("largest error in Table 2B", "inaccurate", round(long, 3), long > 0.05)


@functools.cache
def _test_propositions() -> tuple[list[int], list[int]]:
    """Count the nodes of Table 2's trees that each proposition covers, and those that break it."""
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
    return nodes.tolist(), against.tolist()


@claim(
    "Propositions 1 to 3",
    "Some nodes are known in advance to be exercised, held or worthless.",
    ORDINARY,
)
def propositions(form: str) -> Iterator[Check]:
    for number, (count, wrong) in enumerate(zip(*_test_propositions(), strict=True), 1):
        quantity = f"nodes of Table 2's trees that contradict Proposition {number}"
        yield fact(quantity, "none", f"{wrong:,} of {count:,}", count and not wrong)


@misprint(
    "Partitioning",
    "A diagonal has N + 1 - a nodes, where a is the most up moves that end in the money. The "
    "first diagonal needs only holding values. A put is not exercised where S < X.",
    DIAGONAL,
)
def partition(form: str) -> Iterator[Check]:
    variables = trace(DIAGONAL, EXAMPLE, N)
    first = [
        kind for kind, _, k in valuations_by_node(DIAGONAL, EXAMPLE, N) if k == N - variables["a"]
    ]
    ours = f"{len(first)}, where the formula gives {N + 1 - variables['a']}"
    yield fact(
        "nodes on a diagonal, N = 150", "N + 1 - a", ours, len(first) == N + 1 - variables["a"]
    )
    yield fact(
        "holding values on the first diagonal",
        "all",
        f"{first.count('hold')} of {len(first)}",
        "exercise" not in first,
    )
    payoff = 45 - variables["stock"][N]
    yield fact(
        "exercise value at S = 40, X = 45 (Proposition 4)", "none", float(payoff), payoff <= 0
    )


def _as_the_paper_extends_it(option: Option, steps: int) -> float:
    """Return the diagonal method's price, without testing that its assumptions hold."""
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
    "The diagonal method extends without difficulty to a cost of carry and to dividends.",
    ORDINARY,
)
def extensions(form: str) -> Iterator[Check]:
    features = {
        "a cost of carry of -5%": EXAMPLE.changed(dividend_yield=EXAMPLE.rate + 0.05),
        "a 5% dividend after 0.45 years": EXAMPLE.changed(proportional_dividends=((0.45, 0.05),)),
    }
    for name, option in features.items():
        extended, right = _as_the_paper_extends_it(option, 10), price(ORDINARY, option, 10, form)
        ours = f"{extended:.6f}, but the ordinary method gives {right:.6f}"
        yield fact(f"price with {name}", "the ordinary price", ours, math.isclose(extended, right))
