"""The verdicts and findings that follow from a run's times."""

import pytest

from binobench.analysis.verdicts import judge
from binobench.report import findings, scorecard
from helpers import full_run, made_up_run


@pytest.mark.parametrize(
    ("id", "form", "seconds", "verdict"),
    [
        ("cheong/under_a_minute", "plain", 41, "holds"),
        ("cheong/under_a_minute", "plain", 42, "differs"),  # 1.44 times that is over 60
        ("cheong/recursion_never_ends", "jit", 4e7, "holds"),
        ("cheong/recursion_never_ends", "jit", 3e7, "differs"),
    ],
)
def test_a_limit_in_seconds_is_judged_on_its_own_side(id, form, seconds, verdict):
    run = full_run()
    for case in run.cases:
        if (case.variant, case.steps) == ("cheong.c", 4999):
            case.seconds = {0: seconds}
        elif (case.variant, case.steps) == ("cheong.a", 99):
            case.estimate_s = seconds
    assert [v.verdict for v in judge(run) if (v.claim.id, v.form) == (id, form)] == [verdict]


@pytest.mark.parametrize(("passes", "leads"), [(3, True), (2, False), (1, False)])
def test_a_ratio_of_one_or_two_passes_is_marked_and_makes_no_headline(passes, leads):
    run = full_run()
    for case in run.cases:
        if case.variant == "higham.euro4":
            case.seconds = dict(list(case.seconds.items())[:passes])
    said = " ".join(map(str, findings.largest(run, judge(run))))
    assert ("Higham's slices" in said) == leads
    claimed = scorecard.speed_claims(judge(run), "higham").rows[3]
    assert "inner loop" in claimed[0].text and ("pass" in claimed[2].detail) != leads


@pytest.mark.parametrize(("settles_up_to", "steps"), [(4096, 4096), (1024, 1024), (0, 4096)])
def test_the_papers_fastest_is_their_fastest_whether_or_not_it_settled(settles_up_to, steps):
    times = {"binotrees.price": 1e-4, "gilli.american_put": 1e-3}
    run = made_up_run(["ladder"], lambda case: times.get(case.variant, 3e-3))
    for case in run.cases:
        if case.variant == "gilli.american_put" and case.steps > settles_up_to:
            case.margin = 0.5
    [said] = map(str, findings.largest(run, judge(run)))
    assert f"A {steps:,}-step" in said
    assert "10.0 times as fast as the papers' fastest, gilli.american_put" in said
    assert ("did not settle" in said) == (settles_up_to == 0)


def test_a_lead_too_close_to_call_is_a_whole_sentence():
    run = made_up_run(["ladder"], lambda case: 1e-3)
    [said] = map(str, findings.largest(run, judge(run)))
    assert "is neither surely faster nor slower than the papers' fastest" in said
