"""The other libraries are set up to price the same option as ours."""

import pytest

from binobench.option import AT_THE_MONEY, Book
from binobench.oracle.converged import converged
from binobench.oracle.trees import whole_tree
from binobench.pricers import catalogue, quantlib
from binobench.timing.workload import Workload

PUT = AT_THE_MONEY.changed(expiry=2.5, dividend_yield=0.03, spot=95.0)


@pytest.mark.parametrize("name", ["quantlib.crr", "quantlib.lr"])
def test_quantlibs_trees_are_kept_off_the_counts_at_which_they_misprice(name, monkeypatch):
    pytest.importorskip("QuantLib")

    def error(steps):
        return abs(catalogue.runnable(name).bind("native", AT_THE_MONEY, steps)() - right)

    right = converged(AT_THE_MONEY)
    guarded = error(107)
    monkeypatch.setattr(quantlib, "safe_steps", lambda steps, odd: steps)
    assert guarded != error(107)
    assert guarded in (error(108), error(109))


def test_no_count_is_moved_without_need():
    assert [quantlib.safe_steps(n, odd=False) for n in (48, 49, 103, 384)] == [48, 50, 104, 384]
    assert quantlib.safe_steps(48, odd=True) == 51


@pytest.mark.parametrize("task", ["price", "vega", "delta", "volatility"])
@pytest.mark.parametrize("name", ["quantlib.qdfp_legendre", "binotrees.to_1e-4"])
def test_both_sides_of_the_tolerance_studies_answer_the_question(name, task, monkeypatch):
    pytest.importorskip("QuantLib")
    monkeypatch.setenv("BINOTREES_THREADS", "1")
    runnable = catalogue.runnable(name)
    book = Book(kind="put", style="american", options=5, yields=True, task=task)
    work = Workload(runnable, runnable.pricer.forms[0], book, 1024)
    assert work.check(work.call()).rms_error < (3e-3 if task == "vega" else 2e-5)


def test_the_suffix_of_a_scheme_chooses_quantlibs_equation():
    ql = pytest.importorskip("QuantLib")
    by_equation = []
    for equation in (ql.QdFpAmericanEngine.FP_A, ql.QdFpAmericanEngine.FP_B):
        contract = quantlib.Contract(PUT, "fast")
        scheme = ql.QdFpLegendreScheme(7, 2, 5, 31)
        contract.contract.setPricingEngine(
            ql.QdFpAmericanEngine(contract.process, scheme, equation)
        )
        by_equation.append(contract.price())
    timed = catalogue.runnable("quantlib.qdfp_7_2_5_31_a").bind("native", PUT, 1)()
    assert timed == by_equation[0] == pytest.approx(converged(PUT), rel=1e-4)
    assert quantlib.Contract(PUT, "7_2_5_31_b").price() == by_equation[1] != timed


@pytest.mark.parametrize("steps", [30, 101, 384])
@pytest.mark.parametrize("option", [PUT, PUT.changed(kind="call", dividend_yield=0.1)], ids=str)
def test_financepy_prices_the_crr_tree_of_those_steps(option, steps):
    pytest.importorskip("financepy")
    value = catalogue.runnable("financepy.crr").bind("native", option, steps)()
    assert value == pytest.approx(whole_tree("crr", option, steps), abs=1e-8)
