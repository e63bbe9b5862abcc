"""The pytest-benchmark suite: one test, for each pricer, form and step count.

`pytest bench` and `binobench suite` give it a sweep of M. `binobench run` and `binobench sweep`
give it each case many times over, in a shuffled order, for one round each time.
"""

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from binobench.results import pytest_json
from binobench.results.model import Case
from binobench.runner import records
from binobench.runner.suite import SUITE


class Clock:
    """A clock that moves only by what each sample measured.

    A user's pricer is timed in its own process, and every sample shuffles the heap and checks the
    price. With this as pytest-benchmark's timer, a round is the time of a bare call and no more.
    """

    seconds = 0.0

    def read(self) -> float:
        return self.seconds


CLOCK = Clock()


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    suite, tests = metafunc.config.stash[SUITE], []
    for number, case in enumerate(suite.cases):
        id = pytest_json.param(case) if suite.run.request.command == "suite" else str(number)
        tests.append(pytest.param(*case.id[1:], id=id, marks=pytest.mark.case(case)))
    metafunc.parametrize(("variant", "form", "steps"), tests)


@pytest.mark.benchmark(timer=CLOCK.read)
def test_price(
    benchmark: BenchmarkFixture, request: pytest.FixtureRequest, variant: str, form: str, steps: int
) -> None:
    suite, flags = request.config.stash[SUITE], request.config.option
    case: Case = request.node.get_closest_marker("case").args[0]
    suite.validate(case)
    benchmark.group = pytest_json.group(case)
    benchmark.fullname = pytest_json.fullname(case)  # the same wherever the suite is installed

    def one_round() -> None:
        CLOCK.seconds += suite.sample(case)  # a wrong price raises, which keeps it out of the JSON

    # These come from the case's estimate, since calibration would call a slow case seven times.
    calls = suite.calls(case)
    fitting = round(float(flags.benchmark_max_time) / (calls * records.call_s(case)))
    rounds = max(fitting, int(flags.benchmark_min_rounds))
    warm_ups = min(rounds, max(flags.benchmark_warmup_iterations // calls, 1))
    benchmark.pedantic(  # type: ignore[no-untyped-call]
        one_round, rounds=rounds, warmup_rounds=warm_ups if flags.benchmark_warmup else 0
    )

    benchmark.extra_info.update(pytest_json.extra_info(case), calls_per_round=calls)
    if benchmark.stats:  # there are none under --benchmark-disable
        suite.finish(case, benchmark.stats.stats.data)
