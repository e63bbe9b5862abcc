"""Predict the time of a call from smaller trees, so that one which would not fit is never made."""

import contextlib
import math

from binobench.errors import Skipped
from binobench.option import Book, Option
from binobench.pricers.pricer import Pricer
from binobench.pricers.workload import Workload
from binobench.timing import sampler

# Close enough together that even an exponential pricer cannot run away between two.
SIZES = (6, 12, *(base * 2**power for power in range(20) for base in (18, 24)))
ENOUGH_S = 0.01  # of growth, to extrapolate from

_seen: dict[tuple[str, str, Option | Book], dict[int, float]] = {}


def predict(pricer: Pricer, form: str, option: Option | Book, steps: int, budget_s: float) -> float:
    """Predict a call's time. One that is over the budget is predicted again from new samples."""
    times = _seen.setdefault((pricer.name, form, option), {})

    def sample(size: int) -> None:
        with contextlib.suppress(Skipped):
            work = Workload(pricer, form, option, size)
            if not times:
                work.first()  # it may compile
            times[size] = min(sampler.rough_seconds(work.call), times.get(size, math.inf))

    def climb() -> dict[int, float]:
        """Go up through the sizes, until the time has grown enough to extrapolate."""
        found: dict[int, float] = {}
        for size in (size for size in SIZES if size <= steps):
            if size not in times:
                sample(size)
            if size in times:
                found[size] = times[size]
                grown = times[size] - min(found.values())
                if grown > max(ENOUGH_S, times[size] / 2) or times[size] > budget_s:
                    break
                if pricer.exponent == 0:
                    break
        return found

    found = climb()
    if found and budget_s < _extrapolate(pricer, found, steps) and found[max(found)] < 0.1:
        sample(max(found))
        found = climb()
    return _extrapolate(pricer, found, steps) if found else 0.0


def _extrapolate(pricer: Pricer, times: dict[int, float], steps: int) -> float:
    *smaller, last = sorted(times)
    if pricer.is_exponential:
        return times[last] * 2.0 ** min(steps - last, 1000)
    power = pricer.exponent
    if power is None:  # a user's: at least that of a whole tree, and more if it shows more
        slopes = [math.log(times[last] / times[n]) / math.log(last / n) for n in smaller[-2:]]
        power = min(max(2.0, min(slopes, default=0)), 30)
    return times[last] * (steps / last) ** power
