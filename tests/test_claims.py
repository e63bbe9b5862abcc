"""The studies cover what the papers report, and find the mistakes that are known."""

import pytest

from binobench.studies import STUDIES, breen, gilli, printed_claims
from binobench.studies.breen_tables import TABLE_2
from binobench.studies.study import Lasts, Speed
from helpers import rows

# How many of each claim's checks the paper gets wrong. Every other claim must hold.
MISTAKES = {
    "length_of_the_sum": 1,
    "at_least_one_node": 1,
    "arithmetic": 1,
    "indices": 2,
    "recursive_counts": 2,
    "own_extrapolation": 1,
    "high_interest": 2,
    "conjecture": 3,
    "gap_as_precision": 1,
    "table_2_counts": 5,
    "partition": 3,
    "extensions": 2,
    "call_theta": 1,
    "negative_theta": 1,
    "dividend_on_a_node": 1,
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("claim", printed_claims().values(), ids=lambda claim: claim.key)
def test_printed_values(claim):
    checks = list(claim.check("jit"))
    # Agreement to the last bit depends on the platform.
    wrong = [
        check for check in checks if not check.agrees and "euro5 - euro6" not in check.quantity
    ]
    assert checks and len(wrong) == MISTAKES.get(claim.key, 0), wrong


def test_the_papers_own_wrong_numbers_are_reproduced():
    assert [check.published for check in breen.extensions.check("jit")] == ["8.528418", "8.145710"]
    assert next(gilli.call_theta.check("jit")).published == "-7.371384"
    assert next(gilli.dividend_on_a_node.check("jit")).published == "11.561326"


def test_node_counts_come_out_as_the_reference_has_them():
    counts = [row["our count"] for row in breen.table_2(False)]
    assert counts == [int(row["rule_count"]) for row in rows("breen_table2.csv")]


@pytest.mark.parametrize(
    "row", rows("paper_timings.csv"), ids=lambda row: "-".join(list(row.values())[:3])
)
def test_every_published_timing_is_covered(row):
    studies = [study for study in STUDIES.values() if study.section == row["paper"]]
    claims = [claim for study in studies for claim in study.claims]
    value = float(row["value"]) if row["value"] else None
    if row["unit"] == "seconds":
        known = [seconds for study in studies for seconds in study.published_s.values()]
        known += [claim.seconds for claim in claims if isinstance(claim, Lasts)]
    else:
        known = [claim.ratio for claim in claims if isinstance(claim, Speed)]
        known += [1 / ratio for ratio in known if ratio]
        known += [float(each.percent) / 100 for each in TABLE_2 if row["paper"] == "breen"]
    assert (value and pytest.approx(value, rel=2e-3)) in known  # None is a claim with no figure


def test_every_case_that_a_claim_needs_is_timed_by_its_study():
    for study in STUDIES.values():
        for claim in (claim for claim in study.claims if isinstance(claim, Speed)):
            timed = {
                (name, n)
                for timing in study.timings
                for name in timing.pricers
                for n in timing.steps
            }
            assert set(claim.slow + claim.fast) <= timed, claim.statement
