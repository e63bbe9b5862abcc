"""The studies of Cheong's three programs and his conjectures. His n periods are n - 1 steps."""

import math
from typing import Any

from binobench.results.descriptions import Plot, Published, Speed, TimeLimit
from binobench.studies import cheong_methods as methods
from binobench.studies import cheong_values as values
from binobench.studies.cheong_values import CALL, MILLISECONDS, PROGRAMS, SECONDS, A, B, C
from binobench.studies.study import Study, Timing, at, part
from binobench.studies.tools import memory_rows

CITATION = (
    "A. W. Cheong, “Computational Methods and Optimizations on the Cox-Ross-Rubenstein Model for "
    "Options Pricing”, undated. Timed in Perl at 2.0 GHz."
)
SUMMARY = (
    "Cheong times three Perl programs for an American call. Program A is recursive, and evaluates "
    "each node many times. Program B lets the tree recombine, so that each node is evaluated "
    "once. Program C also stores each distinct stock price only once. He prints none of the "
    "three, so we wrote ours from his description. His n periods are n - 1 time steps."
)

PUBLISHED = tuple(
    Published(*case, never_ends=True) if seconds == math.inf else Published(*case, seconds)
    for case, seconds in SECONDS.items()
)
CANNOT_FAIL = "This claim is not counted, because it holds on any modern computer."
BRACKET = tuple(n - 1 for n in methods.BRACKET_PERIODS)


def speedup(change: str, slow: str, fast: str, steps: int, **rule: Any) -> Speed:
    """Declare the ratio of two times in the paper's table as a claim."""
    ratio = SECONDS[slow, steps] / SECONDS[fast, steps]
    return Speed(
        id=f"{slow[-1]}_over_{fast[-1]}_{steps + 1}",
        where="Implementation",
        statement=f"{change} makes the program {ratio:.3g} times as fast at {steps + 1:,} periods.",
        slow=at(steps, slow),
        fast=at(steps, fast),
        ratio=ratio,
        change=f"{change}, {steps + 1:,} periods",
        idea=change,
        **rule,
    )


PAPER = part(
    "cheong",
    "Cheong",
    CITATION,
    Study(
        name="cheong-programs",
        title="Programs A, B and C",
        caption="Each program prices an American call with two 2% dividends, on trees of 10 to "
        "5,000 periods. The time of program A doubles with each step. The paper's times never "
        "fall below about 78 ms, probably the time to start the program, so they say little about "
        "small trees.",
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
            # Nearly all of B's time here is that fixed 78 ms, so the ratio is only a lower bound.
            speedup("Recombining the tree", A, B, 19, rule="at least"),
            TimeLimit(
                id="recursion_never_ends",
                where="Implementation",
                statement="The recursive program does not finish at 100 periods or more. We read "
                "this as taking over a year.",
                case=(A, 99),
                bound="over",
                seconds=3.2e7,  # a year
                published="never ends",
                scored="",
                note=CANNOT_FAIL,
            ),
            *(speedup("Storing each price once", B, C, steps) for steps in (999, 4999)),
            TimeLimit(
                id="under_a_minute",
                where="Implementation",
                statement="Program C prices 6,000 periods in under a minute. Its time grows as "
                "the square of the periods, so we time 5,000 periods and multiply by 1.44.",
                case=(C, 4999),
                bound="under",
                seconds=60,
                factor=1.44,
                published="under a minute",
                scored="",
                note=CANNOT_FAIL,
            ),
            values.own_extrapolation,
        ),
    ),
    Study(
        name="cheong-plots",
        title="Even and odd periods",
        caption="These are the paper's three plots, for 30-day options at the money with no "
        "interest. The limit is the price as the number of periods grows without bound. Even "
        "numbers of periods give prices above it, and odd numbers below it.",
        is_papers_own=True,
        table=values.three_plots,
        needs=(C,),
        plot=Plot("periods", "price", panel="option", references=("limit",)),
        claims=(values.at_the_money,),
    ),
    Study(
        name="cheong-oscillation",
        title="Where the even and odd bounds fail",
        caption="With the paper's interest of 1% a day, trees of up to about 120 periods have an "
        "up probability over 1. Their prices swing by hundreds of thousands, which may be the "
        "wild fluctuation that Cheong describes. The larger, valid trees all give prices below "
        "the limit. The strike of 102 is our own example: there, both even and odd numbers of "
        "periods cross the limit.",
        table=values.failing_bounds,
        needs=(C,),
        plot=Plot("periods", "price", panel="option", references=("limit",)),
        claims=(values.high_interest, values.conjecture, values.footnote_5),
    ),
    Study(
        name="cheong-memory",
        title="Memory of programs B and C",
        caption="Peak memory of one call, compiled by numba. Program B stores the stock price at "
        "every node, so its memory grows as M². The memory of program C grows as M.",
        table=lambda quick: memory_rows(
            (B, C), CALL, (9, 19, 99, 999) + (() if quick else (4999,))
        ),
        needs=(B, C),
        plot=Plot("steps", "peak memory (kB)", log="xy"),
        claims=(
            values.worked_example,
            values.indices,
            values.recombined_counts,
            values.recursive_counts,
        ),
    ),
    Study(
        name="cheong-phase",
        title="What determines the error",
        caption="For a call with a strike of 102, the errors for even and odd numbers of periods "
        "lie on one curve. The price is too low when the strike is on a final node (position 0 or "
        "1), and too high when it is midway between two nodes.",
        table=values.phase,
        needs=(C,),
        plot=Plot(
            "strike's position between two nodes",
            "steps \N{MULTIPLICATION SIGN} error",
            points=True,
        ),
    ),
    Study(
        name="cheong-bracket",
        title="Which trees give prices on both sides of the limit",
        caption="Two rules are tried on random European calls. The paper's rule uses even and odd "
        "numbers of periods. Ours uses one tree with the strike on a final node, and one with the "
        "strike midway between two nodes. Away from the money ours succeeds far more often, but "
        "it is still not a guaranteed bound.",
        table=methods.bracket_rates,
        needs=(C,),
    ),
    Study(
        name="cheong-bracket-cost",
        title="The cost of four small trees",
        caption="The paper proposes to estimate the limit from four trees of 1,000 to 1,333 "
        "periods, in place of one tree of 10,000 periods.",
        timings=(
            Timing((C,), CALL, (*BRACKET, 9999), (99, 110), longest_s=0.2, longest_in_full_s=240),
        ),
        claims=(
            Speed(
                id="bracket_cost",
                where="Observations",
                statement="The four small trees together take about 6% of the time of one tree of "
                "10,000 periods.",
                slow=at(9999, C),
                fast=tuple((C, n) for n in BRACKET),
                ratio=1 / 0.06,
                change="Four small trees for a large one",
                scored="",
                note="This claim is not counted, because the large tree is too slow in plain "
                "Python to time repeatedly.",
            ),
        ),
    ),
    Study(
        name="cheong-implied",
        title="Implied volatility, starting on small trees",
        caption="The plain search uses the full tree of 500 steps throughout, and the "
        "coarse-to-fine search starts on trees of 32 and 33 steps. The cost is the mean over "
        "random American puts, in pricings of the full tree. Both searches stop when the price is "
        "matched to within 1e-6.",
        table=methods.implied_costs,
        needs=(C,),
        claims=(values.coarse_search, values.gap_as_precision),
    ),
    summary=SUMMARY,
)
