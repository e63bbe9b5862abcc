"""The gate's decision and its statistics, on plain data."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.gate import decision, paired
from binobench.gate.decision import Outcome
from binobench.gate.facts import Facts, GateCase, Limits, Pair, Sameness, Side, State, ValueChange
from binobench.gate.paired import Speed
from binobench.gate.subjects import prices
from binobench.gate.subjects.prices import NoPrice
from binobench.oracle.trees import whole_tree

CASE, LIMITS = GateCase("p.py:price", "user", 48), Limits(0.05)
RIGHT = Side(State.RIGHT, call="f()")


def pairs(*ratios, total=None, **rest):
    return tuple(Pair(math.log(each), math.log(total or each), 1, each, **rest) for each in ratios)


def mostly(usual, others):
    """So that many examples get as far as passing."""
    return st.one_of(st.just(usual), st.just(usual), others)


sides = st.builds(
    Side,
    state=mostly(State.RIGHT, st.sampled_from(State)),
    call=mostly("f()", st.just("g()")),
    peak_bytes=mostly(1000, st.none() | st.integers(0, 10**6)),
)
any_facts = st.builds(
    Facts,
    case=st.just(CASE),
    base=sides,
    head=sides,
    sameness=mostly(Sameness.DIFFERENT, st.sampled_from(Sameness)),
    change=mostly(None, st.builds(ValueChange, st.booleans(), st.just("moved"))),
    doubt=st.sampled_from(["", "it may be the harness"]),
    pairs=st.lists(st.floats(0.5, 2), max_size=15).map(lambda ratios: pairs(*ratios)),
)


@settings(max_examples=2000)
@given(st.lists(any_facts, max_size=2), st.sampled_from([None, 0.2]))
def test_exit_0_means_each_case_was_called_alike_checked_and_timed_or_unchanged(every, memory):
    if decision.exit_status(decision.judge_all(every, Limits(0.05, memory))):
        return
    assert any(f.head.state is State.RIGHT or f.sameness is Sameness.SAME_FILES for f in every)
    for facts in every:
        base, head = facts.base, facts.head
        assert not head.is_broken
        if facts.sameness is Sameness.SAME_FILES:
            continue
        if head.state in (State.ABSENT, State.REFUSED):  # so it is not gated, and never was
            assert base.state is not State.RIGHT
            continue
        assert head.state is State.RIGHT
        if facts.sameness is Sameness.SAME_SOURCE or base.state in (State.ABSENT, State.REFUSED):
            continue
        assert base.call == head.call and not (facts.change and facts.change.is_worse)
        if base.state is State.RIGHT:
            assert len(facts.pairs) >= 2
            assert (
                memory is None or head.peak_bytes - base.peak_bytes <= 0.2 * base.peak_bytes + 8192
            )
        else:
            assert base.state in (State.WRONG, State.FAILED) and not facts.doubt


@pytest.mark.parametrize(
    ("facts", "outcome", "status"),
    [
        (dict(pairs=pairs(1, 1, 1, 1, 1)), Outcome.WITHIN, 0),
        (dict(pairs=pairs(*[1.2, 1.21] * 5)), Outcome.SLOWER, 1),
        (dict(pairs=pairs(*[1, 1.01] * 5, total=4)), Outcome.SLOWER, 1),
        (dict(pairs=pairs(*[0.3] * 15, was_crowded=True)), Outcome.NOISY, 0),
        (dict(), Outcome.NOT_TIMED, 2),
        (dict(head=Side(State.WRONG)), Outcome.WRONG, 1),
        (dict(head=Side(State.REFUSED)), Outcome.FAILED, 1),
        (dict(head=Side(State.RIGHT, call="g()")), Outcome.UNPROVEN, 2),
        (dict(base=Side(State.FAILED, call="f()"), doubt=""), Outcome.CORRECTED, 0),
        (dict(base=Side(State.FAILED, call="f()")), Outcome.UNPROVEN, 2),
        (dict(base=Side(State.LACKED_A_FILE, call="f()"), doubt=""), Outcome.UNPROVEN, 2),
        (dict(base=Side(State.ABSENT)), Outcome.ADDED, 0),
        (dict(change=ValueChange(True, "moved")), Outcome.PRICE_CHANGED, 1),
        (dict(sameness=Sameness.SAME_SOURCE, head=Side(State.UNCHECKED)), Outcome.UNPROVEN, 2),
    ],
)
def test_outcomes(facts, outcome, status):
    judged = decision.judge(Facts(**dict(case=CASE, base=RIGHT, head=RIGHT) | facts), LIMITS)
    assert (judged.outcome, decision.exit_status([judged])) == (outcome, status)


@pytest.mark.parametrize(
    ("head", "is_worse"),
    [
        (lambda price, probe: price, None),
        (lambda price, probe: round(price, 7), None),
        (lambda price, probe: price * 1.002, True),
        (lambda price, probe: NoPrice("raised") if probe.steps == 1 else price, True),
        (lambda price, probe: price + (probe.option.rate < 0), True),
        (lambda price, probe: whole_tree("crr", probe.option, 9 * probe.steps), False),
    ],
    ids=["same", "rounded", "scaled", "no price", "on one option", "nearer the limit"],
)
def test_prices_may_only_stay_or_come_nearer_the_limit(head, is_worse):
    every = prices.probes("american-put", True, 24, None)
    probes = [each for each in every if each.steps < 4 or not each.is_an_edge]
    base = [whole_tree("crr", probe.option, probe.steps) for probe in probes]
    change = prices.compare(probes, base, list(map(head, base, probes)))
    assert (change and change.is_worse) == is_worse


@pytest.mark.parametrize(
    ("tail", "freedom", "t"),
    [(0.025, 1, 12.706), (0.025, 4, 2.776), (0.025, 9, 2.262), (0.001, 14, 3.787)],
)
def test_students_t_matches_its_table(tail, freedom, t):
    assert paired.t_quantile(tail, freedom) == pytest.approx(t, abs=0.0015)


def speeds(ratio, spread, cases, trials):
    """Run the gate's rounds on normal samples, of which one in twenty is a wild one."""
    draw, found = random.Random(1), []

    def sample():
        return draw.gauss(math.log(ratio), spread * (4 if draw.random() < 0.05 else 1))

    for _ in range(trials):
        taken, speed = [], Speed.UNDECIDED
        while speed is Speed.UNDECIDED and len(taken) < paired.PAIRS * paired.ROUNDS:
            taken += [Pair(sample(), sample(), 1, 1) for _ in range(paired.PAIRS)]
            speed = paired.compare(taken, 0.05, cases).speed
        found.append(speed)
    return found


def test_unchanged_cases_raise_no_alarm():
    assert set(speeds(1, 0.02, 66, 1320)) <= {Speed.SAME, Speed.UNDECIDED}


def test_a_tenth_slower_is_caught():
    assert speeds(1.1, 0.02, 66, 200).count(Speed.SLOWER) >= 190


def test_heavy_noise_is_called_noise():
    found = speeds(1, 0.3, 2, 200)
    assert found.count(Speed.UNDECIDED) > 160 and found.count(Speed.SLOWER) <= 200 / 20


def test_only_new_processes_can_fail_a_case():
    def speed(*ratios):
        return paired.compare(pairs(*ratios), 0.05, 1).speed

    unlucky = [1.20, 1.21, 1.19, 1.2, 1.2]
    assert speed(*unlucky) is Speed.UNDECIDED
    assert speed(*unlucky, 1, 1.01, 1, 0.99, 1) is not Speed.SLOWER
    assert speed(*unlucky, *unlucky) is Speed.SLOWER
    assert speed(*(1 / each for each in unlucky)) is Speed.FASTER
