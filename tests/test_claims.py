"""The studies cover what the papers report, and find the mistakes that are known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from binobench.analysis import costs
from binobench.analysis.verdicts import judge, score, scored
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import trees
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.report import scorecard
from binobench.results.descriptions import Speed, TimeLimit
from binobench.studies import (
    CLAIMS,
    RECOMPUTED,
    STUDIES,
    breen_values,
    cheong_methods,
    cheong_values,
    gilli,
)
from binobench.studies.higham import PUT
from binotrees import VARIANTS
from helpers import made_up_run, rows

# How many of each claim's checks the paper gets wrong. Every other claim must hold.
DIFFERING = {
    "higham/contamination": 1,
    "cheong/high_interest": 1,
    "cheong/conjecture": 1,
    "cheong/gap_as_precision": 1,
    "cheong/footnote_5": 1,
    "breen/extensions": 2,
}
MISPRINTS = {
    "higham/length_of_the_sum": 1,
    "higham/at_least_one_node": 1,
    "kandilarov/ratio_308": 1,
    "cheong/indices": 2,
    "cheong/recursive_counts": 1,
    "cheong/own_extrapolation": 1,
    "breen/count_2340": 1,
    "breen/partition": 3,
    "gilli/call_theta": 1,
    "gilli/negative_theta": 1,
    "gilli/dividend_on_a_node": 1,
}
SPEEDS = [claim for claim in CLAIMS if isinstance(claim, Speed)]
PUBLISHED = rows("paper_timings.csv")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("form", ["plain", "jit"])
@pytest.mark.parametrize("id", RECOMPUTED)
def test_printed_values(id, form):
    checks = list(RECOMPUTED[id].check(form))
    wrong = [check for check in checks if not check.agrees]
    assert checks and len(wrong) == (DIFFERING | MISPRINTS).get(id, 0), wrong
    assert RECOMPUTED[id].claim.misprint == (id in MISPRINTS)


def test_a_number_that_we_worked_out_is_never_shown_as_the_papers():
    for claim, numbers in (
        (breen_values.extensions, ["8.528418", "8.145710"]),
        (gilli.call_theta, ["-7.371384"]),
        (gilli.dividend_on_a_node, ["11.561326"]),
    ):
        for check, number in zip(claim.check("jit"), numbers, strict=True):
            assert number in check.measured and number not in check.published


def test_node_counts_come_out_as_the_reference_has_them():
    counts = [row["our count"] for row in breen_values.table_2(False)]
    assert counts == [int(row["rule_count"]) for row in rows("breen_table2.csv")]


def short(side):
    return side[0][0].partition(".")[2]


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in PUBLISHED
        if row["unit"] == "ratio" and row["paper"] in ("higham", "kandilarov")
    ],
    ids=lambda row: f"{row['program']}-{row['M']}",
)
def test_each_published_ratio_is_claimed_the_right_way_round(row):
    top, bottom = row["program"].split("/")
    ratios = {
        (short(claim.slow), short(claim.fast)): claim.ratio
        for claim in SPEEDS
        if claim.paper == row["paper"] and claim.slow[0][1] == int(row["M"]) and not claim.over
        if "faster_than" not in claim.id
    }
    ours = ratios[top, bottom] if (top, bottom) in ratios else 1 / ratios[bottom, top]
    assert ours == pytest.approx(float(row["value"]), rel=2e-3)


def test_the_other_papers_ratios_are_the_right_way_round():
    claimed = {claim.id: (short(claim.slow), short(claim.fast), claim.ratio) for claim in SPEEDS}
    assert claimed["cheong/a_over_b_20"] == ("a", "b", pytest.approx(6398.8 / 80.0))
    assert claimed["cheong/b_over_c_5000"] == ("b", "c", pytest.approx(55741.1 / 44009.1))
    assert claimed["breen/diagonal_time_10"] == ("ordinary", "diagonal", 121 / 39)
    assert claimed["gilli/slices_in_r"] == ("european_call", "vectorised", 2)
    [bracket] = (claim for claim in SPEEDS if claim.id == "cheong/bracket_cost")
    assert (bracket.slow, 1 / bracket.ratio) == ((("cheong.c", 9999),), pytest.approx(0.06))


@pytest.mark.parametrize(
    "row",
    [row for row in PUBLISHED if row["unit"] == "seconds"],
    ids=lambda row: f"{row['program']}-{row['M']}",
)
def test_each_published_time_is_shown_for_its_own_program(row):
    name = f"{row['paper']}.{row['program'].lower()}"
    steps = int(row["M"] or 256) - (row["paper"] == "cheong")
    known = [
        math.inf if each.never_ends else each.seconds
        for study in STUDIES.values()
        for each in study.published
        if (each.variant, each.steps) == (name, steps)
    ]
    known += [c.seconds for c in CLAIMS if isinstance(c, TimeLimit) and steps == 5999]
    assert pytest.approx(float(row["value"])) in known


def test_every_case_that_a_claim_needs_is_timed_by_its_study():
    for claim in SPEEDS:
        timings = STUDIES[claim.study].timings
        for form in filter(None, ("plain", "jit", claim.language_form)):
            in_form = [timing for timing in timings if form in timing.forms]
            timed = {(name, n) for t in in_form for name in t.pricers for n in t.steps}
            assert set(sum((claim.slow, claim.fast, *claim.over), ())) <= timed, (claim.id, form)


def test_each_claim_has_its_own_id_and_one_that_is_not_scored_says_why():
    assert len({claim.id for claim in CLAIMS}) == len(CLAIMS)
    unscored = [claim for claim in CLAIMS if not claim.scored]
    assert all(claim.note for claim in unscored)
    assert {claim.id.rstrip("_0123456789") for claim in unscored} == {
        *("gilli/slices_in_matlab", "gilli/hoisting", "cheong/bracket_cost"),
        *("kandilarov/v1_over_v", "kandilarov/v2_over_v", "kandilarov/gain_grows"),
        *("kandilarov/unzeroed_vector", "higham/sum_matches_tree"),
        *("breen/diagonal_time", "breen/accelerated_time"),
        *("cheong/recursion_never_ends", "cheong/under_a_minute"),
    }


def table_1(v1_over_v2, v2_over_v3):
    """Return each counted verdict on Table 1, when its two ratios are these at every size."""
    times = {"v1": v2_over_v3 * v1_over_v2, "v2": v2_over_v3}
    run = made_up_run(["kandilarov-table1"], lambda case: 1e-6 * times.get(case.variant[-2:], 1))
    return {verdict.claim.id: verdict.verdict for verdict in scored(judge(run), "speed")}


def test_table_1_counts_only_the_order_of_its_three_versions():
    first, second = "kandilarov/v2_faster_than_v1", "kandilarov/v3_faster_than_v2"
    assert table_1(1.2, 3) == {first: "holds", second: "holds"}  # far from the paper's total, 115
    assert table_1(230, 0.5) == {first: "holds", second: "differs"}  # exactly the paper's total


def test_a_claim_that_holds_at_one_size_and_not_at_another_is_too_close():
    def time_of(case):  # the paper's ratios are 1.21 and 1.27
        return 1e-3 * ({999: 1.21, 4999: 9}.get(case.steps, 1) if case.variant == "cheong.b" else 1)

    counted = scored(judge(made_up_run(["cheong-programs"], time_of)), "speed")
    verdicts = {verdict.claim.id: verdict.verdict for verdict in counted}
    assert (
        verdicts["cheong/b_over_c_1000"] == "too close" and "cheong/b_over_c_5000" not in verdicts
    )


def with_times_in(run, form, seconds):
    """Time the given variants in another language, whether or not it is installed."""
    in_python = [case for case in run.cases if case.form in ("plain", "jit")]
    ported = [
        structs.replace(case, form=form, best_s=seconds[case.variant])
        for case in in_python
        if case.form == "plain" and case.variant in seconds
    ]
    run.cases = in_python + ported
    return run


def test_a_claim_is_judged_in_its_papers_language_without_changing_the_score_in_python():
    run = made_up_run(["higham-loops"], lambda case: 4e-3 if case.variant[-1] != "5" else 2e-4)
    in_python = score(judge(with_times_in(run, "octave", {})))
    assert in_python.winners_in_own_language.total == 0

    verdicts = judge(with_times_in(run, "octave", {"higham.euro4": 0.081, "higham.euro5": 0.001}))
    [in_octave] = (verdict for verdict in verdicts if verdict.form == "octave")
    assert (in_octave.claim.id, in_octave.verdict) == ("higham/slices", "direction only")  # not 25
    assert score(verdicts)[:5] == in_python[:5]
    assert list(map(str, score(verdicts)[5:])) == ["1 of 1", "0 of 1"]
    table = scorecard.speed_claims(verdicts, "higham")
    assert table.cells("Octave")[3].value == pytest.approx(81) and "not MATLAB" in table.title
    assert table.cells("Verdict in Python")[3].text == "holds"


def test_a_claim_about_r_is_judged_in_r_and_a_claim_about_matlab_is_not():
    run = made_up_run(["gilli-forms"], lambda case: 1e-3)
    with_times_in(run, "r-no-jit", {"gilli.european_call": 0.01, "gilli.vectorised": 0.001})
    in_r = [(v.claim.id, v.verdict) for v in judge(run) if v.form not in ("plain", "jit")]
    assert in_r == [("gilli/slices_in_r", "holds")]


def test_a_time_that_breen_never_claimed_is_shown_as_our_question():
    run = made_up_run(
        ["breen-methods"], lambda case: 1e-3 / (1 + (case.variant == "breen.ordinary"))
    )
    table = scorecard.speed_claims(judge(run), "breen")
    assert [cell.detail[:12] for cell in table.cells("Claim")] == ["Our question"] * 2
    assert {cell.text for cell in table.cells("Verdict in numba")} == {"no, it is slower"}


def test_the_prices_of_cheongs_invalid_trees_are_shown_and_swing_to_400_000():
    prices = [row.get("odd periods", 0) for row in cheong_values.failing_bounds(False)]
    assert 400_000 < max(prices) < 450_000


@given(
    spot=st.floats(2, 30),
    rate=st.floats(-0.02, 0.1),
    steps=st.integers(1, 30),
    kind=st.sampled_from(["put", "call"]),
)
def test_the_sum_that_stands_in_for_cheongs_program_gives_its_price(steps, **parameters):
    option = PUT.changed(**parameters)
    right = VARIANTS["cheong.c"].price(**option.keywords(), steps=steps, form="plain")
    assert cheong_methods.european_price(option, steps) == pytest.approx(right, abs=1e-11)


@pytest.mark.parametrize(
    "name", [name for name in STUDIES if "quantlib" in STUDIES[name].peer_notes]
)
def test_each_comparison_with_qdfp_includes_its_equation_fp_a(name):
    pytest.importorskip("QuantLib")
    [timing] = STUDIES[name].timings
    ideas = [pricer.idea for pricer in timing.members(catalogue.built_in())]
    assert any("FP_A" in idea for idea in ideas)


def test_winners_speedups_and_bounds_are_counted_apart():
    # Higham's 25 times is 5, his "over twice" is 3, and euro9 is 10 times his formula, not 1.6.
    times = dict(euro4=150, euro5=30, euro6_cumprod=10, euro9=10, bs=1)
    run = made_up_run(["higham"], lambda case: 1e-5 * times.get(case.variant.split(".")[-1], 1))
    ids = [f"higham/{id}" for id in ("slices", "running_product", "near_formula")]
    tallies = score([verdict for verdict in judge(run) if verdict.claim.id in ids])
    assert list(map(str, tallies[:3])) == ["2 of 2", "0 of 1", "1 of 2"]


def test_no_idea_is_scored_twice_or_from_one_pass():
    run = made_up_run([], lambda case: 1e-4)
    ideas = [(each.claim.paper, each.idea) for each in scored(judge(run), "speed")]
    assert len(ideas) == len(set(ideas)) > 10
    for case in run.cases:
        case.seconds = {0: 1e-4}
    assert not scored(judge(run), "speed")


def test_breens_two_programs_do_about_the_same_work_for_each_valuation():
    pricers = (catalogue.built_in()[name] for name in ("breen.ordinary", "breen.diagonal"))
    counts = (profiler.count_operations(pricer, breen_values.EXAMPLE, 150) for pricer in pricers)
    ordinary, diagonal = (costs.operations_in(count).total() for count in counts)
    # 2.94 is the ratio of his counts. The ordinary method does a little more index arithmetic.
    assert ordinary / diagonal == pytest.approx(2.94, rel=0.15)


def test_the_oracle_refuses_what_it_does_not_know():
    with pytest.raises(ValueError, match="no tree 'jr'"):
        trees.whole_tree("jr", AT_THE_MONEY, 4)
    with pytest.raises(ValueError, match="bermudan"):
        Option(**AT_THE_MONEY.keywords() | {"style": "bermudan"})
