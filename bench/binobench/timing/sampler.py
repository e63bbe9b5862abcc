"""Take one sample of one case: the time of a call, from a short burst of calls.

Every time that any command reports is read here, in the process that holds the pricer.
"""

import math
import random
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from binobench import system
from binobench.pricers.pricer import Call

SAMPLE_S = 0.0002  # long enough for the clock, and short enough to fall between disturbances
WARM_UNDER_S = 0.003  # a longer call warms the caches for itself

Clock = Callable[[], float]


class Sample(NamedTuple):
    case: Hashable  # its id, so that a reply cannot be taken for another case's
    seconds: float
    checked: Any


_loaded: dict[Hashable, tuple[Call, Callable[[Any], Any]]] = {}
_ballast: list[object] = [None] * 48


def load(case: Hashable, call: Call, check: Callable[[Any], Any] = lambda result: None) -> None:
    """Keep a case's call for `sample`, with the function that checks what it returns."""
    _loaded[case] = call, check


def sample(case: Hashable, calls: int, warm: bool, clock: Clock = time.perf_counter) -> Sample:
    """Time so many calls of a loaded case, after an untimed one if `warm`, and check the last."""
    call, check = _loaded[case]
    shuffle_heap()
    if warm:
        call()
    seconds, result = time_calls(call, calls, clock)
    return Sample(case, seconds, check(result))


def calls_in(sample_s: float, call_s: float) -> int:
    return math.ceil(sample_s / max(call_s, 1e-7))


def time_calls(call: Call, calls: int = 1, clock: Clock = time.perf_counter) -> tuple[float, Any]:
    """Return the mean time of so many calls, and the last one's result.

    If other programs took the core away, that wait is left out: the processor time stands in for
    the clock's. It never does for a call that chose to wait, such as for a file or a sleep.
    """
    before, processor_s = system.usage(), time.process_time()
    start = clock()
    for _ in range(calls):
        result = call()
    seconds = clock() - start
    processor_s, after = time.process_time() - processor_s, system.usage()
    if before and after and after.forced_switches > before.forced_switches:
        has_chosen_to_wait = after.voluntary_switches > before.voluntary_switches
        seconds = seconds if has_chosen_to_wait else min(seconds, processor_s)
    return max(seconds / calls, 1e-9), result


def rough_seconds(call: Call) -> float:
    """Return the best time of two calls or more, to plan by. It is never reported."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 5 and sum(times) < 0.005):
        times.append(time_calls(call)[0])
    return min(times)


def shuffle_heap() -> None:
    """Move where the next arrays will land.

    A compiled kernel's speed depends by up to a quarter on the addresses of its arrays. Left
    alone, a process would reuse the same addresses on every call, and keep its luck.
    """
    for _ in range(12):
        _ballast[random.randrange(len(_ballast))] = np.empty(int(2 ** random.uniform(3, 12)))
