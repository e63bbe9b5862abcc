"""Times, ratios and growth, each with its uncertainty. Pure functions."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# All three are in logarithms. docs/method.md has the trials behind them.
LEAST_MARGIN = 0.015
SETTLED = 0.05  # the most margin that a settled time has
DRIFT = 0.055  # of the whole machine's speed between runs. It cancels in a ratio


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
        """Return the interval. A single measurement gets the benefit of a wide one."""
        return self.low or self.value / 1.25, self.high or self.value * 1.25

    @property
    def is_thin(self) -> bool:
        """Whether it rests on too few passes to lead with."""
        return self.passes < 3


def median(samples: Sequence[float]) -> Estimate:
    """Return the median, with the sign test's 95% interval; under six samples, their whole range.

    Conover, Practical Nonparametric Statistics, section 3.2.
    """
    ordered, n = sorted(samples), len(samples)
    if n == 1:
        return Estimate(ordered[0])
    trim = 0
    while sum(math.comb(n, k) for k in range(trim + 2)) / 2**n <= 0.025:
        trim += 1
    return Estimate(statistics.median(ordered), ordered[trim], ordered[-1 - trim], n)


def t_quantile(tail: float, freedom: int) -> float:
    """Return the value of Student's t that is exceeded with probability `tail`."""
    from scipy.special import stdtrit  # which is slow to import

    return float(-stdtrit(freedom, tail))


def undisturbed(passes: Sequence[Sequence[float]]) -> float:
    """Estimate the time of a call that nothing disturbs: the mean of the fastest tenth.

    The median follows the machine's load, and the very fastest sample is a fluke.
    """
    ordered = sorted(sample for each in passes for sample in each)
    return statistics.fmean(ordered[: math.ceil(len(ordered) / 10)])


def margin(passes: Sequence[Sequence[float]]) -> float:
    """Return how far, in logarithms, another run's `undisturbed` time may lie from this one's.

    A process keeps its own luck, so the standard error is a jackknife that leaves out a pass at a
    time (Efron and Tibshirani, An Introduction to the Bootstrap, chapter 11). Two runs differ by
    the square root of 2 times that, and twice as much again covers 95 in 100.
    """
    without = [math.log(undisturbed([*passes[:n], *passes[n + 1 :]])) for n in range(len(passes))]
    mean = statistics.fmean(without)
    error = math.sqrt((len(passes) - 1) * statistics.fmean((x - mean) ** 2 for x in without))
    return math.hypot(2 * math.sqrt(2) * error, LEAST_MARGIN)


def within(value: float, margin: float, passes: int) -> Estimate:
    """Give a value its interval, unless it comes from a single pass."""
    if passes == 1:
        return Estimate(value)
    return Estimate(value, value / math.exp(margin), value * math.exp(margin), passes)


def divided(top: Estimate, bottom: Estimate) -> Estimate:
    """Divide one ratio by another."""
    margins = (math.log(each.ends()[1] / each.value) for each in (top, bottom))
    return within(top.value / bottom.value, math.hypot(*margins), min(top.passes, bottom.passes))


def exponent(times: Mapping[int, float]) -> float | None:
    """Return the least-squares slope of log time on log steps, over the three largest sizes."""
    sizes = sorted(times)[-3:]
    if len(sizes) < 2:
        return None
    logs = [math.log(times[size]) for size in sizes]
    return statistics.linear_regression([math.log(size) for size in sizes], logs).slope
