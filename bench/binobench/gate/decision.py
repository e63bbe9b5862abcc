"""Decide from paired samples whether a case has slowed. Pure functions.

A sample is the median log of head's time over base's, within one pair of processes. Pairs of
processes are independent, as samples within one pair are not. A spell of load can move one
pair's ratio by a tenth, so sizes are judged by medians.
"""

import bisect
import math
from collections.abc import Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple

from binobench.analysis import stats

PAIRS = 5  # of processes, in one round
ROUNDS = 3
FALSE_ALARMS = 0.025  # per later round, shared among the cases as Bonferroni would

SLOWER, NOISY, SAME, FASTER = "slower", "too noisy to call", "within threshold", "faster"


class Decision(NamedTuple):
    outcome: str
    ratio: float
    low: float
    high: float


def decide(samples: Sequence[float], threshold: float, cases: int) -> Decision:
    """The first round can clear a case but never fail it: that takes new processes."""
    bar, fresh = math.log1p(threshold), samples[PAIRS:]
    middle, low, high, _ = stats.median(samples)
    assert low is not None and high is not None
    if fresh and min(middle, median(fresh)) > bar and _is_positive(fresh, FALSE_ALARMS / cases):
        outcome = SLOWER
    elif high >= bar:
        outcome = NOISY
    else:
        outcome = FASTER if middle < -bar and high < 0 else SAME
    return Decision(outcome, math.exp(middle), math.exp(low), math.exp(high))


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
