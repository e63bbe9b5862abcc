"""The pytest-benchmark suite: one test, for each pricer, form and step count.

`pytest bench` and `binobench suite` give it a sweep of M. `binobench run` gives it one pass.
"""

import math
from typing import NamedTuple

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from binobench.measure import recording, server, tasks
from binobench.measure.bench import Bench
from binobench.measure.worker import Worker
from binobench.measure.workload import Checked
from binobench.option import Book
from binobench.pricers.catalogue import Reference
from binobench.results import pytest_json
from binobench.results.model import Case

ROUND_S = 0.0005  # long enough for the clock


class Rounds(NamedTuple):
    number: int
    calls: int  # in each


def test_price(
    benchmark: BenchmarkFixture,
    bench: Bench,
    case: Case,
    pytestconfig: pytest.Config,
    variant: str,
    form: str,
    steps: int,
) -> None:
    bench.prepare(case)
    benchmark.group = pytest_json.group(case)
    benchmark.fullname = pytest_json.fullname(case)  # the same wherever the suite is installed
    host, pricer = bench.host_for(case), recording.reference(bench.run, variant)
    rounds = _rounds(case, pytestconfig)
    try:
        if isinstance(host, Worker):
            checked = _time_apart(benchmark, host, pricer, case, rounds)
        else:
            checked = _time_here(benchmark, pricer, case, rounds)
    except Exception as error:
        trouble = server.as_trouble(error)
        benchmark.has_error = True  # which keeps its time out of the JSON
        recording.note_trouble(bench.run, case, trouble)
        bench.on_result(trouble)
        pytest.fail(f"{variant} is {trouble.status}: {trouble}", pytrace=False)
    case.price, case.rms_error = checked
    benchmark.extra_info.update(pytest_json.extra_info(case))
    if benchmark.stats:
        options = case.option.options if isinstance(case.option, Book) else 1
        bench.on_result((benchmark.stats.stats.median / options, checked))


def _rounds(case: Case, config: pytest.Config) -> Rounds:
    """From the estimate. pytest-benchmark's own calibration calls a slow case seven times."""
    call_s = max(case.estimate_s or 0, 1e-7)
    calls = math.ceil(max(ROUND_S, float(config.getoption("benchmark_min_time"))) / call_s)
    fitting = round(float(config.getoption("benchmark_max_time")) / (call_s * calls))
    return Rounds(max(fitting, int(config.getoption("benchmark_min_rounds"))), calls)


def _time_here(
    benchmark: BenchmarkFixture, pricer: Reference, case: Case, rounds: Rounds
) -> Checked:
    work = tasks.load(pricer, case)
    result = benchmark.pedantic(  # type: ignore[no-untyped-call]
        work.call, rounds=rounds.number, iterations=rounds.calls, warmup_rounds=_warm_ups(case)
    )
    assert case.expected is not None
    return work.check(result, case.expected)


def _time_apart(
    benchmark: BenchmarkFixture, worker: Worker, pricer: Reference, case: Case, rounds: Rounds
) -> Checked:
    """The pricer's own process times each round, and pytest-benchmark reads that as its clock."""
    clock = 0.0

    def one_round() -> None:
        nonlocal clock
        worker.send(tasks.sample, rounds.calls)
        clock += worker.receive()

    def pricers_clock() -> float:
        return clock

    worker.call(tasks.hold, pricer, case)
    assert hasattr(benchmark, "_timer"), "this pytest-benchmark keeps its clock elsewhere"
    benchmark._timer = pricers_clock
    benchmark.pedantic(one_round, rounds=rounds.number, warmup_rounds=_warm_ups(case))  # type: ignore[no-untyped-call]
    return worker.call(tasks.check_sample, case.expected)


def _warm_ups(case: Case) -> int:
    return int((case.estimate_s or 0) < 0.004)
