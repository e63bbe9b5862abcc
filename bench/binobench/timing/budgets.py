"""Scale the time budgets to the machine, so that a slow machine times the same cases."""

import functools

from binobench.timing import sampler

REFERENCE_S = 0.0006  # what `_spin` takes on an ordinary cloud core of about 2020


@functools.cache
def slowness() -> float:
    """Return how many times as slow as the reference this machine is, and at least 1."""
    best_s = min(sampler.time_calls(_spin) for _ in range(30))
    return max(round(best_s / REFERENCE_S, 1), 1.0)


def _spin() -> float:
    total = 0.0
    for number in range(10_000):
        total = 0.5 * total + number
    return total
