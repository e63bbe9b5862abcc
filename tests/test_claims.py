"""The studies cover what the papers report, and find the mistakes that are known."""

import math

import pytest

from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import trees
from binobench.results.descriptions import Speed, TimeLimit
from binobench.studies import CLAIMS, RECOMPUTED, STUDIES, breen, gilli
from helpers import rows

# How many of each claim's checks the paper gets wrong. Every other claim must hold.
DIFFERING = {
    "higham/contamination": 1,
    "cheong/high_interest": 1,
    "cheong/conjecture": 1,
    "cheong/gap_as_precision": 1,
    "breen/table_2_counts": 2,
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
    # Agreement to the last bit depends on the platform.
    wrong = [c for c in checks if not c.agrees and "euro5 - euro6" not in c.quantity]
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
        if claim.paper == row["paper"] and claim.slow[0][1] == int(row["M"])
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
        assert set(claim.slow + claim.fast) <= timed, claim.id


def test_each_claim_has_its_own_id_and_is_scored_in_its_papers_setting():
    assert len({claim.id for claim in CLAIMS}) == len(CLAIMS)
    scored = {claim.id: claim.scored for claim in SPEEDS if claim.scored != "plain"}
    assert scored == {
        "gilli/slices_in_matlab": "jit",
        "gilli/hoisting": "jit",
        **dict.fromkeys(
            ("breen/diagonal_time_10", "breen/diagonal_time_150", "breen/accelerated_time_150"), ""
        ),
    }


def test_the_oracle_refuses_what_it_does_not_know():
    with pytest.raises(ValueError, match="no tree 'jr'"):
        trees.whole_tree("jr", AT_THE_MONEY, 4)
    with pytest.raises(ValueError, match="bermudan"):
        Option(**AT_THE_MONEY.keywords() | {"style": "bermudan"})
