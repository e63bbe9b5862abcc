"""What a worker is asked to do with a pricer."""

import math
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from binobench.measure import checking, estimates, heap, process
from binobench.measure.workload import Checked, Workload
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue, controls
from binobench.pricers.catalogue import Reference
from binobench.results.model import Case
from binobench.studies.tools import peak_bytes

_loaded: list[Workload] = []
_warmed: set[tuple[str, str, str]] = set()


class Estimated(NamedTuple):
    seconds: float
    expected: float | None = None  # None where the case is over its budget
    checked: Checked | None = None


def vet(name: str, form: str) -> float | None:
    """Check one of our pricers, or a peer. Return the time of its first compiled call, if any."""
    pricer = catalogue.find(name)
    if pricer.aim == "nothing":
        return None
    compile_s = _first_call_s(name) if form == "jit" else None
    checking.vet(pricer, form)
    return compile_s


def compile_alone(name: str) -> float:
    """Compile a pricer into the cache, in a process that has compiled no other. Return the time.

    A fork of this process saves starting numba again, which takes longer than most compilations.
    """
    _start_numba()
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(1, context, process.die_with_parent) as child:
        return child.submit(_first_call_s, name).result()


def _start_numba() -> None:
    controls.EMPTY.bind("jit", AT_THE_MONEY, 6)()


def _first_call_s(name: str) -> float:
    pricer = catalogue.find(name)
    _start_numba()  # which is no variant's cost
    start = time.perf_counter()
    pricer.bind("jit", checking.usual_option(pricer), 6)()
    return time.perf_counter() - start


def estimate(reference: Reference, case: Case, check_under_s: float) -> Estimated:
    """Predict a case from smaller sizes. If it fits and is quick, check its price too."""
    pricer = catalogue.find(reference)
    seconds = estimates.predict(pricer, case.form, case.option, case.steps, case.longest_s)
    if seconds > case.longest_s:
        return Estimated(seconds)
    work = Workload(pricer, case.form, case.option, case.steps)
    expected = work.expected()
    if seconds > check_under_s:
        return Estimated(seconds, expected)
    if seconds > estimates.ENOUGH_S:
        return Estimated(seconds, expected, work.check(work.call(), expected))
    return Estimated(work.rough_seconds(), expected, work.check(work.result, expected))


def memory(reference: Reference, form: str, steps: int) -> int:
    pricer = catalogue.find(reference)
    option = checking.usual_option(pricer)
    Workload(pricer, form, option, 6).call()
    return peak_bytes(Workload(pricer, form, option, steps).call)


def load(reference: Reference, case: Case) -> Workload:
    """Make a case ready, with its pricer compiled, so that the next call can be timed."""
    pricer, contract = catalogue.find(reference), case.option.contract
    if (pricer.name, case.form, contract) not in _warmed:
        _warmed.add((pricer.name, case.form, contract))
        option = checking.usual_option(pricer).as_contract(contract)
        Workload(pricer, case.form, option, 30 if pricer.origin == "peer" else 6).call()
    heap.shuffle()
    return Workload(pricer, case.form, case.option, case.steps)


def hold(reference: Reference, case: Case) -> int:
    """Load a case for `sample`. Return the number of options that one call prices."""
    _loaded[:] = [load(reference, case)]
    return len(_loaded[0].options)


def sample(calls: int) -> float:
    """The mean time of a call of the case held."""
    call, result = _loaded[0].call, math.nan
    start = time.perf_counter()
    for _ in range(calls):
        result = call()
    seconds = time.perf_counter() - start
    _loaded[0].result = result
    return seconds / calls


def check_sample(expected: float) -> Checked:
    return _loaded[0].check(_loaded[0].result, expected)
