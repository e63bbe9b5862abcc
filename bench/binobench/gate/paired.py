"""Decide from paired samples whether a case has slowed. Pure functions.

Each pair of processes gives two ratios: the median over its turns, and that of their totals. Pairs
are independent, as the turns within one pair are not. A spell of load can move one pair's ratio by
a tenth, so sizes are judged by medians over pairs.
"""

import bisect
import math
from collections.abc import Sequence
from enum import Enum, auto
from statistics import fmean, median, stdev
from typing import NamedTuple

from binobench.analysis import stats
from binobench.gate.facts import Pair

PAIRS = 5  # of processes, in one round
ROUNDS = 3
# The chance of a false alarm in each later round, shared among the cases as Bonferroni would.
BY_MEDIANS, BY_TOTALS = 0.02, 0.005


class Speed(Enum):
    SLOWER = auto()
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


def compare(pairs: Sequence[Pair], threshold: float, cases: int, both_ways: bool = False) -> Ratio:
    """The first round can clear a case but never fail it: that takes new processes."""
    bar = math.log1p(threshold)
    medians, totals = [pair.median for pair in pairs], [pair.total for pair in pairs]
    if _is_shown(medians, bar, BY_MEDIANS / cases):
        return _ratio(Speed.SLOWER, medians)
    if _is_shown(totals, bar, BY_TOTALS / cases):
        return _ratio(Speed.SLOWER, totals, "in total: most calls are no slower, but a few are")
    if any(pair.was_crowded for pair in pairs):
        return _ratio(
            Speed.UNDECIDED, medians, "it uses several cores, and other programs had them"
        )

    middle, low, high = _interval(medians)
    if high >= bar or median(totals) > bar:
        return _ratio(Speed.UNDECIDED, medians)
    if not both_ways:
        return _ratio(Speed.FASTER if middle < -bar and high < 0 else Speed.SAME, medians)
    for logs, tail in (medians, BY_MEDIANS), (totals, BY_TOTALS):
        if _is_shown([-each for each in logs], bar, tail / cases):
            return _ratio(Speed.FASTER, logs)
    return _ratio(Speed.UNDECIDED if low <= -bar or median(totals) < -bar else Speed.SAME, medians)


def _is_shown(logs: Sequence[float], bar: float, tail: float) -> bool:
    """Whether they are over the bar, both in all and in the rounds after the first."""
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
    """Student's one-sided test."""
    error = stdev(samples) / math.sqrt(len(samples))
    return fmean(samples) > t_quantile(tail, len(samples) - 1) * error


def t_quantile(tail: float, freedom: int) -> float:
    """The t that is exceeded with probability `tail`, to three decimals."""
    return (
        bisect.bisect(range(10**7), 1 - 2 * tail, key=lambda t: _within(t / 1000, freedom)) / 1000
    )


def _within(t: float, freedom: int) -> float:
    """P(|T| < t): Abramowitz and Stegun, 26.7.3 and 26.7.4."""
    angle, odd = math.atan(t / math.sqrt(freedom)), freedom % 2
    term, total = math.cos(angle) ** odd, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total
