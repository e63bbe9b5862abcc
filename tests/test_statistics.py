"""Medians, verdicts and the gate's decision rule, on known and on seeded samples."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from binobench.analysis import costs, stats
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import speed_verdict
from binobench.gate import decision


@pytest.mark.parametrize(("n", "interval"), [(3, (1, 3)), (6, (1, 6)), (9, (2, 8)), (15, (4, 12))])
def test_the_medians_interval_has_the_tabulated_ranks(n, interval):
    assert stats.median(range(n, 0, -1)) == ((n + 1) / 2, *interval, n)


@given(st.lists(st.floats(0.2, 5), min_size=2, max_size=15))
def test_drift_between_passes_cancels_in_a_ratio(drift):
    slow, fast = ({n: time * speed for n, speed in enumerate(drift)} for time in (6, 2))
    assert stats.paired_ratio([slow], [fast])[:3] == pytest.approx((3, 3, 3))


def test_a_case_timed_once_gives_no_interval():
    assert stats.paired_ratio([{0: 12.0}], [{0: 1.0, 1: 3.0, 2: 4.0}]) == (4, None, None, 1)


def two_speed_passes(draw, time, share_slow):
    """Ten passes of six samples. Each process has its own luck, and slow spells come at random."""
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
    found = [stats.undisturbed(two_speed_passes(draw, 2.0, share_slow)) for _ in range(200)]
    assert sum(abs(each / 2 - 1) < 0.06 for each in found) >= 190


def test_one_fluke_among_many_samples_hardly_counts():
    assert stats.undisturbed([[1.0] * 99 + [0.5]]) == pytest.approx(0.95)


def test_a_margin_holds_another_runs_time_about_95_times_in_100():
    draw, held = random.Random(2), 0
    for _ in range(600):
        first, second = (two_speed_passes(draw, 1.0, 0.3) for _ in range(2))
        gap = math.log(stats.undisturbed(first) / stats.undisturbed(second))
        held += abs(gap) <= stats.margin(first)
    assert 0.9 < held / 600 < 0.99


def test_a_time_that_only_one_process_reached_has_not_settled():
    assert stats.margin([[1.0] * 8, *[[1.3] * 8] * 5]) > stats.SETTLED
    assert stats.margin([[1.0] * 8] * 3 + [[1.3] * 8] * 3) < stats.SETTLED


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


@given(*[st.floats(1e-9, 1e-5)] * 3)
def test_the_fit_finds_the_costs_that_made_the_times(fixed, layer, node):
    times = {M: fixed + layer * M + node * M * (M + 1) / 2 for M in (6, 12, 48, 192, 768)}
    assert costs.least_squares(times, 3) == pytest.approx([fixed, layer, node], rel=1e-4)


@pytest.mark.parametrize(
    ("tail", "freedom", "t"),
    [(0.025, 1, 12.706), (0.025, 4, 2.776), (0.025, 9, 2.262), (0.001, 14, 3.787)],
)
def test_students_t_matches_its_table(tail, freedom, t):
    assert decision.t_quantile(tail, freedom) == pytest.approx(t, abs=0.0015)


def outcomes(ratio, spread, cases, trials):
    """Run the gate's rounds on normal samples, of which one in twenty is a wild one."""
    draw, found = random.Random(1), []
    for _ in range(trials):
        samples, outcome = [], decision.NOISY
        while outcome == decision.NOISY and len(samples) < decision.PAIRS * decision.ROUNDS:
            for _ in range(decision.PAIRS):
                samples.append(
                    draw.gauss(math.log(ratio), spread * (4 if draw.random() < 0.05 else 1))
                )
            outcome = decision.decide(samples, 0.05, cases).outcome
        found.append(outcome)
    return found


def test_unchanged_cases_raise_no_alarm():
    assert set(outcomes(1, 0.02, 66, 1320)) <= {decision.SAME, decision.NOISY}


def test_a_tenth_slower_is_caught():
    assert outcomes(1.1, 0.02, 66, 200).count(decision.SLOWER) >= 190


def test_heavy_noise_is_called_noise():
    found = outcomes(1, 0.3, 2, 200)
    assert found.count(decision.NOISY) > 160
    assert found.count(decision.SLOWER) <= 200 / 20


def test_only_new_processes_can_fail_a_case():
    unlucky = [0.20, 0.21, 0.19, 0.2, 0.2]
    assert decision.decide(unlucky, 0.05, 1).outcome == decision.NOISY
    assert decision.decide([*unlucky, 0, 0.01, 0, -0.01, 0], 0.05, 1).outcome != decision.SLOWER
    assert decision.decide(unlucky * 2, 0.05, 1).outcome == decision.SLOWER
    assert decision.decide([-x for x in unlucky], 0.05, 1).outcome == decision.FASTER
