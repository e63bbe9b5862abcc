"""Measure what no study does: the public functions' start-up, single calls, and use of all cores.

A virtual machine's cores may share hardware, so separate processes show what its cores can give.
"""

import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median, quantiles
from typing import Any

import numpy as np
import psutil

import binotrees

PUT: dict[str, Any] = dict(
    strike=100, expiry=1, rate=0.05, volatility=0.3, steps=1024, kind="put", style="american"
)
SPOTS = np.linspace(70, 130, 5000)
LOOP = """
import numba
@numba.njit
def total(n):
    found = 0.0
    for i in range(n):
        found += i * 0.5
    return found
total(9)
"""
FIRST_PRICES: dict[str, dict[str, Any]] = {
    "European": {"style": "european"},
    "American, at given steps": {},
    "American, to a tolerance": {"steps": None, "tolerance": 1e-4},
}


def with_empty_cache(code: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"BINOTREES_CACHE": cache}
        run = partial(subprocess.run, [sys.executable, "-c", code], env=variables, check=True)
        return timeit.timeit(run, number=1)


def first_prices() -> dict[str, float]:
    """Return the shortest time of a new process, for a small numba loop and for each price."""
    programs = {"a numba loop": LOOP} | {
        name: f"import binotrees; binotrees.price(spot=100, **{PUT | change})"
        for name, change in FIRST_PRICES.items()
    }
    turns = [list(map(with_empty_cache, programs.values())) for _ in range(3)]
    return dict(zip(programs, np.min(turns, axis=0), strict=True))


def seconds_on(cores: list[int], share: slice = slice(None)) -> float:
    psutil.Process().cpu_affinity(cores)
    return timeit.timeit(lambda: binotrees.price(spot=SPOTS[share], **PUT), number=1)


def speed_ups(cores: list[int], pool: ProcessPoolExecutor) -> tuple[float, float]:
    """Over one core: one call on all of them, and a process on each with its share."""
    one, together = seconds_on(cores[:1]), seconds_on(cores)
    shares = [slice(first, None, len(cores)) for first in range(len(cores))]
    return one / together, one / max(pool.map(seconds_on, [[core] for core in cores], shares))


def single_calls() -> dict[str, float]:
    """Each one's time over that of the bare price, from turns taken in one process."""
    put: dict[str, Any] = PUT | {"spot": 100}
    quote: dict[str, Any] = put | {"price": 9.87}
    del quote["volatility"]
    calls: dict[str, Callable[[], object]] = {
        "three cash dividends": partial(
            binotrees.price, **put, cash_dividends=[(0.25, 1), (0.5, 1), (0.75, 1)]
        ),
        "greeks": partial(binotrees.greeks, **put),
        "implied_volatility": partial(binotrees.implied_volatility, **quote),
    }
    bare = partial(binotrees.price, **put)
    return {
        name: median(
            timeit.timeit(call, number=20) / timeit.timeit(bare, number=20) for _ in range(301)
        )
        for name, call in calls.items()
    }


if __name__ == "__main__":
    firsts = first_prices()
    for name, seconds in firsts.items():
        print(
            f"with no cache, {name}: {seconds:.1f} s, {seconds / firsts['a numba loop']:.1f} times"
        )

    command = [sys.executable, "-c", f"import binotrees; binotrees.price(spot=100, **{PUT})"]
    starts = timeit.repeat(lambda: subprocess.run(command, check=True), number=1, repeat=8)
    print(f"first price, from starting Python, with a warm cache: {median(starts[1:]):.2f} s")

    for name, ratio in single_calls().items():
        print(f"{name}: {ratio:.1f} times the bare price, at {PUT['steps']:,} steps")

    every = psutil.Process().cpu_affinity()
    with ProcessPoolExecutor(len(every)) as pool:
        _, *turns = (speed_ups(every, pool) for _ in range(202))  # the first loads the kernel
    print(f"{len(SPOTS):,} options on {len(every)} cores against one:")
    for how, ratios in zip(("one call", "a process each"), zip(*turns, strict=True), strict=True):
        low, middle, high = quantiles(ratios)
        print(f"  {how}: {middle:.2f} times (quartiles {low:.2f} and {high:.2f})")
