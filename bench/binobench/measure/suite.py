"""The pytest-benchmark suite: one test per case.

`binobench run` hands it one pass of cases. Run directly with pytest, it times every variant
at one size.
"""

import functools
import json
import math
import os
from pathlib import Path
from typing import Any

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from binobench.measure import checking, heap, journal
from binobench.measure.workload import Workload
from binobench.pricers import catalogue, ours
from binobench.pricers.pricer import Pricer, contract_of, contract_terms

ROUND_S = 0.0005  # long enough for the clock
CASE_S = 0.006  # short, so that the cases to be compared are near each other in time

FOLDER = os.environ.get("BINOBENCH_JOBS")


@functools.cache
def _warm(name: str, form: str, contract: str) -> Pricer:
    """Compile the pricer, or load it from the cache, before anything is timed."""
    pricer = catalogue.find(name, contract)
    option = checking.PROBES[0] | contract_terms(contract)
    pricer.bind(form, option, 6 if pricer.order == "2^M" else 30)()
    return pricer


def _warmed(name: str, form: str, option: dict[str, Any], steps: int) -> Workload:
    return Workload(_warm(name, form, contract_of(option)), form, option, steps)


if FOLDER:
    JOBS = [job["arguments"] for job in json.loads(Path(FOLDER, "jobs.json").read_bytes())]

    @pytest.mark.parametrize("number", range(len(JOBS)))
    def test_case(benchmark: BenchmarkFixture, number: int) -> None:
        job = JOBS[number]
        with journal.entry(Path(str(FOLDER), "journal"), number) as result:
            work = _warmed(job["name"], job["form"], job["option"], job["steps"])
            estimate = max(job["estimate_s"], 1e-7)
            iterations = math.ceil(ROUND_S / estimate)
            rounds = max(1, round(CASE_S / (estimate * iterations)))
            heap.shuffle()
            with checking.silence_required():
                returned = benchmark.pedantic(  # type: ignore[no-untyped-call]
                    work.call, rounds=rounds, iterations=iterations, warmup_rounds=int(rounds > 1)
                )
            result.update(work.check(returned, job["expected"]))
            assert benchmark.stats
            result["seconds"] = benchmark.stats.stats.median / len(work.options)

else:

    @pytest.mark.parametrize(
        ("name", "form"), [(p.name, f) for p in ours.pricers() for f in p.forms]
    )
    def test_variant(benchmark: BenchmarkFixture, name: str, form: str) -> None:
        pricer = catalogue.built_in()[name]
        option = checking.usual_option(pricer)
        work = _warmed(name, form, option, ours.typical_steps(pricer, form))
        work.check(work.call(), work.expected())
        benchmark.group = f"{pricer.contracts[0]}, {work.steps} steps"
        benchmark(work.call)
