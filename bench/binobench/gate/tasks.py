"""What one checkout's process is asked to do."""

import contextlib
import gc
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from binobench import system
from binobench.errors import Failed, Skipped, Uncallable
from binobench.gate import cases, values
from binobench.gate.cases import GateCase
from binobench.pricers import catalogue, fingerprints, ours, validation
from binobench.pricers.catalogue import Reference
from binobench.pricers.users import expressions, loading
from binobench.pricers.workload import peak_bytes
from binobench.results.model import UserCall
from binobench.timing import estimates, sampler

ALSO = "also"  # the form of an --also expression
LARGE_SIZES = (384, 768, 1536, 3072, 6144, 12_288)
LARGE_CALL_S, LONGEST_CALL_S = 0.02, 1.0


class Loaded(NamedTuple):
    seconds: float
    uses_threads: bool


def survey(root: Path, steps: Sequence[int]) -> dict[str, tuple[str, list[GateCase]]]:
    """Return each of our pricers, with the hash of its source and its cases."""
    import binotrees

    if not Path(binotrees.__file__).resolve().is_relative_to(root):
        raise Failed(f"binotrees came from {binotrees.__file__}, not from {root}")
    public = fingerprints.of_public_functions()
    found = {p.name: (p.fingerprint(), cases.of_ours(p, steps)) for p in ours.variants()}
    return found | {name: (public, cases.of_function(name, steps)) for name in cases.FUNCTIONS}


def validate(name: str, form: str) -> None:
    """Check one of our pricers over all that it claims to price."""
    if name in catalogue.built_in():
        pricer = catalogue.find(name)
        validation.validate(pricer, form)
        if form == "jit" and not pricer.is_exponential:  # larger than most that are timed
            with contextlib.suppress(Skipped):
                cases.ready(name, GateCase(name, form, 1206)).check()


def check(reference: Reference, case: GateCase) -> None:
    _ready(reference, case).check()


def value_of(user: UserCall) -> values.Flat:
    """Evaluate an --also expression, which must give the same value each time."""
    call = _ready(user, GateCase(user.name, ALSO, None)).call
    first, second = (values.flatten(call()) for _ in range(2))
    if change := values.compare_flat(first, second):
        raise Uncallable(f"differs from one call to the next: {change}. Seed it")
    if not first:
        raise Uncallable("gives nothing to compare")
    return first


def memory(reference: Reference, case: GateCase) -> int:
    """Return the peak of one call, after the first call has filled any cache."""
    call = _ready(reference, case).call
    return min(peak_bytes(call) for _ in range(2))


def _ready(reference: Reference, case: GateCase) -> cases.Ready:
    if isinstance(reference, UserCall) and case.form == ALSO:
        call = expressions.function(reference.call, loading.load(reference.where), ())
        return cases.Ready(call, call)
    if isinstance(reference, UserCall):  # the base's prices are its bar, and not its own tree's
        reference = replace(reference, recipe="")
    return cases.ready(reference, case)


def sizes(user: UserCall) -> list[int]:
    """Choose a small size and a large one. The large one is over 256 unless that takes too long."""
    pricer = catalogue.find(user)

    def fitting(among: Sequence[int], budget_s: float) -> list[int]:
        option = validation.usual_option(pricer)
        return [
            n for n in among if estimates.predict(pricer, "user", option, n, budget_s) < budget_s
        ]

    small = fitting((12, cases.SMALL), LONGEST_CALL_S / 4) or [6]
    large = fitting(LARGE_SIZES, LARGE_CALL_S) or fitting((96, 192, 288, 384), LONGEST_CALL_S)
    return small[-1:] + large[-1:]


def load(reference: Reference, case: GateCase) -> Loaded:
    call = _ready(reference, case).call
    sampler.load(case, call)
    call()
    gc.freeze()
    process_s, thread_s = time.process_time(), time.thread_time()
    seconds = sampler.rough_seconds(call)
    until = time.monotonic() + 10 * system.PROCESSOR_TICK_S
    while time.monotonic() < until:
        call()
    used_s = time.process_time() - process_s  # and not the clock's time, which a pause would swell
    elsewhere_s = used_s - (time.thread_time() - thread_s)
    return Loaded(seconds, elsewhere_s > 0.2 * used_s + 1e-4)
