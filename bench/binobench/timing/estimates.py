"""Predict the time of a call from smaller trees, so that one which would not fit is never made."""

import contextlib
import functools
import math
from collections.abc import Iterable

from binobench.errors import Skipped
from binobench.option import Book, Option
from binobench.pricers.runnable import Runnable
from binobench.results.pricer import Pricer
from binobench.timing import sampler
from binobench.timing.workload import Workload

# Close enough together that even an exponential pricer cannot run away between two.
SIZES = (6, 12, *(base * 2**power for power in range(20) for base in (18, 24)))
ENOUGH_S = 0.01  # of growth, to extrapolate from
CHEAP_S = 0.1  # a call that is worth making again, in case a pause lengthened it

Times = dict[int, float]  # by size


def predict(
    runnable: Runnable, form: str, option: Option | Book, steps: int, budget_s: float
) -> float:
    """Predict a call's time. One that is over the budget is predicted again from a new sample."""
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
    seen, found = _seen(pricer.name, form, option), Times()
    for size in (size for size in SIZES if size <= steps):
        if size not in seen:
            _sample(runnable, form, option, size)
        if size not in seen:  # it refuses that size
            continue
        found[size] = seconds = seen[size]
        enough_s = ENOUGH_S / 64 if pricer.exponential else ENOUGH_S  # its next call is 64-fold
        has_grown = seconds - min(found.values()) > max(enough_s, seconds / 2)
        if has_grown or seconds > budget_s or pricer.exponent == 0:
            break
    return found


def _sample(runnable: Runnable, form: str, option: Option | Book, size: int) -> None:
    pricer = runnable.pricer
    seen = _seen(pricer.name, form, option)
    # A user's pricer may refuse a small tree. Its checks and its cases will say if that is a fault.
    with contextlib.suppress(Exception if pricer.user and size < 50 else Skipped):
        work = Workload(runnable, form, option, size)
        if not seen:
            work.first()  # it may compile
        seen[size] = min(sampler.rough_seconds(work.call, work.clock), seen.get(size, math.inf))


def _extrapolate(pricer: Pricer, times: Times, steps: int) -> float:
    *smaller, last = sorted(times)
    if pricer.exponential:
        return times[last] * 2.0 ** min(steps - last, 1000)
    power = pricer.exponent
    if power is None:  # a user's: at least that of a whole tree, and more if it shows more
        slopes = [math.log(times[last] / times[n]) / math.log(last / n) for n in smaller[-2:]]
        power = min(max(2.0, min(slopes, default=0)), 30)
    return times[last] * (steps / last) ** power
