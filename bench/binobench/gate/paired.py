"""Decide from paired samples whether a case has slowed. Pure functions.

Each pair of processes gives two ratios: the median over its samples, and the ratio of their totals.
Different pairs are independent, but the samples within one pair are not. A spell of load can move
one pair's ratio by a tenth, so the size of a change is judged by the median over the pairs.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from statistics import fmean, median, stdev
from typing import NamedTuple

from binobench.analysis import stats
from binobench.gate.facts import Pair

PAIRS = 5  # of processes, in one round
EARLY_PAIRS, EARLY_SHARE = 3, 0.6  # so many pairs under this share of the threshold clear a case
ROUNDS = 3
MOST_ROUNDS = 6  # for a case whose interval does not yet rule out a large slowdown
LARGE_SLOWDOWN = 1.25
# The chance of a false alarm in each later round, shared among the cases as Bonferroni would.
BY_MEDIANS, BY_TOTALS = 0.02, 0.005


class Speed(Enum):
    SLOWER = auto()
    UNBOUNDED = auto()  # the interval does not rule out a large slowdown
    UNDECIDED = auto()
    SAME = auto()
    FASTER = auto()


class Ratio(NamedTuple):
    """The head's time over the base's."""

    speed: Speed
    value: float
    low: float
    high: float
    remark: str = ""
    bound: int = 0  # for an undecided ratio, the most that it can be slower, in percent


def compare(pairs: Sequence[Pair], threshold: float, cases: int, both_ways: bool = False) -> Ratio:
    """Judge one case. The first round can clear it, but only later rounds can fail it."""
    bar = math.log1p(threshold)
    medians, totals = [pair.median for pair in pairs], [pair.total for pair in pairs]
    if _is_shown(medians, bar, BY_MEDIANS / cases):
        return _ratio(Speed.SLOWER, medians)
    if _is_shown(totals, bar, BY_TOTALS / cases):
        return _ratio(Speed.SLOWER, totals, "most calls are no slower, but a few raise the total")
    if sum(pair.was_crowded for pair in pairs) > len(pairs) / 2:
        return _ratio(
            Speed.UNBOUNDED, medians, "it needs several cores, and other programs were using them"
        )

    middle, low, high = _interval(medians)
    if high >= bar or median(totals) > bar:
        most = math.exp(max(high, median(totals)))
        speed = Speed.UNDECIDED if most < LARGE_SLOWDOWN else Speed.UNBOUNDED
        bound = math.ceil(100 * most - 100)
        return _ratio(speed, medians, f"it may be up to {bound}% slower")._replace(bound=bound)
    if not both_ways:
        return _ratio(Speed.FASTER if middle < -bar and high < 0 else Speed.SAME, medians)
    for logs, tail in (medians, BY_MEDIANS), (totals, BY_TOTALS):
        if _is_shown([-log for log in logs], bar, tail / cases):
            return _ratio(Speed.FASTER, logs)
    return _ratio(Speed.UNDECIDED if low <= -bar or median(totals) < -bar else Speed.SAME, medians)


def is_cleared_early(pairs: Sequence[Pair], threshold: float, both_ways: bool = False) -> bool:
    """Return whether the first pairs are so far under the threshold that no more are needed.

    A real slowdown slips through this test about as rarely as through a whole round. A history
    looks for changes `both_ways` over many commits, so there two pairs that tie are enough.
    """
    if len(pairs) != EARLY_PAIRS - both_ways or any(pair.was_crowded for pair in pairs):
        return False
    logs = [*(pair.median for pair in pairs), median(pair.total for pair in pairs)]
    return max(map(abs, logs) if both_ways else logs) < EARLY_SHARE * math.log1p(threshold)


def _is_shown(logs: Sequence[float], bar: float, tail: float) -> bool:
    """Return whether the ratios exceed the bar, both overall and without the first round."""
    fresh = logs[PAIRS:]
    return len(fresh) > 1 and min(median(logs), median(fresh)) > bar and _is_positive(fresh, tail)


def _interval(logs: Sequence[float]) -> tuple[float, float, float]:
    middle, low, high, _ = stats.median(logs)
    assert low is not None and high is not None
    return middle, low, high


def _ratio(speed: Speed, logs: Sequence[float], remark: str = "") -> Ratio:
    middle, low, high = map(math.exp, _interval(logs))
    return Ratio(speed, middle, low, high, remark)


def _is_positive(samples: Sequence[float], tail: float) -> bool:
    """Return whether the mean is above zero, by Student's one-sided t-test."""
    error = stdev(samples) / math.sqrt(len(samples))
    return fmean(samples) > stats.t_quantile(tail, len(samples) - 1) * error
