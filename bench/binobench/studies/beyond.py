"""Past the papers: every variant over a sweep of M, our ladder, and time against accuracy."""

from collections.abc import Callable

from binobench.pricers.pricer import Option, Pricer
from binobench.studies.study import Study, Timing

AT_THE_MONEY: Option = dict(spot=100.0, strike=100.0, expiry=1.0, rate=0.05, volatility=0.3)
LADDER = (
    *("tuned.sweep", "tuned.band", "tuned.stride", "tuned.extrapolated", "binotrees.price"),
    *("gilli.american_put", "breen.diagonal", "quantlib.crr", "quantlib.lr", "financepy.crr"),
)


def is_variant(pricer: Pricer) -> bool:
    return "plain" in pricer.forms


def accuracy(pricers: Callable[[Pricer], bool], yields: bool, **contract: str) -> tuple[Timing]:
    book = dict(options=50, yields=yields, **contract)
    smallest = () if yields else (12,)  # for cheong.a, which takes no yield
    steps = (*smallest, 24, 96, 384, 1536, 6144, 24_576)
    return (Timing(pricers, book, steps, (24, 96), {"options": 8}, longest_s=0.15, plain=False),)


def takes(contract: str) -> Callable[[Pricer], bool]:
    return lambda pricer: pricer.takes_yield and contract in pricer.contracts


STUDIES = (
    Study(
        "ladder",
        "The ladder against its peers",
        "An American put, S = K = 100, T = 1, r = 5%, volatility 30%. The first three rungs give "
        "the same price; the flatter the line, the more of the tree a rung avoids.",
        timings=(
            Timing(
                LADDER,
                AT_THE_MONEY,
                (256, 1024, 4096, 65_536, 1_000_000),
                (256, 1024),
                longest_s=2,
                plain=False,
            ),
        ),
        figure="growth",
    ),
    Study(
        "accuracy-puts",
        "Time against accuracy: American puts",
        "RMS relative error over seeded options from Broadie and Detemple's distribution. Lower "
        "and further left is better. QuantLib's QdFp engine is no lattice: it wins where one of "
        "its stars is below every line.",
        timings=accuracy(takes("american-put"), True, kind="put", style="american"),
        figure="frontier",
    ),
    Study(
        "accuracy-calls",
        "Time against accuracy: American calls",
        "The same distribution, for the pricers that take a call with a dividend yield.",
        timings=accuracy(takes("american-call"), True, kind="call", style="american"),
        figure="frontier",
    ),
    Study(
        "accuracy-no-yield",
        "Time against accuracy: no dividend yield",
        "The same distribution with the yield set to zero, so that every variant can take part.",
        timings=accuracy(
            lambda pricer: is_variant(pricer) and "american" in pricer.contracts[0], False
        ),
        figure="frontier",
        open_to_users=True,
    ),
    Study(
        "sweep",
        "Every variant, as M grows",
        "S = K = 100, T = 1, r = 5%, volatility 30%. On these log scales a line's slope is its "
        "order of growth. A line ends where the next size is over budget or past its limit.",
        timings=(
            Timing(
                is_variant,
                AT_THE_MONEY,
                (6, 12, 48, 192, 768, 3072, 12_288),
                (12, 48, 192),
                longest_s=0.5,
            ),
        ),
        figure="sweep",
        open_to_users=True,
    ),
)
