"""Move where the next arrays will land.

A compiled kernel's speed depends by up to 12% on the addresses of its arrays. Left alone, a
process would reuse the same addresses on every call, and keep its luck.
"""

import random

import numpy as np

_ballast: list[object] = [None] * 48


def shuffle() -> None:
    for _ in range(12):
        _ballast[random.randrange(len(_ballast))] = np.empty(int(2 ** random.uniform(3, 12)))
