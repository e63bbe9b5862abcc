"""The verdicts and the article that follow from a run's times."""

import pytest

from binobench.analysis import runtimes
from binobench.analysis.verdicts import judge
from binobench.report import article, cost_model, scorecard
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
    assert "inner loop" in claimed[0].text and ("pass" in claimed[2].detail) != leads


def test_the_score_says_how_many_results_were_too_close_to_call():
    run = made_up_run(["higham-loops"], lambda case: 1e-3)  # so all three races are ties
    said = " ".join(map(str, article.findings(run, judge(run))))
    assert "wins 0 of 3 races" in said and "too close to call earns no point" in said


# By form: a turn, a statement and an element, in nanoseconds.
COSTS = {"plain": (200, 1600, 1), "jit-scalar": (0.3, 60, 0.4), "jit": (0.1, 60, 0.2)}


def by_the_model(slices_take=lambda case: 1):
    """Return a run whose times follow from those costs alone."""

    def time_of(case):
        turn, statement, element = COSTS.get(case.form, COSTS["plain"])
        M, nodes = case.steps, case.steps * (case.steps + 1) / 2
        nanoseconds = {
            "kernel.loop": M * 512 * turn,
            "kernel.array_8": M * (statement + 8 * element),
            "kernel.array_512": M * (statement + 512 * element),
            "higham.euro4": nodes * turn,
            "higham.euro5": (M * statement + nodes * element) * slices_take(case),
        }
        return 1e-9 * nanoseconds.get(case.variant, 1000)

    run = made_up_run(["runtimes", "higham-loops"], time_of)
    run.cases = [case for case in run.cases if case.form in COSTS]
    return run


def test_the_three_costs_and_the_gain_are_recovered_from_the_kernel_alone():
    found = runtimes.predictions(by_the_model(lambda case: 2 if case.steps == 64 else 1))
    assert len(found) == 9
    for each in found:
        assert [1e9 * cost for cost in each.costs] == pytest.approx(COSTS[each.form], rel=0.01)
        assert each.miss == pytest.approx(2 if each.steps == 64 else 1, rel=0.01)
        assert each.is_hit == (each.steps != 64)
    [plain] = (each for each in found if (each.form, each.steps) == ("plain", 256))
    assert plain.predicted == pytest.approx(32_896 * 200 / (256 * 1600 + 32_896), rel=0.01)


def prose(run):
    verdicts = judge(run)
    return article.abstract(run, verdicts), " ".join(article.conclusion(run, verdicts))


def test_the_article_makes_its_point_when_the_run_bears_it_out():
    abstract, conclusion = prose(by_the_model())
    assert "belong to a runtime" in abstract and "14.9 times as fast in plain Python" in abstract
    assert "Three numbers predict" in abstract
    assert "In plain Python, vectorise" in conclusion and "do the opposite" in conclusion


def test_the_article_says_only_what_was_found_when_slices_win_under_numba_too():
    run = by_the_model(lambda case: 1 if case.form == "plain" else 0.01)
    abstract, conclusion = prose(run)
    assert "belong to a runtime" not in abstract and "Three numbers predict" not in abstract
    assert "named the winner in 1 of 3" in abstract and "do the opposite" not in conclusion
    assert not accounts.of_section(run, judge(run), "higham")
    assert "It missed in" in " ".join(cost_model.section(run).paragraphs)


@pytest.mark.parametrize(("seconds", "said"), [(1e-4, "10.0 times as fast"), (1e-3, "")])
def test_what_skipping_earns_is_given_over_our_own_sweep_if_it_is_sure(seconds, said):
    run = made_up_run(["ladder"], lambda c: seconds if c.variant == "binotrees.price" else 1e-3)
    found = [each.headline for each in article.findings(run, judge(run))]
    assert len(found) == bool(said) and all(said in each and "4,096" in each for each in found)
