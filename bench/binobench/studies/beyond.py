"""Past the papers: every variant over a sweep of M, our faster trees, and time against accuracy."""

from collections.abc import Callable
from typing import Any

from binobench.option import AT_THE_MONEY, Book, Task
from binobench.pricers import catalogue
from binobench.results.pricer import Pricer
from binobench.studies.study import Headline, Study, Timing, part

OUR_TREES = (
    *("tuned.sweep", "tuned.band", "tuned.stride", "tuned.extrapolated", "tuned.smooth"),
    *("binotrees.price", "gilli.american_put", "breen.diagonal"),
    *("quantlib.crr", "quantlib.lr", "financepy.crr"),
)
SWEEP_STEPS = (6, 12, 48, 256, 768, 3072, 12_288)  # most suit breen.accelerated, which needs sixes
PUTS = Book(kind="put", style="american", options=50, yields=True)

# By contract, a few of ours to set beside a user's pricer: a loop, slices and our own best.
RIVALS = {
    "american-put": ("gilli.american_put", "higham.american", "tuned.stride"),
    "american-call": ("cheong.c", "tuned.sweep", "tuned.stride"),
    "european-put": ("higham.euro4", "higham.euro5", "higham.euro9"),
    "european-call": ("gilli.european_call", "gilli.vectorised", "gilli.expansion"),
}


def accuracy(pricers: Callable[[Pricer], bool], book: Book, **rest: Any) -> tuple[Timing]:
    smallest = () if book.yields else (12,)  # for cheong.a, which takes no yield
    steps = (*smallest, 24, 96, 384, 1536, 6144, 24_576)
    quick = book.changed(options=8)
    return (
        Timing(
            pricers,
            book,
            steps,
            (24, 96),
            quick,
            longest_s=0.03,
            longest_in_full_s=0.15,
            forms=("jit",),
            **rest,
        ),
    )


def takes(contract: str) -> Callable[[Pricer], bool]:
    def is_in(pricer: Pricer) -> bool:
        has_its_own_study = pricer.name.startswith(("binotrees.to_", "classic."))
        return pricer.takes_yield and contract in pricer.contracts and not has_its_own_study

    return lambda pricer: is_in(pricer) and pricer.origin != "control"


def to_a_tolerance(task: Task, title: str, caption: str, error: str) -> Study:
    book = PUTS.changed(options=200, task=task)
    timing = Timing(
        lambda pricer: bool(catalogue.runnable(pricer.name).bind_book),
        book,
        (1024,),
        longest_s=0.3,
        longest_in_full_s=2,
    )
    return Study(
        name=f"tolerance-{task}",
        title=f"To a tolerance: {title}",
        caption=caption,
        timings=(timing,),
        figure="frontier",
        error=error,
        is_featured=task == "price",
        has_peers=True,
        in_quick_run=False,
    )


def sweep_study(timing: Timing, baseline: str) -> Study:
    """The one study of `binobench sweep`, and of the suite."""
    caption = "On these log scales a line's slope is its order of growth."
    return Study(
        name="sweep",
        title="Time against M",
        caption=caption,
        timings=(timing,),
        figure="sweep",
        baseline=baseline,
        section="sweep",
    )


_FASTER = Study(
    name="ladder",
    title="Our faster trees",
    caption="tuned.sweep, tuned.band and tuned.stride give the same price. A flatter line skips "
    "more of the tree.",
    timings=(
        Timing(
            OUR_TREES,
            AT_THE_MONEY,
            (256, 1024, 4096, 65_536, 1_000_000),
            (256, 1024),
            longest_s=0.3,
            longest_in_full_s=2,
            forms=("jit",),
        ),
    ),
    figure="growth",
    recommends="binotrees.price",
    headline=Headline(("tuned.sweep", "binotrees.price"), (4096,)),
    has_peers=True,
    users="if asked",
)
_CLASSIC = Study(
    name="classic-trees",
    title="The classic trees: error against steps, and against time",
    caption="Compiled, on options drawn at random. RMS error is the root of the mean squared "
    "error.",
    timings=(
        Timing(
            lambda pricer: pricer.family == "classic",
            PUTS,
            (25, 51, 101, 201, 401, 801),
            (25, 101),
            PUTS.changed(options=8),
            longest_s=0.15,
            forms=("jit",),
            any_contract=True,
        ),
    ),
    figure="errors",
    users="if asked",
)
_ACCURACY = (
    Study(
        name="accuracy-puts",
        title="Time against accuracy: American puts",
        caption="RMS relative error over seeded options from Broadie and Detemple's distribution. "
        "Lower and further left is better. QuantLib's QdFp engine is no lattice, and wins "
        "wherever it is below every other line.",
        timings=accuracy(takes("american-put"), PUTS),
        figure="frontier",
        has_peers=True,
        users="if asked",
    ),
    Study(
        name="accuracy-calls",
        title="Time against accuracy: American calls",
        caption="The same distribution, for the pricers that take a call with a dividend yield.",
        timings=accuracy(takes("american-call"), PUTS.changed(kind="call")),
        in_quick_run=False,
        figure="frontier",
        has_peers=True,
        users="if asked",
    ),
    Study(
        name="accuracy-no-yield",
        title="Time against accuracy: no dividend yield",
        caption="The same distribution with the yield set to zero, so that every variant can take "
        "part.",
        timings=accuracy(
            lambda p: p.is_variant and "american" in p.contracts[0] and p.family != "classic",
            PUTS.changed(yields=False),
            own_contracts=True,
            any_contract=True,
        ),
        figure="frontier",
        users="always",
    ),
)
_TOLERANCE = (
    to_a_tolerance(
        "price",
        "prices",
        "binotrees.price on one core, given an array of American puts. Each point of its line is "
        "one tolerance, which is the error allowed. QuantLib's QdFp engine solves an integral "
        "equation, and each of its points is one setting. QuantLib's times include the Python "
        "loop that it needs.",
        "RMS relative error",
    ),
    to_a_tolerance(
        "vega",
        "a price and five Greeks, by vega's error",
        "Each point of our line is one tolerance. QuantLib's engine gives no Greeks of its own, so "
        "it prices seven times.",
        "RMS error in vega",
    ),
    to_a_tolerance(
        "delta",
        "a price and five Greeks, by delta's error",
        "The same work as for vega, judged by another Greek.",
        "RMS error in delta",
    ),
    to_a_tolerance(
        "volatility",
        "implied volatilities",
        "QuantLib's engine is inverted by its own Brent solver. Puts within a cent of their "
        "exercise value are left out, since many volatilities fit them.",
        "RMS error in volatility",
    ),
)
_SWEEP = Study(
    name="sweep",
    title="Every variant, as M grows",
    caption="On these log scales a line's slope is its order of growth. A line ends where the "
    "next size is over budget or past its limit.",
    timings=(
        Timing(
            lambda pricer: pricer.is_variant,
            AT_THE_MONEY,
            SWEEP_STEPS,
            (12, 48, 256),
            longest_s=0.08,
            longest_in_full_s=0.25,
            own_contracts=True,
            any_contract=True,
        ),
    ),
    figure="sweep",
    users="always",
)

PARTS = (
    part("ladder", "Past the papers", "", _FASTER),
    part("accuracy", "Time against accuracy", "", _CLASSIC, *_ACCURACY, *_TOLERANCE),
    part("sweep", "The sweep", "", _SWEEP),
)
