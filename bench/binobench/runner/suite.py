"""The pytest plug-in that gives `test_sweep.py` its cases, and takes their samples.

Our pricers are sampled in pytest's own process. A user's is sampled in a process of its own.
"""

import math
import os
import pkgutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pytest

from binobench import scratch
from binobench.analysis import queries
from binobench.errors import CaseError, Failed
from binobench.results.model import Case, CaseId, Run
from binobench.runner import records, tasks
from binobench.runner.visits import MOST_USERS_AT_ONCE, Started, Timed
from binobench.timing import sampler
from binobench.workers import server
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import USER_ALLOWED_S, Here, Host, Worker

SUITE = pytest.StashKey["Suite"]()


class Suite:
    def __init__(
        self,
        run: Run,
        cases: Sequence[Case],
        pool: WorkerPool,
        report: Callable[[Started | Timed | CaseError], None] = lambda news: None,
    ) -> None:
        self.run, self.cases, self.pool, self.report = run, cases, pool, report
        self.timed: list[Case] = []
        self._users: dict[str, Worker] = {}
        self._loaded: set[tuple[Host, CaseId]] = set()
        self._here = Here()

    def pytest_configure(self, config: pytest.Config) -> None:
        config.addinivalue_line("markers", "case(case): the case that a test times")
        config.stash[SUITE] = self
        self._min_time = float(config.getoption("benchmark_min_time"))
        self._timer = pkgutil.resolve_name(config.getoption("benchmark_timer"))

    def validate(self, case: Case) -> None:
        """Check and estimate the case, unless a run has. End the test if it is not to be timed."""
        self.report(Started(case.id))
        if case.is_live:
            records.validate(self.run, case.variant, case.form, self._host(case))
            records.estimate(self.run, case, self._host(case), check_under_s=math.inf)
        if case.status == "skipped":
            pytest.skip(f"{case.variant}-{case.form}-{case.steps}: {case.reason}")
        if not case.is_live:
            pytest.fail(f"{case.variant} is {case.status}: {case.reason}", pytrace=False)

    def calls(self, case: Case) -> int:
        """Return the number of calls in one sample."""
        return sampler.calls_in(max(sampler.SAMPLE_S, self._min_time), records.call_s(case))

    def sample(self, case: Case) -> float:
        """Take one sample, and check its price. Return the time of a call."""
        host = self._host(case)
        try:
            if (host, case.id) not in self._loaded:
                host.call(tasks.load, records.reference(self.run, case.variant), case)
                self._loaded.add((host, case.id))
            warm = records.call_s(case) < sampler.WARM_UNDER_S
            taken = host.call_once(sampler.sample, case.id, self.calls(case), warm, self._timer)
        except CaseError as error:
            records.note_error(self.run, case, error)
            self.report(error)
            raise
        assert taken.case == case.id
        case.price, case.rms_error = taken.checked
        return taken.seconds

    def finish(self, case: Case, seconds: list[float]) -> None:
        """Take the times that pytest-benchmark recorded."""
        self.timed.append(case)
        self.report(Timed(case.id, seconds, case.price, case.rms_error))

    def _host(self, case: Case) -> Host:
        if self.run.pricers[case.variant].origin != "user":
            return self._here
        if case.variant not in self._users:
            if len(self._users) == MOST_USERS_AT_ONCE:
                self._users.pop(next(iter(self._users))).close()
            self._users[case.variant] = self.pool.for_user(case.variant)
        worker = self._users[case.variant]
        worker.allowed_s = USER_ALLOWED_S + 30 * min(case.estimate_s or 0, case.longest_s)
        return worker


def isolated_arguments() -> list[str]:
    """Return the arguments that make pytest run our suite, deaf to the user's own settings."""
    package = Path(__file__).parents[1]
    folder = package if (package / "test_sweep.py").exists() else package.parent  # wheel or clone
    return [
        *(str(folder / "test_sweep.py"), "--rootdir", str(folder), "--noconftest"),
        *("-c", str(package / "runner" / "isolated.ini"), "--import-mode=importlib"),
        *("-p", "no:cacheprovider", "-p", "pytest_benchmark.plugin"),
    ]


def time_visits(run: Run, visits: Sequence[CaseId]) -> Any:
    """In a worker, run the suite's test once for each visit, and reply with each as it comes."""
    cases, pool = queries.by_id(run), WorkerPool(Path(os.environ[scratch.VARIABLE]))
    status = pytest.main(
        [
            *isolated_arguments(),
            *("-p", "no:warnings", "-p", "no:logging", "--assert=plain", "--capture=no"),
            *("-qq", "--tb=no", "--exitfirst", f"--benchmark-storage={pool.folder}"),
            *("--benchmark-max-time=0", "--benchmark-min-rounds=1", "--benchmark-quiet"),
        ],
        plugins=[Suite(run, [cases[id] for id in visits], pool, server.reply)],
    )
    raise Failed(f"pytest ended with status {status} before it timed this case")
