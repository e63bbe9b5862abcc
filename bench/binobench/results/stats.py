"""Medians, ratios and growth, each with its uncertainty. Pure functions."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Passes = Mapping[int, float]


class Estimate(NamedTuple):
    """`low` and `high` are None where there is only one measurement."""

    value: float
    low: float | None = None
    high: float | None = None
    passes: int = 1

    def inverse(self) -> "Estimate":
        low, high = (end and 1 / end for end in (self.high, self.low))
        return Estimate(1 / self.value, low, high, self.passes)

    def ends(self) -> tuple[float, float]:
        """The interval. A single measurement gets the benefit of a wide one."""
        return self.low or self.value / 1.25, self.high or self.value * 1.25

    @property
    def is_thin(self) -> bool:
        """Whether it rests on too few passes to lead with."""
        return self.passes < 3


def median(samples: Sequence[float]) -> Estimate:
    """The median, with the sign test's 95% interval; under six samples, their whole range.

    Conover, Practical Nonparametric Statistics, section 3.2.
    """
    ordered, n = sorted(samples), len(samples)
    if n == 1:
        return Estimate(ordered[0])
    trim = 0
    while sum(math.comb(n, k) for k in range(trim + 2)) / 2**n <= 0.025:
        trim += 1
    return Estimate(statistics.median(ordered), ordered[trim], ordered[-1 - trim], n)


def ratio(top: Sequence[Passes], bottom: Sequence[Passes]) -> Estimate:
    """The total time of `top` over that of `bottom`, pass by pass, so that drift cancels."""
    shared = set.intersection(*(set(case) for case in (*top, *bottom)))
    if len(shared) > 1:
        return median([sum(c[n] for c in top) / sum(c[n] for c in bottom) for n in shared])
    above, below = (sum(statistics.median(c.values()) for c in side) for side in (top, bottom))
    return Estimate(above / below)


def exponent(times: Mapping[int, float]) -> float | None:
    """The least-squares slope of log time on log steps, over the three largest sizes."""
    sizes = sorted(times)[-3:]
    if len(sizes) < 2:
        return None
    logs = [math.log(times[size]) for size in sizes]
    return statistics.linear_regression([math.log(size) for size in sizes], logs).slope


def spread(samples: Sequence[float]) -> float:
    """The median distance from the median, as a share of it."""
    middle = statistics.median(samples)
    return statistics.median(abs(sample / middle - 1) for sample in samples)
