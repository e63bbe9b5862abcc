"""Pure functions that estimate times, ratios and growth, each with its uncertainty."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# A margin is half the width of a confidence interval, in natural logarithms: 0.03 is about 3%.
LEAST_MARGIN = 0.015  # allows for differences between runs that no pass can reveal
DRIFT = 0.055  # of the whole machine's speed between runs, which cancels in a ratio


class Estimate(NamedTuple):
    """A value and its confidence interval. A single measurement has no `low` or `high`."""

    value: float
    low: float | None = None
    high: float | None = None
    passes: int = 1

    def inverse(self) -> "Estimate":
        low, high = (end and 1 / end for end in (self.high, self.low))
        return Estimate(1 / self.value, low, high, self.passes)

    def ends(self) -> tuple[float, float]:
        """Return the interval. Assume ± 25% for a single measurement."""
        return self.low or self.value / 1.25, self.high or self.value * 1.25

    @property
    def uncertainty(self) -> float:
        """The larger relative distance to an end of the interval: 0.03 for ± 3%."""
        low, high = self.ends()
        return max(high / self.value, self.value / low) - 1

    @property
    def is_thin(self) -> bool:
        """Whether the estimate comes from too few passes to be a headline or to be counted."""
        return self.passes < 3


def median(samples: Sequence[float]) -> Estimate:
    """Return the median, with the sign test's 95% interval.

    With fewer than six samples, the interval is their whole range. See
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
    """Return the margin that should hold another run's `undisturbed` time 95 times in 100.

    Samples from one process are correlated, so the standard error is a jackknife that leaves out
    one pass at a time (Efron and Tibshirani, An Introduction to the Bootstrap, chapter 11). The
    difference of two runs has the square root of 2 times that error. Student's t allows for the
    small number of passes. It has the degrees of freedom of two times, because margins are used
    in pairs, for ratios.
    """
    count = len(passes)
    without = [math.log(undisturbed([*passes[:n], *passes[n + 1 :]])) for n in range(count)]
    mean = statistics.fmean(without)
    error = math.sqrt((count - 1) * statistics.fmean((x - mean) ** 2 for x in without))
    return math.hypot(t_quantile(0.025, 2 * (count - 1)) * math.sqrt(2) * error, LEAST_MARGIN)


def within(value: float, margin: float, passes: int) -> Estimate:
    """Return a value with the interval that a margin gives, or with none for a single pass."""
    if passes == 1:
        return Estimate(value)
    return Estimate(value, value / math.exp(margin), value * math.exp(margin), passes)


def divided(top: Estimate, bottom: Estimate) -> Estimate:
    """Divide one estimate by another, and combine their uncertainties."""
    margins = (math.log(each.ends()[1] / each.value) for each in (top, bottom))
    return within(top.value / bottom.value, math.hypot(*margins), min(top.passes, bottom.passes))


def exponent(times: Mapping[int, float]) -> float | None:
    """Return the least-squares slope of log time on log steps, over the three largest sizes."""
    sizes = sorted(times)[-3:]
    if len(sizes) < 2:
        return None
    logs = [math.log(times[size]) for size in sizes]
    return statistics.linear_regression([math.log(size) for size in sizes], logs).slope
