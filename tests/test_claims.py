"""The studies cover what the papers report, and find the mistakes that are known."""

import math

import pytest

from binobench.analysis.verdicts import judge, score, scored
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import trees
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.results.descriptions import Speed, TimeLimit
from binobench.studies import CLAIMS, RECOMPUTED, STUDIES, breen, gilli
from binobench.workers.pool import WorkerPool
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
    if id == "higham/sum_matches_tree":  # it turns on the last bit, which differs by CPU
        assert checks[0].agrees == (float(checks[0].measured) <= 1e-15)
        assert float(checks[0].measured) < 1e-13
        return
    wrong = [c for c in checks if not c.agrees]
    assert checks and len(wrong) == (DIFFERING | MISPRINTS).get(id, 0), wrong
    assert RECOMPUTED[id].claim.misprint == (id in MISPRINTS)


def test_a_number_that_we_worked_out_is_never_shown_as_the_papers():
    for claim, numbers in (
        (breen.extensions, ["8.528418", "8.145710"]),
        (gilli.call_theta, ["-7.371384"]),
        (gilli.dividend_on_a_node, ["11.561326"]),
    ):
        for check, number in zip(claim.check("jit"), numbers, strict=True):
            assert number in check.measured and number not in check.published


def test_node_counts_come_out_as_the_reference_has_them():
    counts = [row["our count"] for row in breen.table_2(False)]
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
    found = {
        (short(claim.slow), short(claim.fast)): claim.ratio
        for claim in SPEEDS
        if claim.paper == row["paper"] and claim.slow[0][1] == int(row["M"]) and not claim.over
    }
    ours = found[top, bottom] if (top, bottom) in found else 1 / found[bottom, top]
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
        timed = {(name, n) for each in timings for name in each.pricers for n in each.steps}
        assert set(sum((claim.slow, claim.fast, *claim.over), ())) <= timed, claim.id


def test_each_claim_has_its_own_id_and_one_that_is_not_scored_says_why():
    assert len({claim.id for claim in CLAIMS}) == len(CLAIMS)
    unscored = [claim for claim in CLAIMS if not claim.scored]
    assert all(claim.note for claim in unscored)
    assert {claim.id.rstrip("_0123456789") for claim in unscored} == {
        *("gilli/slices_in_matlab", "gilli/hoisting", "cheong/bracket_cost"),
        *("kandilarov/v1_over_v", "kandilarov/v2_over_v", "kandilarov/gain_grows"),
        "kandilarov/unzeroed_vector",
        *("breen/diagonal_time", "breen/accelerated_time"),
        *("cheong/recursion_never_ends", "cheong/under_a_minute"),
    }


def table_1(v1_over_v2, v2_over_v3):
    """Return the scored verdicts when each ratio is a function of M."""

    def time_of(case):
        v2 = v2_over_v3(case.steps)
        return 1e-6 * {"v1": v2 * v1_over_v2(case.steps), "v2": v2}.get(case.variant[-2:], 1)

    return scored(judge(made_up_run(["kandilarov-table1"], time_of)), "speed")


def test_table_1_is_scored_by_its_total_gain_whatever_its_two_steps():
    [total] = table_1(lambda M: M / 256, lambda M: M / 9)
    assert (total.idea, total.verdict, total.ratio.value) == (
        "Doing both",
        "holds",
        pytest.approx(113.8, rel=1e-3),
    )


def test_an_idea_whose_sizes_disagree_is_too_close():
    [total] = table_1(lambda M: M / 8, lambda M: 1.8 if M == 512 else 50)
    assert total.verdict == "too close"


def test_races_margins_and_bounds_are_counted_apart():
    # Higham's 25 times is 5, his "over twice" is 3, and euro9 is 10 times his formula, not 1.6.
    times = dict(euro4=150, euro5=30, euro6_cumprod=10, euro9=10, bs=1)
    run = made_up_run(["higham"], lambda case: 1e-5 * times.get(case.variant.split(".")[-1], 1))
    ids = [f"higham/{id}" for id in ("slices", "running_product", "near_formula")]
    found = score([each for each in judge(run) if each.claim.id in ids])
    assert list(map(str, found[:3])) == ["2 of 2", "0 of 1", "1 of 2"]


def test_no_idea_is_scored_twice_or_from_one_pass():
    run = made_up_run([], lambda case: 1e-4)
    ideas = [(each.claim.paper, each.idea) for each in scored(judge(run), "speed")]
    assert len(ideas) == len(set(ideas)) > 10
    for case in run.cases:
        case.seconds = {0: 1e-4}
    assert not scored(judge(run), "speed")


def test_breens_two_ports_do_the_same_work_for_each_valuation():
    with WorkerPool.open() as pool:
        worker = pool.fresh()
        ordinary, diagonal = (
            worker.call(
                profiler.profile, catalogue.built_in()[name], "plain", breen.EXAMPLE, 150
            ).bytecodes
            for name in ("breen.ordinary", "breen.diagonal")
        )
    assert ordinary / diagonal == pytest.approx(2.94, rel=0.1)  # the ratio of his own counts


def test_the_oracle_refuses_what_it_does_not_know():
    with pytest.raises(ValueError, match="no tree 'jr'"):
        trees.whole_tree("jr", AT_THE_MONEY, 4)
    with pytest.raises(ValueError, match="bermudan"):
        Option(**AT_THE_MONEY.keywords() | {"style": "bermudan"})
