"""The studies of Higham's nine ways to price a European put, and his claims about speed."""

from typing import Any

from binobench.option import Option
from binobench.results.descriptions import Plot, Published, Speed
from binobench.studies import higham_values as values
from binobench.studies.higham_values import AMERICAN_PUT, PUT, SUMS, M, named
from binobench.studies.study import Study, Timing, at, part

__all__ = ["PAPER", "PUT", "M"]

CITATION = (
    "D. J. Higham, “Nine Ways to Implement the Binomial Method for Option Valuation in MATLAB”, "
    "SIAM Review 44(4), 661-677, 2002. Timed in MATLAB 6 on an IBM H70."
)
SUMMARY = (
    "Higham gives nine MATLAB programs, euro1 to euro9, that price the same European put on a "
    "tree of M = 256 time steps. The first five step backwards through the tree, and each makes "
    "one change to the program before it. The other four replace those steps by a single weighted "
    "sum of the payoffs."
)


def published(
    program: str, seconds: float | None = None, relative: float | None = None
) -> Published:
    return Published(f"higham.{program}", M, seconds, relative)


MOSTLY_WORTHLESS = PUT.changed(spot=100.0)
CHANGES = {
    "final_prices": "Final prices from a formula",
    "payoff_slices": "Payoffs as one array",
    "hoisting": "Constants out of the loop",
    "slices": "Slices in place of a loop",
    "log_sum": "One sum in place of the tree",
    "zero_payoffs": "Zero payoffs skipped",
    "nchoosek": "The tree in place of an nchoosek sum",
    "running_product": "A running product in place of the tree",
    "near_formula": "The formula in place of the sum",
}


def speed(id: str, where: str, statement: str, programs: str, ratio: float, **rule: Any) -> Speed:
    """Declare that the second of two programs is `ratio` times as fast as the first."""
    slow, fast = (at(M, name) for name in named(programs))
    return Speed(
        id=id,
        where=where,
        statement=statement,
        slow=slow,
        fast=fast,
        ratio=ratio,
        change=CHANGES[id],
        language_form="octave",
        **rule,
    )


def in_octave(programs: str, put: Option = PUT) -> Timing:
    return Timing(named(programs), put, (M,), forms=("octave",), in_quick_run=False)


def also_in_octave(programs: str, put: Option = PUT) -> tuple[Timing, Timing]:
    return Timing(named(programs), put, (M,)), in_octave(programs, put)


PAPER = part(
    "higham",
    "Higham",
    CITATION,
    Study(
        name="higham-loops",
        title="Figure 3.1: from loops to slices",
        caption="Higham's first five programs. Each makes one change to the program above it, and "
        "euro5 replaces the inner loop by array slices. In Python, the loops index NumPy "
        "arrays, which is slower than indexing lists.",
        is_papers_own=True,
        timings=also_in_octave("euro1 euro2 euro3 euro4 euro5"),
        changes={
            "higham.euro1": "loops throughout",
            "higham.euro2": "final prices from a formula",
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
                "Computing the final stock prices from their formula cuts the time to about 70%.",
                "euro1 euro2",
                1 / 0.7,
            ),
            speed(
                "payoff_slices",
                "§3",
                "Computing the payoffs as one array leaves the time virtually unchanged.",
                "euro2 euro3",
                1,
            ),
            speed(
                "hoisting",
                "§3",
                "Moving constants out of the loop cuts the time to about two thirds.",
                "euro3 euro4",
                1.5,
            ),
            speed(
                "slices",
                "§3",
                "Replacing the inner loop by array slices makes the program about 25 times as "
                "fast.",
                "euro4 euro5",
                25,
            ),
            values.tree_price,
        ),
    ),
    Study(
        name="higham-expansion",
        title="Figure 4.1: from a tree to one sum",
        caption="euro5 evaluates every node of the tree. euro8 gets the same price from one "
        "weighted sum of the payoffs, and euro9 leaves the zero payoffs out of that sum.",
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
                "One sum, with its weights computed as logarithms, is about 12 times as fast as "
                "the tree in slices.",
                "euro5 euro8",
                12,
            ),
            speed(
                "zero_payoffs",
                "§4",
                "Leaving the zero payoffs out of the sum saves about 20% of its time.",
                "euro8 euro9",
                1 / 0.8,
            ),
        ),
    ),
    Study(
        name="higham-zeros",
        title="An option with more zero payoffs",
        caption="This example is ours. With a spot price of 100 and a strike of 10, three "
        "quarters of the put's payoffs are zero, so euro9 has fewer terms to sum.",
        timings=(
            Timing(named("euro8 euro9"), MOSTLY_WORTHLESS, (M,)),
            in_octave("euro9", MOSTLY_WORTHLESS),
        ),
        goes_with=("higham-expansion",),
        claims=(
            Speed(
                id="saving_depends",
                where="§4",
                statement="The time that euro9 saves depends on how many payoffs are zero. We "
                "compare the paper's put with one that has more zeros.",
                slow=at(M, "higham.euro9"),
                fast=at(M, "higham.euro9"),
                slow_study="higham-expansion",
                ratio=1,
                rule="at least",
                change="More zero payoffs to skip",
                language_form="octave",
            ),
        ),
    ),
    Study(
        name="higham-prose",
        title="The times given in the paper's text",
        caption="Higham also times a sum that calls nchoosek for each coefficient (euro6), the "
        "same sum with a running product (euro6_cumprod), and the Black-Scholes formula (bs). The "
        "other programs are here for comparison.",
        timings=(
            Timing(named("euro1 euro5 euro6 euro6_cumprod euro7 euro9 bs"), PUT, (M,)),
            in_octave("euro5 euro6 euro6_cumprod euro9 bs"),
        ),
        published=(published("euro1", 1.9), published("euro6", 0.9), published("bs", 0.0013)),
        claims=(
            speed(
                "nchoosek",
                "§4",
                "A sum that calls nchoosek for each coefficient takes about 20 times as long as "
                "the tree in slices.",
                "euro6 euro5",
                20,
                note="Higham notes that MATLAB may have spent much of this time printing warnings "
                "from nchoosek.",
            ),
            speed(
                "running_product",
                "§4",
                "A sum whose coefficients come from a running product is more than twice as fast "
                "as the tree in slices.",
                "euro5 euro6_cumprod",
                2,
                rule="at least",
            ),
            speed(
                "near_formula",
                "§5",
                "euro9 takes at most 1.6 times as long as the Black-Scholes formula.",
                "euro9 bs",
                1.6,
                rule="at most",
            ),
            values.formula_price,
        ),
    ),
    Study(
        name="higham-breakdown",
        title="Where the sums overflow and underflow",
        caption="Each line is the difference between a sum's price and the tree's. euro6 and "
        "euro6_cumprod are accurate until their coefficients overflow at M = 1,030, where their "
        "lines end. The first weight of euro7 underflows, so it loses accuracy without warning "
        "and returns 0 from M = 1,073. euro8 and euro9 use logarithms, and stay accurate.",
        table=values.breakdown,
        needs=SUMS,
        plot=Plot("steps", "absolute error", log="y"),
        claims=(
            values.sum_matches_tree,
            values.terms_of_the_sum,
            values.limits,
            values.contamination,
            values.length_of_the_sum,
            values.at_least_one_node,
        ),
    ),
    Study(
        name="higham-convergence",
        title="Convergence to Black-Scholes",
        caption="The difference between the price from euro9 and the Black-Scholes price falls "
        "roughly as 1 / M. It is uneven, because it also depends on where the strike lies between "
        "two final nodes.",
        table=values.convergence,
        table_option=PUT,
        needs=named("euro9"),
        plot=Plot("steps", "absolute error", log="xy", references=("0.03 / M",)),
    ),
    Study(
        name="higham-american",
        title="The American put",
        caption="As M grows, the American put's price oscillates around its limit. The table "
        "compares this program's time with that of euro5, the European program on which it is "
        "based.",
        timings=(*also_in_octave("euro5"), *also_in_octave("american", AMERICAN_PUT)),
        published=(published("american", 0.1),),
        table=values.american_prices,
        table_option=AMERICAN_PUT,
        needs=named("american"),
        plot=Plot("steps", "price", references=("limit",)),
        claims=(values.american_price,),
    ),
    summary=SUMMARY,
)
