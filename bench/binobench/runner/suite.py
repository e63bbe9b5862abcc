"""The pytest plug-in that gives `test_sweep.py` its cases. Each pricer runs in pytest's process."""

import gc
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from binobench import scratch, system
from binobench.errors import CaseError, Failed
from binobench.pricers.runnable import Call
from binobench.results import pytest_json
from binobench.results.model import Case, CaseId, Run
from binobench.runner import records, tasks
from binobench.runner.schedule import Test
from binobench.timing import sampler, workload
from binobench.timing.workload import Workload
from binobench.users import loading
from binobench.workers import server
from binobench.workers.worker import Here

TIMERS = {"wall": "time.perf_counter", "thread": "time.thread_time"}


class Timed(NamedTuple):
    """The samples and the price from one test."""

    case: CaseId
    seconds: list[float]  # for each round, the time of a call
    price: float | None
    rms_error: float | None


@dataclass(frozen=True)
class Pricing:
    """A case, ready for pytest-benchmark."""

    call: Call
    check: Callable[[Any], None]  # it raises if what the call returned is wrong
    iterations: int
    rounds: int
    warmup_rounds: int
    is_short: bool
    has_precision: bool  # --benchmark-precision was given, so that decides the rounds

    def warm_up(self) -> None:
        """Fill the processor's caches for a call that is too short to do so for itself."""
        if self.is_short:
            self.call()


class Suite:
    def __init__(
        self,
        run: Run,
        tests: Sequence[Test],
        report: Callable[[Timed | CaseError], None] = lambda result: None,
    ) -> None:
        """The tests are run in this order, and `report` is called with the outcome of each."""
        self.run, self.tests, self.report = run, tests, report
        self.timed: list[Case] = []
        self._workloads: dict[CaseId, Workload] = {}

    def pytest_configure(self, config: pytest.Config) -> None:
        config.addinivalue_line("markers", "planned(test): the case that it times, and its rounds")

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        names = [pytest_json.param(test.case) for test in self.tests]
        if len(set(names)) < len(names):
            names = [f"{name}-{number}" for number, name in enumerate(names)]
        parameters = [
            pytest.param(*test.case.id[1:], id=name, marks=self._marks(test))
            for name, test in zip(names, self.tests, strict=True)
        ]
        metafunc.parametrize(("variant", "form", "steps"), parameters)

    @pytest.fixture
    def pricing(self, request: pytest.FixtureRequest, benchmark: BenchmarkFixture) -> Pricing:
        case, rounds = _planned(request.node)
        flags = request.config.option
        work = self._workload(case)
        benchmark.group = pytest_json.group(case)
        benchmark.fullname = pytest_json.fullname(case)  # the same wherever the suite is installed

        call_s = records.call_s(case)
        sample_s = max(sampler.SAMPLE_S, float(flags.benchmark_min_time))
        repeats_itself = (
            work.clock is not None
        )  # as another language does, so that the pipe is used once
        iterations = 1 if repeats_itself else sampler.calls_in(sample_s, call_s)
        fitting = round(float(flags.benchmark_max_time) / max(iterations * call_s, sample_s))
        rounds = rounds or max(fitting, int(flags.benchmark_min_rounds))
        warmup_rounds = min(rounds, max(flags.benchmark_warmup_iterations // iterations, 1))

        def check(result: Any) -> None:
            benchmark.has_error = True  # which keeps a wrong price out of the tables and the JSON
            case.price, case.rms_error = work.check(result)
            benchmark.has_error = False
            benchmark.extra_info.update(pytest_json.extra_info(case), calls_per_round=iterations)
            if benchmark.stats:  # there are none under --benchmark-disable
                self.timed.append(case)
                self.report(Timed(case.id, benchmark.stats.stats.data, case.price, case.rms_error))

        return Pricing(
            work.call,
            check,
            iterations,
            rounds,
            warmup_rounds if flags.benchmark_warmup else 0,
            is_short=call_s < sampler.WARM_UNDER_S and not repeats_itself,
            has_precision=flags.benchmark_precision is not None,
        )

    def pytest_runtest_teardown(self) -> None:
        loading.leave()

    def pytest_collection_finish(self) -> None:
        gc.freeze()  # or each full collection would walk through thousands of tests

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Function, call: pytest.CallInfo[None]
    ) -> Generator[None, Any, Any]:
        case = _planned(item).case
        if call.excinfo and case.is_live:
            error = server.as_case_error(call.excinfo.value)
            records.note_error(self.run, case, error)
            self.report(error)
        return (yield)

    def _marks(self, test: Test) -> list[pytest.MarkDecorator]:
        case, marks = test.case, [pytest.mark.planned(test)]
        if clock := workload.own_clock(self.run.pricers[case.variant], case.form):
            marks.append(pytest.mark.benchmark(timer=clock))
        return marks

    def _workload(self, case: Case) -> Workload:
        """Check and estimate the case, unless a run has. End the test if it is not to be timed."""
        if case.is_live:
            records.validate(self.run, case.variant, case.form, Here())
            records.estimate(self.run, case, Here(), check_under_s=float("inf"))
        if case.status == "skipped":
            pytest.skip(f"{pytest_json.param(case)}: {case.reason}")
        if not case.is_live:
            pytest.fail(f"{case.variant} is {case.status}: {case.reason}", pytrace=False)
        if case.id not in self._workloads:
            self._workloads[case.id] = tasks.load(self.run.pricers[case.variant], case)
        if user := self.run.pricers[case.variant].user:
            loading.load(user)  # which enters its folder
        return self._workloads[case.id]


def _planned(item: pytest.Item) -> Test:
    return next(item.iter_markers("planned")).args[0]


def isolated_arguments() -> list[str]:
    """Return the arguments that make pytest run our suite and ignore the user's own settings."""
    package = Path(__file__).parents[1]
    folder = package if (package / "test_sweep.py").exists() else package.parent  # wheel or clone
    return [
        *(str(folder / "test_sweep.py"), "--rootdir", str(folder), "--noconftest"),
        *("-c", str(package / "runner" / "isolated.ini"), "--import-mode=importlib"),
        *("-p", "no:cacheprovider", "-p", "pytest_benchmark.plugin"),
    ]


class _NoSummary:
    """Skip pytest-benchmark's table, which takes seconds for thousands of tests."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        session.config._benchmarksession.benchmarks.clear()  # type: ignore[attr-defined]


def take_samples(run: Run, tests: Sequence[Test], core: int | None) -> None:
    """In a worker, run these tests, and reply with each one's samples as they come."""
    system.pin_to(core)
    # Each of these plug-ins would add to the time between samples.
    unused = ("warnings", "logging", "unraisableexception", "threadexception", "faulthandler")
    status = pytest.main(
        [
            *isolated_arguments(),
            *(word for name in unused for word in ("-p", f"no:{name}")),
            *("--assert=plain", "--capture=no", "-qq", "--tb=no", "--exitfirst"),
            "--benchmark-quiet",
            f"--benchmark-storage={scratch.folder()}",
            f"--benchmark-timer={TIMERS[run.clock]}",
        ],
        plugins=[Suite(run, tests, server.reply), _NoSummary()],
    )
    if status:
        raise Failed(f"pytest ended with status {status} before it timed this case")
