"""Passes that run side by side, warming, extra passes, and overwriting a run."""

import json
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench import system
from binobench.errors import UsageError
from binobench.pricers import catalogue
from binobench.results import store
from binobench.runner import effort, passes, plan, question, records, schedule, sharing, suite
from binobench.timing import estimates
from helpers import (
    ROOT,
    binobench,
    planned,
    rows,
    sampled,
    snapshot,
    with_virtual_clock,
    write_files,
)

COMPILES_FOR_EACH_SIZE = """
from my_pricer import price as correct

sizes = set()

def price(spot, strike, expiry, rate, volatility, steps):
    spend(0.004 if steps in sizes else 0.2)
    sizes.add(steps)
    return correct(spot, strike, expiry, rate, volatility, steps)
"""


def test_a_pricer_that_compiles_for_each_size_is_timed_without_that(project):
    write_files(project, {"p.py": COMPILES_FOR_EACH_SIZE})
    flags = ("higham.bs", "--form", "plain", "--steps", "8,40", "--with", "p.py:price")
    binobench(project, "sweep", *flags, "--name", "x", **with_virtual_clock())
    timings = [row for row in rows(project / "results/x/timings.csv") if row["form"] == "user"]
    assert [(row["best_s"], row["median_s"]) for row in timings] == [("0.005", "0.005")] * 2


def sweep_of(*names, jobs=2):
    run = plan.plan(question.for_sweep(question.Question(names, [8], "jit", None, "european-put")))
    run.jobs = jobs
    return run


@settings(max_examples=25)
@given(jobs=st.integers(1, 7), seconds=st.floats(1e-7, 20), time_left_s=st.floats(0, 300))
def test_any_number_of_jobs_gives_each_case_its_passes_and_samples(jobs, seconds, time_left_s):
    run = sweep_of("higham.euro[123]", jobs=jobs)
    run.request.command = "run"
    for case in run.cases:
        case.estimate_s = seconds
    sampled(run, lambda case, number: seconds, time_left_s)
    assert run.passes == 6
    for case in run.cases:
        assert len(case.samples) >= (3 if seconds < 1.99 else 1)
        assert sum(map(len, case.samples.values())) >= (100 if seconds < 0.99e-3 else 1)


def test_a_sweep_takes_more_samples_of_the_uncertain_ratios_alone(monkeypatch):
    monkeypatch.setattr(effort, "SWEEP", replace(effort.SWEEP, most_passes=60))

    def disturbed_at_first(case, number):
        return 1e-4 * (1.5 if case.variant == "higham.euro2" and 0 < number < 6 else 1)

    def passes_of(time_left_s):
        run = sampled(sweep_of("higham.euro[123]"), disturbed_at_first, time_left_s)
        return [len(case.samples) for case in run.cases]

    assert passes_of(60) == [8, 8, 6] and max(passes_of(0)) <= 6


class Recorder:
    """Stands for a pool and its workers, and notes which cases are being timed at once."""

    def __init__(self):
        self.now, self.together, self.cores, self.local = [], set(), set(), threading.local()

    def run_jobs(self, jobs, threads):
        started = [threading.Thread(target=job) for job in jobs]
        for step in ("start", "join"):
            [getattr(thread, step)() for thread in started]

    def send(self, function, run, tests, core):
        self.local.tests = iter(tests)
        self.cores |= {(test.case.variant, core) for test in tests}

    def receive(self):
        if test := next(self.local.tests, None):
            self.now.append(test.case.variant)
            time.sleep(0.01)
            self.together.add(tuple(sorted(self.now)))
            self.now.remove(test.case.variant)
            return suite.Timed(test.case.id, [1.0], 1.0, None)

    fresh = __enter__ = lambda self: self
    __exit__ = lambda self, *error: None  # noqa: E731


@pytest.mark.skipif(len(system.physical_cores()) < 2, reason="it needs two cores to pin to")
def test_each_pass_has_its_own_core_and_a_marked_case_has_the_machine():
    run, pool = sweep_of("higham.euro[12]"), Recorder()
    shared, alone = (schedule.Test(case, 1) for case in run.cases)
    alone.case.runs_alone = True
    passes.make(run, [[alone, shared] * 2, [shared, alone] * 6], pool)
    assert {names for names in pool.together if "higham.euro2" in names} == {("higham.euro2",)}
    first, second = system.physical_cores()[:2]
    assert pool.cores == {("higham.euro1", first), ("higham.euro1", second), ("higham.euro2", None)}
    assert all(case.samples == {0: [1.0] * 2, 1: [1.0] * 6} for case in run.cases)


def test_a_whole_tree_that_fills_the_cache_is_timed_alone_with_its_row_of_table_1():
    run = planned(studies=["kandilarov-table1"], only=["kandilarov.v[13]"])
    run.jobs = 2
    for case in run.cases:
        memory = estimates.memory_bytes(catalogue.runnable(case.variant), case.option, case.steps)
        case.runs_alone = sharing.fills_the_cache(memory, run.jobs)
        if (case.variant, case.steps) == ("kandilarov.v1", 2048):
            assert 2 <= memory / (8 * 2049**2) <= 4  # two matrices of doubles, and their copies
    assert {case.variant for case in run.cases if case.runs_alone} == {"kandilarov.v1"}
    sharing.mark_cases_that_run_alone(run)
    assert all(case.runs_alone for case in run.cases if case.steps == 2048)
    assert not any(case.runs_alone for case in run.cases if case.steps <= 256)


def test_jobs_are_limited_to_the_physical_cores_that_can_be_pinned(monkeypatch):
    monkeypatch.setattr(system, "physical_cores", lambda: [])
    assert sharing.jobs(None) == sharing.jobs(4) == 1
    monkeypatch.setattr(system, "physical_cores", lambda: [0, 2])
    assert (sharing.jobs(None), sharing.jobs(1)) == (2, 1)
    with pytest.raises(UsageError, match="--jobs 2 or fewer"):
        sharing.jobs(3)


def test_a_case_that_another_pass_found_wrong_gets_no_more_samples():
    [case] = sweep_of("higham.euro1").cases
    case.status = "wrong"
    records.note_samples(case, 0, [1.0], 1.0, None)
    assert (case.status, case.best_s) == ("wrong", None)


def stored_run(name, pricer):
    with store.created(sweep_of(pricer), name, overwrite=True) as folder:
        return folder


def test_overwrite_keeps_the_old_run_until_the_new_one_is_complete(in_folder, folder):
    old = stored_run("x", "higham.euro1")
    write_files(folder, {"results/x/timings.csv": "old", "reports/x/index.html": "old"})
    before = snapshot(folder)
    new = stored_run("x", "higham.euro2")
    assert before.items() <= snapshot(folder).items()

    assert store.replace_old(store.load(new), new) == old
    assert (store.load(old).name, list(store.load(old).pricers)) == ("x", ["higham.euro2"])
    assert [path.name for path in folder.glob("*/*/[!.]*")] == ["run.json"]


def test_a_resumed_run_does_not_overwrite_a_later_one(in_folder):
    old = stored_run("x", "higham.euro1")
    stopped, later = stored_run("x", "higham.euro2"), stored_run("x", "higham.euro3")
    store.replace_old(store.load(later), later)
    assert store.replace_old(store.load(stopped), stopped) == stopped
    assert list(store.load(old).pricers) == ["higham.euro3"]


def test_the_suite_stops_sampling_at_the_precision_that_is_asked_for(folder):
    flags = ("-k", "higham.bs and plain", "--steps", "8", "--benchmark-json", "out.json")
    binobench(folder, "suite", *flags, "--benchmark-precision=0.99", "--benchmark-min-rounds=5")
    [timed] = json.loads((folder / "out.json").read_text())["benchmarks"]
    assert 5 <= timed["stats"]["rounds"] < 100  # a second would hold thousands


def test_the_tests_conftest_loads_without_hypothesis():
    """`pytest-benchmark compare` loads it, in a clone."""
    code = "import sys; sys.modules['hypothesis'] = None; import conftest"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", check=True)
