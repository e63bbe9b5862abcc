"""Scale the budgets of time to the machine, so that a slow one times the same cases."""

import functools

from binobench.timing import probe

REFERENCE_S = 0.0006  # for 10,000 turns of the loop, on an ordinary cloud core of about 2020


@functools.cache
def slowness() -> float:
    """Return how many times as slow as the reference this machine is, and at least 1."""
    best_s = min(probe.loop_s(10_000) for _ in range(30))
    return max(round(best_s / REFERENCE_S, 1), 1.0)
