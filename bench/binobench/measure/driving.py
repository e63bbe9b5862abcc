"""Run the suite under pytest, apart from the user's own pytest settings."""

import os
from collections.abc import Sequence
from pathlib import Path

from binobench import scratch
from binobench.errors import Failed
from binobench.measure import server
from binobench.measure.crew import Crew
from binobench.results import queries
from binobench.results.model import CaseId, Run

HERE = Path(__file__).parent
ISOLATED = (
    str(HERE / "test_suite.py"),
    *("-c", str(HERE / "isolated.ini"), "--rootdir", str(HERE), "--noconftest"),
    *("-p", "no:cacheprovider", "-p", "pytest_benchmark.plugin", "--import-mode=importlib"),
)
CASE_S = 0.006  # short, so that the cases to be compared are near each other in time


def drive_suite(run: Run, ids: Sequence[CaseId]) -> None:
    """In a worker: time these cases in this order, and reply with each result as it comes."""
    import pytest

    from binobench.measure.bench import Bench

    cases, crew = queries.by_id(run), Crew(Path(os.environ[scratch.VARIABLE]))
    bench = Bench(run, [cases[id] for id in ids], crew, on_result=server.reply)
    status = pytest.main(
        [
            *ISOLATED,
            *("-p", "no:warnings", "--assert=plain", "--capture=no", "--quiet", "--tb=no"),
            *("--exitfirst", "--benchmark-quiet", f"--benchmark-storage={crew.folder}"),
            *(f"--benchmark-max-time={CASE_S}", "--benchmark-min-rounds=1"),
        ],
        plugins=[bench],
    )
    if status:
        raise Failed(f"pytest ended with status {status} before it timed this case")
