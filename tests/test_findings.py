"""The verdicts and the article that follow from a run's times."""

import pytest

from binobench.analysis.verdicts import judge
from binobench.report import accounts, article, notices, scorecard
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
            case.best_s = seconds
        elif (case.variant, case.steps) == ("cheong.a", 99):
            case.estimate_s = seconds
    assert [v.verdict for v in judge(run) if (v.claim.id, v.form) == (id, form)] == [verdict]


@pytest.mark.parametrize(("passes", "leads"), [(3, True), (2, False), (1, False)])
def test_a_ratio_of_one_or_two_passes_is_marked_and_makes_no_headline(passes, leads):
    run = made_up_run(["higham-loops"], lambda case: 1e-3)
    for case in run.cases:
        if case.variant == "higham.euro4":
            case.seconds = dict(list(case.seconds.items())[:passes])
    said = " ".join(map(str, article.findings(run, judge(run))))
    assert ("Array slices" in said) == leads
    claimed = scorecard.speed_claims(judge(run), "higham").rows[3]
    assert ("pass" in claimed[2].detail) != leads


def test_the_score_says_how_many_results_were_too_close_to_call():
    run = made_up_run(["higham-loops"], lambda case: 1e-3)  # so all three comparisons are ties
    said = " ".join(map(str, article.findings(run, judge(run))))
    assert "still the faster in 0 of them" in said and "too close to call" in said


def loop_and_slices(slices_under_numba=3e-5):
    """Make a run in which slices are 15 times as fast as the loop in plain Python."""
    times = {
        ("higham.euro4", "plain"): 6e-3,
        ("higham.euro5", "plain"): 4e-4,
        ("higham.euro4", "jit"): 1e-5,
        ("higham.euro5", "jit"): slices_under_numba,
        ("control.lists", "plain"): 1.6e-3,
    }
    studies = ["higham-loops", "why-lists"]
    return made_up_run(studies, lambda case: times.get((case.variant, case.form), 1e-2))


def prose(run):
    verdicts = judge(run)
    return article.abstract(run, verdicts), " ".join(article.conclusion(run, verdicts))


def test_the_article_makes_its_point_when_the_run_supports_it():
    run = loop_and_slices()
    abstract, conclusion = prose(run)
    assert "depends on how the language runs loops" in abstract
    assert "15.0 times as fast in plain Python, but 3.00 times as slow" in abstract
    assert "In plain Python, vectorise" in conclusion and "do the opposite" in conclusion
    assert "Python lists, the slices are 4.00 times" in article.findings(run, judge(run))[0].text


def test_the_article_gives_only_the_numbers_when_slices_win_under_numba_too():
    run = loop_and_slices(slices_under_numba=1e-6)
    abstract, conclusion = prose(run)
    assert "depends on how" not in abstract and "10.0 times (± 2%) as fast when" in abstract
    assert "do the opposite" not in conclusion
    assert not accounts.of_section(run, judge(run), "higham")


def test_the_librarys_speedup_is_split_into_skipping_and_striding():
    times = {"tuned.band": 2e-4, "tuned.stride": 1e-4, "binotrees.price": 1e-4}
    run = made_up_run(["ladder"], lambda case: times.get(case.variant, 1e-3))
    [finding] = article.findings(run, judge(run))
    assert "4,096-step" in finding.headline and "10.0 times" in finding.headline
    assert "factor of 5.00" in finding.text and "further 2.00" in finding.text


def test_the_library_makes_no_finding_if_it_is_no_faster():
    run = made_up_run(["ladder"], lambda case: 1e-3)
    assert not article.findings(run, judge(run))


def with_margin(variant, form, margin, load=()):
    run = loop_and_slices()
    run.other_load = list(load)
    for case in run.cases:
        if (case.variant, case.form) == (variant, form):
            case.margin = margin
    return run


@pytest.mark.parametrize(
    ("variant", "form", "margin", "has_notice"),
    [
        ("higham.euro5", "plain", 0.08, False),
        ("higham.euro5", "plain", 0.15, True),  # counted
        ("higham.euro5", "jit", 0.15, True),  # a headline
        ("higham.euro2", "jit", 0.9, False),  # neither
    ],
)
def test_only_a_wide_headline_or_counted_ratio_gets_a_notice(variant, form, margin, has_notice):
    notice = notices.uncertainty(with_margin(variant, form, margin))
    assert bool(notice) == has_notice
    assert ("Higham" in notice and "± 16%" in notice) == has_notice


@pytest.mark.parametrize(("load", "is_blamed"), [((), False), ((0.02,), False), ((0.4,), True)])
def test_other_programs_are_blamed_only_for_a_load_that_was_measured(load, is_blamed):
    notice = notices.uncertainty(with_margin("higham.euro5", "plain", 0.15, load))
    assert ("Other programs used 40%" in notice) == ("programs" in notice) == is_blamed
