"""Take a sample: a short burst of calls, on a heap that has just been shuffled.

pytest-benchmark takes a run's samples. `time_calls` is for estimates and for the gate.
"""

import functools
import math
import random
import time
from collections.abc import Callable

import numpy as np

from binobench.pricers.runnable import Call

SAMPLE_S = 0.0002  # long enough for the clock, and short enough to fall between disturbances
WARM_UNDER_S = 0.003  # a longer call warms the caches for itself

Clock = Callable[[], float]

_ballast: list[object] = [None] * 48


def calls_in(sample_s: float, call_s: float) -> int:
    return math.ceil(sample_s / max(call_s, 1e-7))


def time_calls(call: Call, calls: int = 1, clock: Clock | None = None) -> float:
    """Return the mean time of so many calls, by the wall clock unless another is given."""
    clock = clock or time.perf_counter
    start = clock()
    for _ in range(calls):
        call()
    return max((clock() - start) / calls, 1e-9)


def rough_seconds(call: Call, clock: Clock | None = None, least_calls: int = 2) -> float:
    """Return the best time of a few calls, for planning. It is never reported."""
    times: list[float] = []
    while len(times) < least_calls or (len(times) < 5 and sum(times) < 0.005):
        times.append(time_calls(call, clock=clock))
    return min(times)


@functools.cache
def settle_allocator() -> None:
    """Put the allocator in the state that any long-running process reaches.

    glibc asks the system for each block that is larger than any it has yet freed, up to 32 MiB, and
    every page of such a block faults. For arrays that keep growing, as those of kandilarov.v1 do,
    that makes a first call five times as slow as the next. Freeing one large block prevents it.
    """
    np.empty(32 * 2**20 - 8192, np.uint8)


def shuffle_heap() -> None:
    """Move where the next arrays will land.

    A compiled kernel's speed depends by up to a quarter on the addresses of its arrays. Left
    alone, a process would reuse the same addresses, fast or slow, on every call.
    """
    for _ in range(12):
        _ballast[random.randrange(len(_ballast))] = np.empty(int(2 ** random.uniform(3, 12)))
