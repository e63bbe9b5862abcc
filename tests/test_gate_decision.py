"""The gate's decision and its statistics, on plain data."""

import math
import random
import statistics

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.analysis import stats
from binobench.checking import options, regression
from binobench.errors import Absent, Failed, LacksFile, Skipped, Wrong
from binobench.gate import decision, paired, rounds
from binobench.gate.decision import Outcome
from binobench.gate.facts import Change, Facts, Limits, Pair, Side
from binobench.gate.paired import Speed
from binobench.oracle.trees import whole_tree
from binobench.results.model import CaseId

CASE, LIMITS = CaseId("", "p.py:price", "user", 48), Limits(0.05)
ERRORS = [kind("why") for kind in (Wrong, Failed, LacksFile, Absent, Skipped)]


def pairs(*ratios, total=None, **rest):
    return tuple(Pair(math.log(each), math.log(total or each), 1, each, **rest) for each in ratios)


def mostly(usual, others):
    """So that many examples get as far as passing."""
    return st.one_of(st.just(usual), st.just(usual), others)


sides = st.builds(
    Side,
    error=mostly(None, st.sampled_from(ERRORS)),
    pricer=st.none(),
    peak_bytes=mostly(1000, st.none() | st.integers(0, 10**6)),
)
any_facts = st.builds(
    Facts,
    case=st.just(CASE),
    base=sides,
    head=sides,
    is_unchanged=mostly(False, st.booleans()),
    change=mostly(None, st.builds(Change, description=st.just("moved"))),
    pairs=st.lists(st.floats(0.5, 2), max_size=15).map(lambda ratios: pairs(*ratios)),
)


@settings(max_examples=400)
@given(st.lists(any_facts, max_size=2), st.sampled_from([None, 0.2]))
def test_exit_0_means_each_case_was_checked_and_measured_or_has_no_base(every, memory):
    if decision.exit_status(decision.judge_all(every, Limits(0.05, memory))):
        return
    assert any(facts.head.error is None for facts in every)
    for facts in every:
        base, head = facts.base, facts.head
        if head.error:  # neither version claims to price it
            assert isinstance(head.error, Skipped) and base.error
        elif not facts.is_unchanged and (not base.error or isinstance(base.error, Wrong)):
            assert not facts.change or facts.change.kind == "nearer"
            assert statistics.median(pair.median for pair in facts.pairs) < math.log(1.25)
            assert memory is None or head.peak_bytes <= 1.2 * base.peak_bytes + 8192
        elif not facts.is_unchanged:
            assert not isinstance(base.error, LacksFile)


@pytest.mark.parametrize(
    ("facts", "outcome", "status"),
    [
        (dict(pairs=pairs(1, 1, 1, 1, 1)), Outcome.WITHIN, 0),
        (dict(pairs=pairs(*[1.2, 1.21] * 5)), Outcome.SLOWER, 1),
        (dict(pairs=pairs(*[1, 1.01] * 5, total=4)), Outcome.SLOWER, 1),
        (dict(pairs=pairs(*[0.9, 1.1] * 8)), Outcome.NOISY, 0),
        (dict(pairs=pairs(*[0.7, 1.3] * 8)), Outcome.UNMEASURED, 2),
        (dict(pairs=pairs(*[0.3] * 15, was_crowded=True)), Outcome.UNMEASURED, 2),
        (dict(), Outcome.NOT_TIMED, 2),
        (dict(head=Side(Wrong("why"))), Outcome.WRONG, 1),
        (dict(head=Side(Skipped("why"))), Outcome.FAILED, 1),
        (dict(head=Side(Absent("why"))), Outcome.REMOVED, 1),
        (dict(base=Side(Failed("why"))), Outcome.CORRECTED, 0),
        (dict(base=Side(Wrong("why"))), Outcome.NOT_TIMED, 2),
        (dict(base=Side(Wrong("why")), pairs=pairs(*[1] * 5)), Outcome.CORRECTED, 0),
        (dict(base=Side(Wrong("why")), pairs=pairs(*[25, 26] * 5)), Outcome.SLOWER, 1),
        (dict(base=Side(LacksFile("why"))), Outcome.UNPROVEN, 2),
        (dict(base=Side(Absent("why"))), Outcome.ADDED, 0),
        (dict(change=Change("price", "moved")), Outcome.PRICE_CHANGED, 1),
    ],
)
def test_outcomes_and_accepting_them(facts, outcome, status):
    judged = decision.judge(Facts(CASE, **facts), LIMITS)
    assert (judged.outcome, decision.exit_status([judged])) == (outcome, status)
    for glob, passes in [("p.py:price", True), ("pri*", True), ("delta", False)]:
        judged = decision.judge(Facts(CASE, **facts), Limits(0.05, accepted=[glob]))
        assert decision.exit_status([judged]) == (0 if passes and status == 1 else status)


@given(st.floats(1e-7, 1), st.floats(0.01, 100))
def test_both_versions_get_samples_of_about_the_same_length(seconds, ratio):
    base, head = rounds.calls_for_equal_samples([seconds, seconds * ratio])
    assert 1 / 1.15 <= head * ratio / base <= 1.15


@pytest.mark.parametrize(
    ("head", "differs", "is_nearer"),
    [
        (lambda price, probe: price, False, False),
        (lambda price, probe: round(price, 7), False, False),
        (lambda price, probe: price * 1.002, True, False),
        (lambda price, probe: Failed("raised") if probe.option.rate < 0 else price, True, False),
        (lambda price, probe: price + (probe.option.rate < 0), True, False),
        (lambda price, probe: whole_tree("crr", probe.option, 9 * probe.steps), True, True),
    ],
    ids=["same", "rounded", "scaled", "no price", "on one option", "nearer the limit"],
)
def test_a_price_differs_unless_it_is_well_within_a_trees_error(head, differs, is_nearer):
    probes = options.probes([*options.ORDINARY, *options.UNUSUAL], "american-put", (24, 25))
    base = {probe: {"": whole_tree("crr", probe.option, probe.steps)} for probe in probes}
    changed = {probe: head(was[""], probe) for probe, was in base.items()}
    changed = {p: each if isinstance(each, Failed) else {"": each} for p, each in changed.items()}
    assert bool(regression.first_difference(base, changed, is_a_price=True)) == differs
    assert regression.is_clearly_nearer(base, changed) == is_nearer


@pytest.mark.parametrize(
    ("tail", "freedom", "t"),
    [(0.025, 1, 12.706), (0.025, 4, 2.776), (0.025, 9, 2.262), (0.001, 14, 3.787)],
)
def test_students_t_matches_its_table(tail, freedom, t):
    assert stats.t_quantile(tail, freedom) == pytest.approx(t, abs=0.0015)


def speeds(ratio, spread, cases, trials):
    """Run the gate's rounds on normal samples, of which one in twenty is a wild one."""
    draw, found = random.Random(1), []

    def sample():
        return draw.gauss(math.log(ratio), spread * (4 if draw.random() < 0.05 else 1))

    for _ in range(trials):
        taken, speed = [], Speed.UNDECIDED
        while (
            speed in (Speed.UNDECIDED, Speed.UNBOUNDED)
            and len(taken) < paired.PAIRS * paired.ROUNDS
        ):
            for _ in range(paired.PAIRS):
                if not paired.is_cleared_early(taken, 0.05):
                    taken.append(Pair(sample(), sample(), 1, 1))
            speed = paired.compare(taken, 0.05, cases).speed
        found.append(speed)
    return found


def test_three_quick_pairs_clear_a_case_unless_one_is_slow_or_crowded():
    assert paired.is_cleared_early(pairs(1.02, 0.5, 1), 0.05)
    for doubtful in (
        pairs(1, 1),
        pairs(1, 1, 1.04),
        pairs(1, 1, 1, total=1.04),
        pairs(1, 1, 1, was_crowded=True),
    ):
        assert not paired.is_cleared_early(doubtful, 0.05)


@given(st.lists(st.floats(0.1, 10), min_size=2, max_size=3), st.floats(0.01, 9), st.booleans())
def test_a_case_that_is_cleared_early_is_never_left_undecided(ratios, threshold, both_ways):
    if paired.is_cleared_early(pairs(*ratios), threshold, both_ways):
        speed = paired.compare(pairs(*ratios), threshold, 1, both_ways).speed
        assert speed in (Speed.SAME, Speed.FASTER)


def test_slack_widens_what_a_value_may_differ_by():
    probe = options.Probe(options.NEAR_THE_MONEY, 9)

    def differs(value):
        return regression.first_difference(
            {probe: {"": 5.0}}, {probe: {"": value}}, False, slack=2e-4
        )

    assert not differs(5.00019) and differs(5.00022)


def test_unchanged_cases_raise_no_alarm():
    assert set(speeds(1, 0.02, 66, 1320)) <= {Speed.SAME, Speed.UNDECIDED}


def test_a_tenth_slower_is_caught():
    assert speeds(1.1, 0.02, 66, 200).count(Speed.SLOWER) >= 190


def test_heavy_noise_is_called_noise():
    found = speeds(1, 0.3, 2, 200)
    assert (
        found.count(Speed.UNDECIDED) + found.count(Speed.UNBOUNDED) > 160
        and found.count(Speed.SLOWER) <= 200 / 20
    )


def test_only_new_processes_can_fail_a_case():
    def speed(*ratios):
        return paired.compare(pairs(*ratios), 0.05, 1).speed

    unlucky = [1.20, 1.21, 1.19, 1.2, 1.2]
    assert speed(*unlucky) is Speed.UNDECIDED
    assert speed(*unlucky, 1, 1.01, 1, 0.99, 1) is not Speed.SLOWER
    assert speed(*unlucky, *unlucky) is Speed.SLOWER
    assert speed(*(1 / each for each in unlucky)) is Speed.FASTER
