"""The studies of Breen's methods, which evaluate fewer nodes of an American put's tree."""

from binobench.results.descriptions import Plot, Published, Speed
from binobench.studies import breen_values as values
from binobench.studies.breen_values import (
    ACCELERATED,
    DIAGONAL,
    EXAMPLE,
    JUMP,
    ORDINARY,
    TRIANGLES,
    N,
)
from binobench.studies.study import Headline, Study, Timing, at, part

__all__ = ["ACCELERATED", "DIAGONAL", "EXAMPLE", "ORDINARY", "PAPER", "TRIANGLES", "N"]

CITATION = (
    "R. Breen, “Improving the Efficiency of the Binomial Option Pricing Method”, ESRI Memorandum "
    "Series 181, 1989. It gives counts of operations, but no times and no programs."
)
SUMMARY = (
    "Breen shows that many nodes of an American put's tree need not be evaluated, and skips them "
    "by working along the tree's diagonals. He measures work in valuations: one for each holding "
    "value or exercise value that is computed. He gives no times and prints no programs, so we "
    "wrote the programs from his description and checked his counts. Whether fewer valuations "
    "take less time is our question."
)


def count_as_time(method: str, steps: int, count: int) -> Speed:
    """Ask whether time falls in proportion to valuations. Breen does not claim that it does."""
    name, whole = method.partition(".")[2], (steps + 1) ** 2
    return Speed(
        id=f"{name}_time_{steps}",
        where="our question",
        statement=f"At M = {steps}, the {name} method makes {count:,} valuations and the ordinary "
        f"method {whole:,}. Does the time fall in the same proportion?",
        slow=at(steps, ORDINARY),
        fast=at(steps, method),
        ratio=whole / count,
        change=f"The {name} method, M = {steps}",
        idea=f"The {name} method",
        scored="",
        note="This is our question, so it is not counted. Breen gives no times, and the ratio "
        "shown as the paper's is the ratio of his counts. Under numba, the answer depends on the "
        "CPU.",
    )


COUNTS = ((DIAGONAL, N, 7764), (DIAGONAL, 10, 39), (ACCELERATED, N, 610))

PAPER = part(
    "breen",
    "Breen",
    CITATION,
    Study(
        name="breen-methods",
        title="Do fewer valuations take less time?",
        caption="Each program prices Breen's example put. He gives no times, so the speedups "
        "shown for the paper are ratios of his counts of valuations. ordinary evaluates every "
        "node, and diagonal is his method. triangles also skips nodes, but works period by "
        "period, which separates the effect of skipping from that of the diagonal order. jump "
        "stops stepping back once no earlier node can be exercised. accelerated makes few "
        "valuations, but each is a long sum.",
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
        claims=(*(count_as_time(*case) for case in COUNTS), values.jump_by_periods),
    ),
    Study(
        name="breen-figure1",
        title="Figure 1: the nodes that the diagonal method visits",
        caption="The method skips the nodes at the top, where the put is worthless, and those at "
        "the bottom, where it is sure to be exercised. It also jumps from its last diagonal "
        "straight to the root.",
        is_papers_own=True,
        table=values.visited_nodes,
        needs=(DIAGONAL,),
        plot=Plot(
            "step",
            "up moves minus down moves",
            panel="tree",
            points=True,
            references=("never visited",),
        ),
        claims=(values.example, values.propositions, values.partition, values.extensions),
    ),
    Study(
        name="breen-table1",
        title="Table 1: the final sum",
        caption="Each row is a node of the last diagonal, with j up moves. Its value is weighted "
        "by the number of paths from the root, and by their discounted probability. The totals "
        "add up to the price.",
        is_papers_own=True,
        table=lambda quick: values.final_jump(),
        needs=(DIAGONAL,),
        claims=(values.table_1,),
    ),
    Study(
        name="breen-table2",
        title="Table 2: prices and valuations at N = 150",
        caption="The counts are valuations by the diagonal method. The paper's 2340 is a misprint "
        "for 2310. In the two rows with 7239, a final node lies exactly at the strike. The paper "
        "treats that node as in the money, and our program does not.",
        is_papers_own=True,
        table=values.table_2,
        needs=(ORDINARY, DIAGONAL),
        claims=(
            values.table_2_prices,
            values.table_2_counts,
            values.count_2340,
            values.work_halved,
            values.greatest_savings,
            values.quoted_prices,
        ),
    ),
    Study(
        name="breen-accelerated",
        title="The accelerated method's error",
        caption="Each point is the accelerated method's price minus the ordinary method's. The "
        "error is small for the short options in the first fifteen rows, and large for the "
        "three-year options in the last five.",
        table=values.accelerated_errors,
        needs=(ORDINARY, ACCELERATED),
        plot=Plot("row of Table 2", "error in price", y=(ACCELERATED,), points=True),
        claims=(values.accelerated_count, values.accelerated_accuracy),
    ),
    summary=SUMMARY,
)
