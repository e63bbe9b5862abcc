"""What a worker is asked to do with a pricer."""

import contextlib
import functools
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from binobench import system, users
from binobench.checking import validation
from binobench.pricers.runnable import usual_option
from binobench.results.model import Case
from binobench.results.pricer import Pricer
from binobench.timing import estimates, sampler
from binobench.timing.workload import Checked, Workload, peak_bytes
from binobench.workers import process

_warmed: set[tuple[str, str, str]] = set()


class Estimated(NamedTuple):
    seconds: float
    expected: float | None = None  # None where the case is over its budget
    checked: Checked | None = None


def validate(pricer: Pricer, form: str) -> float | None:
    """Check one of our pricers, or a peer. Return the time of its first compiled call, if any."""
    compile_s = _first_call_s(pricer) if form == "jit" else None
    validation.validate(users.runnable(pricer), form)
    return compile_s


def compile_alone(pricer: Pricer) -> float:
    """Compile a pricer into the cache, in a process that has compiled no other. Return the time.

    A fork of this process saves starting numba again, which takes longer than most compilations.
    """
    _start_numba()
    context = multiprocessing.get_context("fork" if system.IS_LINUX else "spawn")
    with ProcessPoolExecutor(1, context, process.die_with_parent) as child:
        return child.submit(_first_call_s, pricer).result()


@functools.cache
def _start_numba() -> None:
    import numba

    numba.njit(lambda: 0.0)()


def _first_call_s(pricer: Pricer) -> float:
    runnable = users.runnable(pricer)
    _start_numba()  # which is no variant's cost
    start = time.perf_counter()
    runnable.bind("jit", usual_option(pricer), 6)()
    return time.perf_counter() - start


def estimate(pricer: Pricer, case: Case, check_under_s: float) -> Estimated:
    """Predict a case from smaller sizes. If it fits and is quick, check its price too."""
    sampler.settle_allocator()
    runnable = users.runnable(pricer)
    seconds = estimates.predict(runnable, case.form, case.option, case.steps, case.longest_s)
    if seconds > case.longest_s:
        return Estimated(seconds)
    work = Workload(runnable, case.form, case.option, case.steps)
    expected = work.expected()
    if seconds > check_under_s:
        return Estimated(seconds, expected)
    checked = work.check(work.call())
    is_quick = seconds < estimates.ENOUGH_S
    return Estimated(
        sampler.rough_seconds(work.call, work.clock) if is_quick else seconds, expected, checked
    )


def memory(pricer: Pricer, form: str, steps: int) -> int:
    runnable = users.runnable(pricer)
    option = usual_option(pricer)
    call = Workload(runnable, form, option, steps).call
    call()  # it may compile, or fill a cache
    return peak_bytes(call)


def load(pricer: Pricer, case: Case) -> Workload:
    """Make a case ready, with its pricer compiled, so that the next call can be timed."""
    sampler.settle_allocator()
    runnable, contract = users.runnable(pricer), case.option.contract
    work = Workload(runnable, case.form, case.option, case.steps)
    if (pricer.name, case.form, contract) not in _warmed:
        _warmed.add((pricer.name, case.form, contract))
        option = usual_option(pricer).as_contract(contract)
        with contextlib.suppress(Exception):  # it may refuse so small a tree
            Workload(runnable, case.form, option, 30 if pricer.origin == "peer" else 6).call()
    return work
