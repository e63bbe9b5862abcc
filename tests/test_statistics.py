"""Medians, margins and verdicts, on known and on seeded samples."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from binobench.analysis import stats
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import speed_verdict


@pytest.mark.parametrize(("n", "interval"), [(3, (1, 3)), (6, (1, 6)), (9, (2, 8)), (15, (4, 12))])
def test_the_medians_interval_has_the_tabulated_ranks(n, interval):
    assert stats.median(range(n, 0, -1)) == ((n + 1) / 2, *interval, n)


def two_speed_passes(draw, time, share_slow):
    """Ten passes of six samples. Each process has its own speed, and slow spells come at random."""
    return [
        [
            time * luck * draw.lognormvariate(0, 0.01) * (1.7 if draw.random() < share_slow else 1)
            for _ in range(6)
        ]
        for luck in (draw.lognormvariate(0, 0.02) for _ in range(10))
    ]


@pytest.mark.parametrize("share_slow", [0.0, 0.3, 0.7])
def test_the_undisturbed_time_does_not_follow_the_load(share_slow):
    draw = random.Random(1)
    times = [stats.undisturbed(two_speed_passes(draw, 2.0, share_slow)) for _ in range(200)]
    assert sum(abs(time / 2 - 1) < 0.06 for time in times) >= 190


def test_one_fluke_among_many_samples_hardly_counts():
    assert stats.undisturbed([[1.0] * 99 + [0.5]]) == pytest.approx(0.95)


def test_a_margin_holds_another_runs_time_about_95_times_in_100():
    draw, held = random.Random(2), 0
    for _ in range(600):
        first, second = (two_speed_passes(draw, 1.0, 0.3) for _ in range(2))
        gap = math.log(stats.undisturbed(first) / stats.undisturbed(second))
        held += abs(gap) <= stats.margin(first)
    assert 0.9 < held / 600 < 0.99


def test_a_time_that_only_one_process_reached_has_a_wide_margin():
    assert stats.margin([[1.0] * 8, *[[1.3] * 8] * 5]) > 0.05
    assert stats.margin([[1.0] * 8] * 3 + [[1.3] * 8] * 3) < 0.05


def test_a_ratios_interval_holds_another_runs_ratio_about_95_times_in_100_with_four_passes():
    draw, held = random.Random(3), 0
    for _ in range(1000):
        a, b, c, d = (two_speed_passes(draw, 1.0, 0.3)[:4] for _ in range(4))
        first, second = (stats.undisturbed(x) / stats.undisturbed(y) for x, y in ((a, b), (c, d)))
        held += abs(math.log(first / second)) <= math.hypot(stats.margin(a), stats.margin(b))
    assert 0.93 < held / 1000 < 0.98


@given(st.floats(1e-9, 1e9), st.floats(0.001, 3))
def test_a_ratio_and_its_inverse_are_equally_uncertain(value, margin):
    ratio = stats.within(value, margin, 6)
    assert ratio.uncertainty == pytest.approx(math.expm1(margin))
    assert ratio.inverse().uncertainty == pytest.approx(ratio.uncertainty)


def test_the_exponent_ignores_small_sizes():
    assert stats.exponent({2: 1.0, 10: 1e2, 100: 1e4, 1000: 1e6}) == pytest.approx(2)


@pytest.mark.parametrize(
    ("rule", "published", "ours", "verdict"),
    [
        ("about", 25, (15, 14, 16), "holds"),
        ("about", 25, (13, 12.9, 13.1), "too close"),  # within 5% of half the paper's
        ("about", 25, (15, 12, 18), "too close"),
        ("about", 25, (11, 10, 12), "direction only"),
        ("about", 25, (60, 58, 62), "direction only"),
        ("about", 1.43, (1.09, 1.07, 1.1), "direction only"),
        ("about", 1.43, (1.35, 1.3, 1.4), "holds"),
        ("about", 1.25, (1.8, 1.7, 1.9), "direction only"),
        ("about", 1.25, (0.96, 0.95, 0.97), "too close"),
        ("about", 25, (0.5, 0.4, 0.6), "reversed"),
        ("about", 1.3, (1.1,), "too close"),
        ("about", 1, (1.1, 1.05, 1.15), "holds"),
        ("about", 1, (0.7, 0.6, 0.75), "differs"),
        ("at least", 2, (15.6, 15, 16), "holds"),
        ("at least", 2, (2.1, 1.9, 2.3), "too close"),
        ("at least", 2, (0.35, 0.3, 0.4), "differs"),
        ("at most", 1, (0.35, 0.3, 0.4), "holds"),
        ("at most", 1.6, (46, 44, 48), "differs"),
    ],
)
def test_verdicts(rule, published, ours, verdict):
    assert speed_verdict(rule, published, Estimate(*ours)) == verdict
