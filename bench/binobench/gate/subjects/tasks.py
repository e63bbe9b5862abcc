"""What one version's process is asked to do: make calls, watch their memory, and take samples."""

import contextlib
import functools
import gc
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil
from msgspec import structs

from binobench import system, users
from binobench.checking import options, references, regression, validation
from binobench.checking.options import Probe
from binobench.checking.regression import Parts
from binobench.errors import ANY_FAILURE, CaseError, Failed, Skipped
from binobench.option import Option
from binobench.pricers import fingerprints, ours
from binobench.pricers.runnable import Call, Runnable
from binobench.results.model import CaseId
from binobench.results.pricer import Pricer, UserCall
from binobench.timing import sampler, workload
from binobench.timing.workload import Workload
from binobench.users import blame, loading
from binobench.users.calling import expressions

ALSO = "also"  # the form of an --also expression
PUBLIC = "binotrees"
LARGER_THAN_TIMED = 1206  # steps
HANDLE_CALLS = 10  # over which open files are counted
# Memory is read after each batch of calls. A bounded cache passes if it fills within these limits.
BATCH_CALLS, MOST_BATCHES, GROWTH_S, LEAST_GROWTH_BYTES = 100, 120, 3, 16

_loaded: dict[CaseId, tuple[Call, sampler.Clock | None]] = {}


class Warmed(NamedTuple):
    seconds: float
    uses_other_cores: bool


def pricer_for(user: UserCall, is_a_price: bool) -> Pricer:
    return structs.replace(users.record(user), aim="limit" if is_a_price else "nothing")


def results(
    user: UserCall, probes: Sequence[Probe], is_also: bool = False
) -> list[Parts | CaseError]:
    """Make the call for each probe, and return its result or its error."""
    loaded = loading.load(user)

    def result(probe: Probe) -> Parts | CaseError:
        try:
            if is_also:
                return regression.parts_of(expressions.bind_also(user.call, loaded)())
            return regression.parts_of(expressions.evaluate(user.call, loaded, probe))
        except ANY_FAILURE as error:
            return blame.explained(error, loaded)

    with warnings.catch_warnings(action="ignore"):
        return list(map(result, probes))


def growth_per_call(user: UserCall, is_also: bool) -> float:
    """Return the bytes that each call leaves behind, if every batch of calls leaves some."""
    start = options.NEAR_THE_MONEY.as_contract(user.contract)
    deadline, used = time.monotonic() + GROWTH_S, list[int]()
    for batch in range(MOST_BATCHES):
        factors = (1 + 1e-5 * (batch * BATCH_CALLS + n) for n in range(BATCH_CALLS))
        terms = ("spot", "strike", "expiry", "rate", "volatility")
        for by in factors:
            option = start.changed(**{name: getattr(start, name) * by for name in terms})
            results(user, [Probe(option, 9)], is_also)
            if time.monotonic() > deadline:
                return (used[-1] - used[1]) / (len(used) - 2) / BATCH_CALLS if used[3:] else 0
        references.recipe_price.cache_clear()  # our own cache, which each `quote` adds to
        gc.collect()
        gc.freeze()  # so that the next collection is quick
        used.append(system.memory_in_use())
        if used[2:] and used[-1] - used[-2] < LEAST_GROWTH_BYTES * BATCH_CALLS:
            return 0
    return (used[-1] - used[1]) / (len(used) - 2) / BATCH_CALLS


def files_left_open(user: UserCall, is_also: bool) -> int:
    """Return the number of files, sockets or other handles that each call leaves open."""
    process = psutil.Process()
    count_open = getattr(process, "num_fds", None) or process.num_handles  # type: ignore[attr-defined]
    before = count_open()
    results(
        user, [Probe(options.NEAR_THE_MONEY.as_contract(user.contract), 9)] * HANDLE_CALLS, is_also
    )
    gc.collect()
    return (count_open() - before) // HANDLE_CALLS


def list_ours(root: Path) -> dict[str, Pricer]:
    """Return each variant, and one record that stands for all the public functions."""
    import binotrees

    if not Path(binotrees.__file__).resolve().is_relative_to(root):
        raise Failed(f"took binotrees from {binotrees.__file__}, not from {root}")
    # The library skips a variant that cannot be imported. An older base has no such list.
    for message in getattr(binotrees.VARIANTS, "broken", {}).values():
        raise Failed(f"has a broken variant: {message}")
    public = users.record(UserCall(PUBLIC, PUBLIC, "", "american-put"))
    return {
        name: structs.replace(variant.pricer, fingerprint=variant.fingerprint())
        for name, variant in _variants().items()
    } | {PUBLIC: structs.replace(public, fingerprint=fingerprints.of_public_functions())}


def check_variant(case: CaseId, option: Option) -> None:
    _validate(case.variant, case.form)
    work = Workload(_variants()[case.variant], case.form, option, case.steps)
    work.check(work.call())


def peak_bytes(pricer: Pricer, case: CaseId, option: Option) -> int:
    call = _call(pricer, case, option)
    call()
    return min(workload.peak_bytes(call) for _ in range(2))


def load(pricer: Pricer, case: CaseId, option: Option) -> Warmed:
    """Prepare a case for `sample`, and return its rough time and whether it uses other cores."""
    sampler.settle_allocator()
    call, clock = _loaded[case] = _call(pricer, case, option), workload.own_clock(pricer, case.form)
    call()
    process_s, thread_s = time.process_time(), time.thread_time()
    seconds = sampler.rough_seconds(call, clock)
    until = time.monotonic() + 10 * system.PROCESSOR_TICK_S
    while time.monotonic() < until:
        call()
    used_s = time.process_time() - process_s  # processor time, since a pause adds to wall time
    in_other_threads_s = used_s - (time.thread_time() - thread_s)
    has_children = bool(psutil.Process().children())
    return Warmed(seconds, has_children or in_other_threads_s > 0.2 * used_s + 1e-4)


def sample(case: CaseId, calls: int) -> float:
    """Return the mean time of so many calls of a loaded case, by the wall clock."""
    call, clock = _loaded[case]
    sampler.shuffle_heap()
    return sampler.time_calls(call, calls, clock)


def _call(pricer: Pricer, case: CaseId, option: Option) -> Call:
    if pricer.user and case.form == ALSO:
        return expressions.bind_also(pricer.user.call, loading.load(pricer.user))
    runnable = users.runnable(pricer) if pricer.user else _variants()[pricer.name]
    return runnable.bind(case.form, option, case.steps or 100)


@functools.cache
def _variants() -> dict[str, Runnable]:
    """Return the version's variants. The full catalogue would not load in an old version."""
    return {variant.pricer.name: variant for variant in ours.variants()}


@functools.cache
def _validate(name: str, form: str) -> None:
    variant = _variants()[name]
    validation.validate(variant, form)
    if form == "jit" and not variant.pricer.exponential:
        option = options.NEAR_THE_MONEY.as_contract(variant.pricer.contracts[0])
        with contextlib.suppress(Skipped):
            work = Workload(variant, form, option, LARGER_THAN_TIMED)
            work.check(work.call())
