"""The pytest plug-in that gives the suite its cases, and finds each a process to run in."""

import math
from collections.abc import Callable
from typing import Any

import pytest

from binobench.errors import Trouble
from binobench.measure import recording
from binobench.measure.crew import Crew
from binobench.measure.worker import USER_ALLOWED_S, Here, Host, Worker
from binobench.measure.workload import Checked
from binobench.results.model import Case, Run

Result = tuple[float, Checked] | Trouble


class Bench:
    def __init__(
        self,
        run: Run,
        cases: list[Case],
        crew: Crew,
        on_result: Callable[[Result], None] = lambda result: None,
    ) -> None:
        self.run, self.cases, self.crew, self.on_result = run, cases, crew, on_result
        self._user: tuple[str, Worker] | None = None

    def host_for(self, case: Case) -> Host:
        """Our pricers run here. A user's has its own process, kept while its cases last."""
        if self.run.pricers[case.variant].origin != "user":
            return Here()
        if not self._user or self._user[0] != case.variant:
            self.crew.dismiss()
            self._user = case.variant, self.crew.for_user(case.variant)
        self._user[1].allowed_s = USER_ALLOWED_S + 30 * min(case.estimate_s or 0, case.longest_s)
        return self._user[1]

    def prepare(self, case: Case) -> None:
        """Check and estimate the case, unless a run has. End the test if it is not to be timed."""
        if case.is_live:
            recording.vet(self.run, case.variant, case.form, self.host_for(case))
            recording.estimate(self.run, case, self.host_for(case), check_under_s=math.inf)
        if case.status == "skipped":
            pytest.skip(f"{case.variant}-{case.form}-{case.steps}: {case.reason}")
        if not case.is_live:
            pytest.fail(f"{case.variant} is {case.status}: {case.reason}", pytrace=False)

    def pytest_configure(self, config: pytest.Config) -> None:
        config.addinivalue_line("markers", "case(case): the case that a test times")

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        def parameters(case: Case) -> Any:
            values = case.variant, case.form, case.steps
            return pytest.param(
                *values, id="-".join(map(str, values)), marks=pytest.mark.case(case)
            )

        if "bench" in metafunc.fixturenames:
            metafunc.parametrize(("variant", "form", "steps"), list(map(parameters, self.cases)))

    def pytest_unconfigure(self) -> None:
        self.crew.dismiss()

    @pytest.fixture
    def bench(self) -> "Bench":
        return self

    @pytest.fixture
    def case(self, request: pytest.FixtureRequest) -> Case:
        return request.node.get_closest_marker("case").args[0]
