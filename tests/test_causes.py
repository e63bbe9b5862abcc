"""Evidence, the controls, and the causes that are drawn from them."""

import contextlib
import difflib
import re
from unittest import mock

import numba
import pytest
from numba.np import npyimpl

from binobench.analysis import causes
from binobench.analysis.verdicts import judge
from binobench.cli import main
from binobench.errors import Skipped
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue, controls, recompiling
from binobench.pricers.runnable import usual_option
from binobench.profiling import profiler
from binobench.report import explanation
from binobench.results.evidence import Evidence
from binobench.runner import plan, question
from binobench.studies import STUDIES
from binobench.workers.pool import WorkerPool
from helpers import binobench, made_up_run, one_line, rows, sampled, whole_tree

PUT = AT_THE_MONEY.as_contract("european-put")


def why(run, id, form):
    [verdict] = (v for v in judge(run) if (v.claim.id, v.form) == (id, form))
    return causes.why(run, verdict)


@pytest.mark.slow
def test_the_counts_are_those_that_the_source_implies():
    M, nodes = 128, 128 * 129 // 2
    with WorkerPool.open() as pool:
        worker = pool.fresh()
        euro4, euro5, diagonal = (
            worker.call(profiler.profile, catalogue.built_in()[name], *case, M)
            for name, *case in (
                ("higham.euro4", "jit", PUT),
                ("higham.euro5", "jit", PUT),
                ("breen.diagonal", "jit", AT_THE_MONEY),
            )
        )
    # Two ranges of exponents and the payoffs; the slices add an array for each layer.
    assert (euro4.arrays, euro5.arrays) == (3, M + 3)
    code = euro4.machine_code
    assert (
        code.is_vectorised
        and 0 <= code.scalar_arithmetic + code.vector_arithmetic - 3 * nodes < 50 * M
    )
    assert diagonal.machine_code.refusal and not diagonal.machine_code.is_vectorised


@pytest.mark.parametrize("name", controls.EDITS)
def test_a_control_is_a_few_lines_from_its_variant_and_prices_as_it_does(name):
    control, edit = catalogue.built_in()[f"control.{name}"], controls.EDITS[name]
    copied = catalogue.built_in()[edit.variant]
    diff = difflib.ndiff(copied.source.splitlines(), control.source.splitlines())
    added = [line for line in diff if line.startswith("+")]
    assert added and (len(added) <= 6 or not edit.changes)
    assert not (edit.changes and any(re.search(r"\bif\b", line) for line in added))
    option = usual_option(copied)
    price = catalogue.runnable(control.name).bind("plain" if edit.changes else "jit", option, 24)()
    is_right = price == pytest.approx(whole_tree(copied.tree, option.keywords(), 24), abs=1e-9)
    assert is_right == edit.is_a_pricer


def test_the_broadcast_control_never_runs_numbas_test_and_needs_that_hook():
    def runs_the_test(patch):
        kernel = catalogue.runnable("higham.euro5").bind("jit", PUT, 6).func
        helper = npyimpl._ArrayIndexingHelper
        spy = mock.patch.object(
            helper, "update_indices", autospec=True, wraps=helper.update_indices
        )
        with spy as test, patch:
            numba.njit(kernel.py_func).compile(kernel.signatures[0])
        return test.called

    assert runs_the_test(contextlib.nullcontext())
    assert not runs_the_test(recompiling.without_broadcast_test())
    gone = mock.patch("numba.np.npyimpl._ArrayIndexingHelper", object)
    with gone, pytest.raises(Skipped, match="hook"), recompiling.without_broadcast_test():
        pass


def test_every_control_that_a_study_reads_is_timed_by_it_in_that_form():
    for study in STUDIES.values():
        for control in study.controls:
            [timing] = study.timings
            assert {control.control, control.copies} <= set(timing.pricers)
            assert control.form in timing.forms
            assert catalogue.built_in()[control.control].improves == control.copies


def slices(**changed):
    """Compiled, the loop takes 10 and the slices 50, or a hundred times that on a large tree."""
    times = dict(euro4=10, euro5=50, new_arrays=30, no_broadcast=40) | changed
    return made_up_run(
        ["higham-loops"],
        lambda c: times.get(c.variant.split(".")[-1], 1) * (100 if c.steps > 256 else 1) * 1e-6,
    )


def test_each_causes_share_is_worked_out_from_the_runs_own_times():
    cause = why(slices(), "higham/slices", "jit")
    assert (cause.evidence, cause.study) == ("tested", "why-slices")
    assert (
        "to higham.euro4 explains 50% of the gap at M = 256 and 50% of the gap at M = 2,048"
        in cause.text
    )
    assert "instructions. Taking that out of higham.euro5 explains 25% of the gap" in cause.text


def test_a_control_that_changes_nothing_explains_nothing():
    assert "new array" not in why(slices(new_arrays=10), "higham/slices", "jit").text
    cause = why(slices(new_arrays=10, no_broadcast=50), "higham/slices", "jit")
    assert cause.evidence == "unexplained" and "cannot say why" in cause.text


@pytest.mark.parametrize(
    ("steps", "bytecodes", "evidence"),
    [(256, 9000, "suggested"), (256, 1100, "unexplained"), (512, 9000, "unexplained")],
    ids=["far more", "about as many", "from a larger tree"],
)
def test_a_count_only_suggests_a_cause_and_only_if_it_is_large_enough(steps, bytecodes, evidence):
    run = slices()
    run.evidence = [
        Evidence(variant="higham.euro1", form="plain", steps=steps, bytecodes=bytecodes),
        Evidence(variant="higham.euro2", form="plain", steps=256, bytecodes=1000),
    ]
    cause = causes.between(run, ("higham.euro1", "plain"), ("higham.euro2", "plain"), 256, 4)
    assert cause.evidence == evidence


@pytest.mark.slow
def test_a_papers_figure_for_another_option_is_drawn_and_not_scored(folder):
    flags = ("--quick", "--study", "higham-loops", "--only", "higham.euro[12]", "--name", "x")
    done = binobench(folder, "run", *flags, "--strike", "7")
    assert done.returncode == 0 and "strike 7" in done.stdout, done.stderr
    option = dict(
        spot=5, strike=7, expiry=1, rate=0.06, volatility=0.3, kind="put", style="european"
    )
    prices = [float(row["price"]) for row in rows(folder / "results/x/timings.csv")]
    assert prices == pytest.approx([whole_tree("higham", option, 256)] * 4)
    shown = [row for row in rows(folder / "results/x/claims.csv") if row["verdict"] != "not run"]
    assert shown and all(row["scored"] == "no" and "this option" in row["note"] for row in shown)
    assert (folder / "reports/x/higham-loops.svg").exists()


@pytest.mark.parametrize("pricers", [[], ["higham.*"], ["higham.euro1"] * 3, ["euro55"]])
def test_explain_refuses_other_than_one_or_two_pricers(pricers, capsys):
    assert main(["explain", *pricers]) == 2
    assert re.search("one or two|single pricers|no variant", capsys.readouterr().err)


def test_explain_tests_both_causes_of_the_slices_at_two_sizes_and_fits_a_screen(capsys):
    asked = question.Question(["higham.euro4", "higham.euro5"], [256])
    run = plan.plan(question.for_explain(question.to_explain(asked, has_users=False), []))
    times = dict(euro4=10, euro5=50, new_arrays=30, no_broadcast=40)
    explanation.show(sampled(run, lambda case, _: 1e-6 * times.get(case.variant.split(".")[1], 10)))
    said = capsys.readouterr().out
    assert len(said.splitlines()) <= 45 and max(map(len, said.splitlines())) <= 80
    for share in ("50%", "25%"):
        assert f"{share} of the gap at M = 256 and {share} of the gap at M = 2,048" in one_line(
            said
        )
    assert "Cause (tested), higham.euro4 (jit)" in said


def test_the_two_causes_of_a_slow_loop_are_told_apart():
    times = dict(euro4=100, list_of_numpy=70, lists=30, euro5=10)
    run = made_up_run(["higham-loops"], lambda c: 1e-6 * times.get(c.variant.split(".")[-1], 1))
    indexing, arithmetic, _ = run.descriptions["why-lists"].controls
    assert causes.shares(run, "why-lists", indexing) == {256: pytest.approx(30 / 90)}
    assert causes.shares(run, "why-lists", arithmetic) == {256: pytest.approx(40 / 90)}
