"""The functions that a worker runs on a pricer: check it, estimate it, and make it ready."""

import contextlib
import functools
import time
from typing import NamedTuple

from binobench import users
from binobench.checking import validation
from binobench.pricers import code_cache
from binobench.pricers.runnable import usual_option
from binobench.results.model import Case
from binobench.results.pricer import Pricer
from binobench.timing import estimates, sampler
from binobench.timing.workload import Checked, Workload, peak_bytes

SMALL_STEPS = 400  # a tree this small fills no cache, so its memory is not predicted


class Estimated(NamedTuple):
    seconds: float
    expected: float | None = None  # None where the case is over its budget
    checked: Checked | None = None
    memory_bytes: float = 0.0


def validate(pricer: Pricer, form: str) -> float | None:
    """Check one of our pricers, or a peer. Return its compile time, if it had to be compiled."""
    compile_s = compile_time(pricer) if form == "jit" else None
    validation.validate(users.runnable(pricer), form)
    return compile_s


def compile_time(pricer: Pricer) -> float | None:
    """Return the time of a pricer's first compiled call, or None if its code was in the cache."""
    from numba.core import event

    runnable = users.runnable(pricer)
    _start_numba()
    start = time.perf_counter()
    # A variant with only a plain form raises ValueError.
    with event.install_recorder("numba:compile") as compilations, contextlib.suppress(ValueError):
        runnable.bind("jit", usual_option(pricer), 6)()
    return time.perf_counter() - start if compilations.buffer else None


@functools.cache
def _start_numba() -> None:
    """Compile a trivial function, so that numba's own start is not charged to a variant."""
    import numba

    numba.njit(lambda: 0.0)()


def estimate(pricer: Pricer, case: Case, check_under_s: float) -> Estimated:
    """Estimate a case, or reuse an earlier run's estimate. Timing checks the price again."""
    if pricer.user:
        return _estimate(pricer, case, check_under_s)
    compute = functools.cache(lambda: _estimate(pricer, case, check_under_s))
    key = _key("estimate", pricer, case.form, case.option, case.steps)
    known = code_cache.remembered(Estimated, key, lambda: compute()._replace(checked=None))
    fits = known.expected is not None and known.seconds <= case.longest_s
    is_far_too_long = known.expected is None and known.seconds > 3 * case.longest_s
    is_new = compute.cache_info().currsize
    return known if (fits or is_far_too_long) and not is_new else compute()


def _key(what: str, pricer: Pricer, *details: object) -> object:
    machine = code_cache.numbas_settings(), repr(time.perf_counter)  # a tool may fake the clock
    return what, pricer.name, pricer.source, pricer.fingerprint, machine, details


def _estimate(pricer: Pricer, case: Case, check_under_s: float) -> Estimated:
    """Predict a case from smaller sizes. If it fits and is quick, check its price too."""
    sampler.settle_allocator()
    runnable = users.runnable(pricer)
    seconds = estimates.predict(runnable, case.form, case.option, case.steps, case.longest_s)
    if seconds > case.longest_s:
        return Estimated(seconds)
    work = Workload(runnable, case.form, case.option, case.steps)
    expected = work.expected()
    is_large = case.steps > SMALL_STEPS
    memory_bytes = estimates.memory_bytes(runnable, case.option, case.steps) if is_large else 0.0
    if seconds > check_under_s:
        return Estimated(seconds, expected, None, memory_bytes)
    checked = work.check(work.call())
    if seconds < estimates.ENOUGH_S:
        seconds = estimates.rough_seconds(work)
    return Estimated(seconds, expected, checked, memory_bytes)


def memory(pricer: Pricer, form: str, steps: int) -> int:
    """Return a call's peak memory. That of our own pricers is kept between runs."""
    measure = functools.partial(_memory, pricer, form, steps)
    key = None if pricer.user else _key("memory", pricer, form, steps)
    return code_cache.remembered(int, key, measure) if key else measure()


def _memory(pricer: Pricer, form: str, steps: int) -> int:
    runnable = users.runnable(pricer)
    option = usual_option(pricer)
    call = Workload(runnable, form, option, steps).call
    if pricer.needs_warming(form):
        call()
    return peak_bytes(call)


def load(pricer: Pricer, case: Case) -> Workload:
    """Make a case ready, so that its next call can be timed."""
    sampler.settle_allocator()
    work = Workload(users.runnable(pricer), case.form, case.option, case.steps)
    work.warm_up()
    return work
