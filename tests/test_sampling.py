"""Planning a run, sharing out its samples, and what is said of an uncertain time."""

import itertools
import re

import pytest

from binobench import system
from binobench.analysis import queries, verdicts
from binobench.errors import Crashed, TransientError
from binobench.runner import passes, plan, question, records, schedule, suite, tasks
from binobench.runner.effort import DEFAULT
from binobench.studies import STUDIES
from binobench.timing import budgets
from helpers import (
    binobench,
    page,
    planned,
    rows,
    sampled,
    stored,
    visible,
    with_virtual_clock,
    write_files,
)


def test_a_slow_machine_gets_larger_budgets(monkeypatch):
    def budget(slowness):
        monkeypatch.setattr(budgets, "slowness", lambda: slowness)
        return planned(studies=["sweep"], only=["higham.bs"]).cases[0].longest_s

    assert budget(3.0) == 3 * budget(1.0)


@pytest.mark.parametrize(
    ("only", "is_fine", "clock"),
    [
        ("higham.bs", True, "thread"),
        ("higham.bs", False, "wall"),
        ("binotrees.price", True, "wall"),
    ],
)
def test_a_threads_clock_is_used_only_if_it_is_fine_and_sees_all_the_work(
    only, is_fine, clock, monkeypatch
):
    monkeypatch.setattr(system, "has_fine_thread_clock", lambda: is_fine)
    assert plan.plan(question.for_sweep(question.Question([only]))).clock == clock


def test_a_default_run_has_every_study_and_the_cases_of_every_scored_claim():
    run = planned()
    assert run.studies == list(STUDIES)
    priorities = {case.id: case.priority for case in run.cases}
    assert {priorities[id] for id in verdicts.scored_cases(run.claims)} == {"scored"}
    table_1 = [c for c in queries.cases_of(run, "kandilarov-table1") if c.form in ("plain", "jit")]
    assert len(table_1) == 18 and all(case.longest_s > 60 for case in table_1)


def test_the_accuracy_studies_take_a_number_of_options_and_a_seed():
    run = planned(studies=["accuracy-puts"], options=7, seed=3)
    books = {case.option for case in queries.cases_of(run, "accuracy-puts")}
    assert [(book.options, book.seed) for book in books] == [(7, 3)]


def test_a_call_too_long_for_a_default_run_is_skipped_and_says_that_it_waits_for_full():
    class TooLong:
        def call(self, *arguments):
            return tasks.Estimated(seconds=40.0)

    def longest(**request):
        run = planned(studies=["cheong-bracket-cost"], **request)
        return run, max(run.cases, key=lambda case: case.steps)

    run, case = longest()
    records.estimate(run, case, TooLong())
    assert case.status == "skipped" and "only under --full" in case.reason
    assert longest(full=True)[1].longest_s > 40


def samples(case):
    return sum(map(len, case.samples.values()))


def with_calls_of(seconds, **request):
    run = planned(studies=["higham-loops", "sweep"], only=["higham.euro[12]"], **request)
    run.cases = [case for case in run.cases if case.steps == 256]
    for case in run.cases:
        case.estimate_s = seconds
    return run


@pytest.mark.parametrize("seconds", [1e-6, 9e-4, 0.014])
def test_a_claimed_or_short_case_gets_100_samples_even_when_time_has_run_out(seconds):
    run = sampled(with_calls_of(seconds), lambda case, number: seconds, time_left_s=0)
    for case in run.cases:
        if case.study == "higham-loops" or seconds < 1e-3:
            assert samples(case) >= 100 and len(case.samples) == DEFAULT.passes
        else:
            assert samples(case) < 20 and len(case.samples) >= 3


@pytest.mark.parametrize(("seconds", "scored", "other"), [(0.9, 4, 3), (6, 3, 1)])
def test_a_long_call_gets_what_fits(seconds, scored, other):
    run = sampled(with_calls_of(seconds), lambda case, number: seconds * (1 + number / 4))
    by_priority = {case.priority: samples(case) for case in run.cases}
    assert (by_priority["scored"], by_priority["other"]) == (scored, other)


def test_a_cases_samples_are_spread_over_the_pass():
    run = planned(studies=["higham-loops", "sweep"])
    tests = schedule.next_passes(run, DEFAULT, 1e9)[0]
    places = [n / len(tests) for n, test in enumerate(tests) if test.case is run.cases[0]]
    gaps = [after - before for before, after in itertools.pairwise([0, *places, 1])]
    # The case has one test in each sixth of the pass, so no gap is much over two sixths.
    assert len(places) == 6 and max(gaps) < 0.4


class Replies:
    """Stands for a pool whose workers each give one of these lists of replies."""

    def __init__(self, *lists):
        self.lists = iter(lists)

    def fresh(self):
        self.replies = iter(next(self.lists))
        return self

    def abandon(self):
        self.fresh()

    def run_jobs(self, jobs, threads):
        jobs[0]()

    def receive(self):
        if isinstance(reply := next(self.replies, None), Exception):
            raise reply
        return reply

    __enter__ = lambda self: self  # noqa: E731
    __exit__ = send = lambda self, *arguments: None


def test_a_crash_costs_its_own_case_and_a_fault_of_the_machine_gets_a_second_try():
    run = planned(studies=["sweep"], only=["higham.euro[12]"], steps=[8])
    a, b, c, d = cases = run.cases[:4]
    one, three, four = (suite.Timed(e.id, [n], 1, None) for e, n in ((a, 1), (c, 3), (d, 4)))
    pool = Replies([one, Crashed("crashed")], [TransientError("full")], [three, four])
    passes.make(run, [[schedule.Test(case, 1) for case in cases]], pool)
    assert [case.best_s for case in cases] == [1, None, 3, 4] and b.reason == "crashed"


PACED = """
from my_pricer import price as sound

def {name}(spot, strike, expiry, rate, volatility, steps):
    spend({seconds})
    return sound(spot, strike, expiry, rate, volatility, steps)
"""
BREAKS = "def breaks(spot, strike, expiry, rate, volatility, steps):\n    return {}[steps]\n"


def test_each_time_is_its_own_pricers_and_verbose_shows_the_workers_tracebacks(project):
    paced = (PACED.format(name=name, seconds=s) for name, s in (("slow", 0.019), ("fast", 0.004)))
    write_files(project, {"p.py": "".join(paced) + BREAKS})
    flags = ("higham.bs", "--form", "plain", "--steps", "8", "--with", "p.py", "--name", "x")
    done = binobench(
        project, "sweep", *flags, "--baseline", "p.py:slow", "--verbose", **with_virtual_clock()
    )
    timings = {row["variant"]: row for row in rows(project / "results/x/timings.csv")}
    assert [timings[f"p.py:{name}"]["best_s"] for name in ("slow", "fast")] == ["0.02", "0.005"]
    assert re.search(r"5.00 ms ± \d+% +4.00\N{MULTIPLICATION SIGN}", done.stdout)
    assert re.search(r"worker \d+: describe\(p.py:slow", done.stderr)
    assert "Traceback" in done.stderr and "return {}[steps]" in done.stderr


@pytest.mark.slow
def test_without_a_hook_of_numbas_that_evidence_is_left_out_and_the_run_says_why(folder):
    gone = "import llvmlite.binding as llvm\nask = llvm.set_option\n"
    gone += "llvm.set_option = lambda a, b: llvm.gone if 'remarks' in b else ask(a, b)\n"
    write_files(folder, {"sitecustomize.py": gone})
    flags = ("--quick", "--study", "sweep", "--only", "higham.euro2", "--steps", "8", "--name", "x")
    assert (
        binobench(
            folder, "run", *flags, PYTHONPATH=str(folder), BINOTREES_CACHE=str(folder / "cache")
        ).returncode
        == 0
    )
    [jit] = (each for each in stored(folder)["evidence"] if each["form"] == "jit")
    assert jit["machine_code"]["instructions"] and "gone" in str(jit["missing"])
    shown = visible(page(folder, "x"))
    assert "LLVM's reasons for not vectorising this llvmlite cannot" in shown
