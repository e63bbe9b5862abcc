"""Predict the time of a call from smaller trees, so that a call over budget is never made."""

import contextlib
import functools
import math
import time
from collections.abc import Iterable

from binobench import system
from binobench.errors import Skipped
from binobench.option import Book, Option
from binobench.pricers import catalogue
from binobench.pricers.runnable import Runnable
from binobench.results.pricer import Pricer
from binobench.timing import sampler
from binobench.timing.workload import Workload, peak_bytes

# The sizes are so close that even an exponential pricer's next call has a bounded time.
SIZES = (6, 12, *(base * 2**power for power in range(20) for base in (18, 24)))
ENOUGH_S = 0.01  # the growth in time that is enough to extrapolate from
CHEAP_S = 0.1  # a shorter call is worth repeating, in case a pause lengthened it

Times = dict[int, float]  # by size


def predict(
    runnable: Runnable, form: str, option: Option | Book, steps: int, budget_s: float
) -> float:
    """Predict a call's time. If it is over the budget, take a new sample and predict it again."""
    times = _climb(runnable, form, option, steps, budget_s)
    if not times:
        return 0.0
    largest = max(times)
    if _extrapolate(runnable.pricer, times, steps) > budget_s and times[largest] < CHEAP_S:
        _sample(runnable, form, option, largest)
        times = _climb(runnable, form, option, steps, budget_s)
    return _extrapolate(runnable.pricer, times, steps)


def fitting(runnable: Runnable, option: Option, sizes: Iterable[int], budget_s: float) -> list[int]:
    """Return the sizes at which a call of a pricer with one form would fit the budget."""
    form = runnable.pricer.forms[0]
    return [size for size in sizes if predict(runnable, form, option, size, budget_s) < budget_s]


@functools.cache
def _seen(name: str, form: str, option: Option | Book) -> Times:
    """Return the times sampled so far in this process, to be added to."""
    return {}


def _climb(
    runnable: Runnable, form: str, option: Option | Book, steps: int, budget_s: float
) -> Times:
    """Go up through the sizes, until the time has grown enough to extrapolate."""
    pricer = runnable.pricer
    seen, times = _seen(pricer.name, form, option), Times()
    for size in (size for size in SIZES if size <= steps):
        if size not in seen:
            _sample(runnable, form, option, size)
        if size not in seen:  # it refuses that size
            continue
        times[size] = seconds = seen[size]
        enough_s = ENOUGH_S / 64 if pricer.exponential else ENOUGH_S  # its next call is 64-fold
        has_grown = seconds - min(times.values()) > max(enough_s, seconds / 2)
        if has_grown or seconds > budget_s or pricer.exponent == 0:
            break
    return times


def _sample(runnable: Runnable, form: str, option: Option | Book, size: int) -> None:
    pricer = runnable.pricer
    seen = _seen(pricer.name, form, option)
    # A user's pricer may refuse a small tree. Its checks and its cases will say if that is a fault.
    with contextlib.suppress(Exception if pricer.user and size < 50 else Skipped):
        work = Workload(runnable, form, option, size)
        work.warm_up()
        seen[size] = min(rough_seconds(work), seen.get(size, math.inf))


def rough_seconds(work: Workload) -> float:
    """Time a call for planning. Use CPU time where it can, so that a busy machine skips no case."""
    can_use_cpu_time = work.pricer.is_one_thread and not system.PROCESSOR_TICK_S
    clock = work.clock or (time.thread_time if can_use_cpu_time else None)
    return sampler.rough_seconds(work.call, clock, least_calls=1)


def _extrapolate(pricer: Pricer, times: Times, steps: int) -> float:
    *smaller, last = sorted(times)
    if pricer.exponential:
        return times[last] * 2.0 ** min(steps - last, 1000)
    power = pricer.exponent
    if power is None:  # a user's pricer is taken to grow as M^2, or faster if its times say so
        slopes = [math.log(times[last] / times[n]) / math.log(last / n) for n in smaller[-2:]]
        power = min(max(2.0, min(slopes, default=0)), 30)
    return times[last] * (steps / last) ** power


def memory_bytes(runnable: Runnable, option: Option | Book, steps: int) -> float:
    """Predict the peak memory of one of our variants, from three small trees in plain Python."""
    pricer = runnable.pricer
    if not pricer.is_variant or pricer.exponential or isinstance(option, Book):
        return 0.0
    return max(_bytes_per_step_squared(pricer.name, option), 0) * steps**2


@functools.cache
def _bytes_per_step_squared(name: str, option: Option) -> float:
    """Fit a + b M + c M^2 and return c. Only a program that keeps a whole tree fills a cache."""
    runnable, gap = catalogue.runnable(name), 36
    with contextlib.suppress(Skipped):
        calls = [Workload(runnable, "plain", option, gap * n).call for n in (1, 2, 3)]
        calls[0]()  # the first call may import a module
        small, middle, large = map(peak_bytes, calls)
        return (large - 2 * middle + small) / (2 * gap**2)
    return 0.0
