"""What one version's process is asked to do with a case: check it, load it, and sample it."""

import contextlib
import functools
import gc
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

from binobench import system, users
from binobench.errors import Failed, Skipped
from binobench.gate.decision import ALSO
from binobench.gate.facts import GateCase
from binobench.gate.subjects import our_cases
from binobench.gate.subjects.our_cases import Ready
from binobench.pricers import fingerprints, ours, validation, workload
from binobench.pricers.pricer import Call, Pricer
from binobench.timing import sampler
from binobench.users import Reference, loading
from binobench.users.calling import expressions

LARGER_THAN_TIMED = 1206

_loaded: dict[GateCase, tuple[Call, sampler.Clock | None]] = {}


class Listed(NamedTuple):
    fingerprint: str
    cases: list[GateCase]


class Warmed(NamedTuple):
    seconds: float
    uses_other_cores: bool


def list_ours(root: Path, steps: Sequence[int]) -> dict[str, Listed]:
    import binotrees

    if not Path(binotrees.__file__).resolve().is_relative_to(root):
        raise Failed(f"took binotrees from {binotrees.__file__}, not from {root}")
    public = fingerprints.of_public_functions()
    found = {
        n: Listed(p.fingerprint(), our_cases.of_ours(p, steps)) for n, p in _variants().items()
    }
    return found | {
        name: Listed(public, our_cases.of_function(name, steps)) for name in our_cases.FUNCTIONS
    }


def check(reference: Reference, case: GateCase, with_memory: bool) -> int | None:
    """Raise unless the case gives the right answer. Return its peak memory, if that is wanted."""
    if isinstance(reference, str) and not case.use:
        _validate(reference, case.form)
    ready = ready_to_call(reference, case)
    ready.check()
    return min(workload.peak_bytes(ready.call) for _ in range(2)) if with_memory else None


def ready_to_call(reference: Reference, case: GateCase) -> Ready:
    if isinstance(reference, str):
        return (
            our_cases.of_public_function(case)
            if case.use
            else our_cases.of_pricer(_variants()[reference], case)
        )
    if case.form == ALSO:
        call = expressions.function(reference.call, loading.load(reference.where), ())
        return Ready(call, call)
    return our_cases.of_pricer(users.pricer(reference), case)


def load(reference: Reference, case: GateCase) -> Warmed:
    sampler.settle_allocator()
    call = ready_to_call(reference, case).call
    clock = (
        None if isinstance(reference, str) else workload.own_clock(users.pricer(reference), "user")
    )
    _loaded[case] = call, clock
    call()
    gc.freeze()
    process_s, thread_s = time.process_time(), time.thread_time()
    seconds = sampler.rough_seconds(call, clock)
    until = time.monotonic() + 10 * system.PROCESSOR_TICK_S
    while time.monotonic() < until:
        call()
    used_s = time.process_time() - process_s  # and not the clock's time, which a pause would swell
    in_other_threads_s = used_s - (time.thread_time() - thread_s)
    has_children = bool(psutil.Process().children())
    return Warmed(seconds, has_children or in_other_threads_s > 0.2 * used_s + 1e-4)


def sample(case: GateCase, calls: int) -> float:
    """Return the mean time of so many calls of a loaded case, by the wall clock."""
    call, clock = _loaded[case]
    sampler.shuffle_heap()
    return sampler.time_calls(call, calls, clock)


@functools.cache
def _variants() -> dict[str, Pricer]:
    return {pricer.name: pricer for pricer in ours.variants()}


@functools.cache
def _validate(name: str, form: str) -> None:
    """Check one of our variants over all that it claims to price."""
    pricer = _variants()[name]
    validation.validate(pricer, form)
    if form == "jit" and not pricer.is_exponential:
        with contextlib.suppress(Skipped):
            our_cases.of_pricer(pricer, GateCase(name, form, LARGER_THAN_TIMED)).check()
