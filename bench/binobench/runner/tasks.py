"""What a worker is asked to do with a pricer."""

import contextlib
import functools
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from binobench import system, users
from binobench.pricers import validation
from binobench.pricers.workload import Checked, Workload, peak_bytes
from binobench.results.model import Case
from binobench.timing import estimates, sampler
from binobench.users import Reference
from binobench.workers import process

_warmed: set[tuple[str, str, str]] = set()


class Estimated(NamedTuple):
    seconds: float
    expected: float | None = None  # None where the case is over its budget
    checked: Checked | None = None


def validate(name: str, form: str) -> float | None:
    """Check one of our pricers, or a peer. Return the time of its first compiled call, if any."""
    pricer = users.resolve(name)
    compile_s = _first_call_s(name) if form == "jit" else None
    validation.validate(pricer, form)
    return compile_s


def compile_alone(name: str) -> float:
    """Compile a pricer into the cache, in a process that has compiled no other. Return the time.

    A fork of this process saves starting numba again, which takes longer than most compilations.
    """
    _start_numba()
    context = multiprocessing.get_context("fork" if system.IS_LINUX else "spawn")
    with ProcessPoolExecutor(1, context, process.die_with_parent) as child:
        return child.submit(_first_call_s, name).result()


@functools.cache
def _start_numba() -> None:
    import numba

    numba.njit(lambda: 0.0)()


def _first_call_s(name: str) -> float:
    pricer = users.resolve(name)
    _start_numba()  # which is no variant's cost
    start = time.perf_counter()
    pricer.bind("jit", validation.usual_option(pricer), 6)()
    return time.perf_counter() - start


def estimate(reference: Reference, case: Case, check_under_s: float) -> Estimated:
    """Predict a case from smaller sizes. If it fits and is quick, check its price too."""
    sampler.settle_allocator()
    pricer = users.resolve(reference)
    seconds = estimates.predict(pricer, case.form, case.option, case.steps, case.longest_s)
    if seconds > case.longest_s:
        return Estimated(seconds)
    work = Workload(pricer, case.form, case.option, case.steps)
    expected = work.expected()
    if seconds > check_under_s:
        return Estimated(seconds, expected)
    checked = work.check(work.call(), expected)
    is_quick = seconds < estimates.ENOUGH_S
    return Estimated(
        sampler.rough_seconds(work.call, work.clock) if is_quick else seconds, expected, checked
    )


def memory(reference: Reference, form: str, steps: int) -> int:
    pricer = users.resolve(reference)
    option = validation.usual_option(pricer)
    call = Workload(pricer, form, option, steps).call
    call()  # it may compile, or fill a cache
    return peak_bytes(call)


def load(reference: Reference, case: Case) -> Workload:
    """Make a case ready, with its pricer compiled, so that the next call can be timed."""
    sampler.settle_allocator()
    pricer, contract = users.resolve(reference), case.option.contract
    work = Workload(pricer, case.form, case.option, case.steps)
    if (pricer.name, case.form, contract) not in _warmed:
        _warmed.add((pricer.name, case.form, contract))
        option = validation.usual_option(pricer).as_contract(contract)
        with contextlib.suppress(Exception):  # it may refuse so small a tree
            Workload(pricer, case.form, option, 30 if pricer.origin == "peer" else 6).call()
    return work
