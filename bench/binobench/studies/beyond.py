"""Our own studies: every variant as M grows, our faster trees, and time against accuracy."""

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
SWEEP_STEPS = (6, 12, 48, 256, 768, 3072, 12_288)  # breen.accelerated needs multiples of 6
PUTS = Book(kind="put", style="american", options=50, yields=True)

# By contract, the variants that a user's pricer is compared with, from slowest to fastest.
RIVALS = {
    "american-put": ("gilli.american_put", "higham.american", "tuned.stride"),
    "american-call": ("cheong.c", "tuned.sweep", "tuned.stride"),
    "european-put": ("higham.euro4", "higham.euro5", "higham.euro9"),
    "european-call": ("gilli.european_call", "gilli.vectorised", "gilli.expansion"),
}


QDFP = (
    "QuantLib's QdFp engine uses no tree, but solves an integral equation. Each of its points is "
    "one setting of that engine. The settings include the fastest that we found, with both its "
    "default equation and the equation FP_A."
)


BY_REPRICING = "The engine gives no Greeks, so each option is priced seven times."


def accuracy(pricers: Callable[[Pricer], bool], book: Book, **rest: Any) -> tuple[Timing]:
    """Return the timing of compiled pricers on a book of options, at a range of sizes."""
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
            longest_s=0.02,
            longest_in_full_s=0.15,
            forms=("jit",),
            **rest,
        ),
    )


def takes(contract: str) -> Callable[[Pricer], bool]:
    """Return a test for the pricers that take this contract with a dividend yield."""

    def is_in(pricer: Pricer) -> bool:
        has_its_own_study = pricer.name.startswith(("binotrees.to_", "classic."))
        return pricer.takes_yield and contract in pricer.contracts and not has_its_own_study

    return lambda pricer: is_in(pricer) and pricer.origin != "control"


def to_a_tolerance(task: Task, title: str, caption: str, error: str, method: str) -> Study:
    """Return a study of a public function against QuantLib, which does the task by `method`."""
    book = PUTS.changed(options=200, task=task)
    timing = Timing(
        lambda pricer: bool(catalogue.runnable(pricer.name).bind_book),
        book,
        (1024,),
        longest_s=0.1,
        longest_in_full_s=2,
    )
    return Study(
        name=f"tolerance-{task}",
        title=f"To a tolerance: {title}",
        caption=caption,
        timings=(timing,),
        figure="frontier",
        error=error,
        peer_notes={"quantlib": f"{QDFP} {method}"},
        is_featured=task == "price",
        has_peers=True,
        in_quick_run=False,
    )


def sweep_study(timing: Timing, baseline: str) -> Study:
    """Return the study that `binobench sweep` and the pytest suite run."""
    caption = (
        "Both scales are logarithmic, so a line's slope is the power of M by which its time grows."
    )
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
    caption="These three trees give the same price. tuned.sweep evaluates every node. tuned.band "
    "skips the nodes that cannot affect the price. tuned.stride also steps back many layers at "
    "once. Those two savings are separate, and they matter only on large trees.",
    timings=(
        Timing(
            OUR_TREES,
            AT_THE_MONEY,
            (256, 1024, 4096, 65_536, 1_000_000),
            (256, 1024),
            longest_s=0.15,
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
    caption="Each tree is compiled by numba, and prices the same random options. The error is "
    "relative to each option's exact value. RMS stands for root mean square.",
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
        caption="Each point shows one pricer's time, and its root mean square (RMS) relative "
        "error, at one number of steps. Lower and further left is better. The options are random, "
        "and follow the distribution that Broadie and Detemple used.",
        peer_notes={"quantlib": QDFP},
        timings=accuracy(takes("american-put"), PUTS),
        figure="frontier",
        has_peers=True,
        users="if asked",
    ),
    Study(
        name="accuracy-calls",
        title="Time against accuracy: American calls",
        caption="The options are random American calls with a dividend yield. Each point shows "
        "one pricer's time and error at one number of steps. Lower and further left is better.",
        peer_notes={"quantlib": QDFP},
        timings=accuracy(takes("american-call"), PUTS.changed(kind="call")),
        in_quick_run=False,
        figure="frontier",
        has_peers=True,
        users="if asked",
    ),
    Study(
        name="accuracy-no-yield",
        title="Time against accuracy: no dividend yield",
        caption="The options are random, and have no dividend yield, so that the papers' programs "
        "can price them too. Each point shows one pricer's time and error at one number of steps. "
        "Lower and further left is better.",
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
        "binotrees.price is given an array of American puts, and runs on one core. Each point on "
        "its line is one tolerance, which is the largest error that the caller allows.",
        "RMS relative error",
        "QuantLib prices one option at a time, so its times include a Python loop.",
    ),
    to_a_tolerance(
        "vega",
        "a price and five Greeks, judged by vega",
        "The time is for the price and five Greeks of an American put, and the error is that of "
        "vega. Each point on our line is one tolerance.",
        "RMS error in vega",
        BY_REPRICING,
    ),
    to_a_tolerance(
        "delta",
        "a price and five Greeks, judged by delta",
        "The time is for the price and five Greeks of an American put, and the error is that of "
        "delta. Each point on our line is one tolerance.",
        "RMS error in delta",
        BY_REPRICING,
    ),
    to_a_tolerance(
        "volatility",
        "implied volatilities",
        "The time is for finding the volatility that matches an American put's price. Puts priced "
        "within a cent of their exercise value are left out, because many volatilities match them.",
        "RMS error in volatility",
        "QuantLib's Brent solver searches for the volatility.",
    ),
)
_SWEEP = Study(
    name="sweep",
    title="Every variant, as M grows",
    caption="Both scales are logarithmic, so a line's slope is the power of M by which its time "
    "grows. Most lines end where the next size would take too long. Three end for another reason, "
    "just above M = 1,000: the coefficients of euro6 and euro6_cumprod overflow, and the weights "
    "of euro7 underflow.",
    timings=(
        Timing(
            lambda pricer: pricer.is_variant,
            AT_THE_MONEY,
            SWEEP_STEPS,
            (12, 48, 256),
            longest_s=0.06,
            longest_in_full_s=0.25,
            own_contracts=True,
            any_contract=True,
        ),
    ),
    figure="sweep",
    users="always",
)

PARTS = (
    part("ladder", "Beyond the papers", "", _FASTER),
    part("accuracy", "Time against accuracy", "", _CLASSIC, *_ACCURACY, *_TOLERANCE),
    part("sweep", "Time against M", "", _SWEEP),
)
