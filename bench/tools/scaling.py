"""Measure the public functions' first price, their single calls, and their use of all cores.

The output is the tables in docs/tuned.md. Given git refs as arguments, the script instead times
cheap calls against the version at each ref.
"""

import importlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import numpy as np
import psutil

import binotrees

PUT: dict[str, Any] = dict(
    strike=100, expiry=1, rate=0.05, volatility=0.3, steps=1024, kind="put", style="american"
)
SPOTS = np.linspace(70, 130, 5000)
TO_TOLERANCE = {"steps": None, "tolerance": 1e-4}
FIRST_PRICES: dict[str, dict[str, Any]] = {
    "European": {"style": "european"},
    "American, at given steps": {},
    "American, to a tolerance": TO_TOLERANCE,
}
CASH = [(0.25, 1), (0.5, 1), (0.75, 1)]
TWO_CENTS = {"steps": None, "tolerance": 0.02}
CHEAP_CALLS: dict[str, dict[str, Any]] = {
    "European, 48 steps": {"style": "european", "steps": 48},
    "European, 768 steps": {"style": "european", "steps": 768},
    "European, to a tolerance": {"style": "european"} | TO_TOLERANCE,
    "American, 48 steps": {"steps": 48},
    "American, 768 steps": {"steps": 768},
    "American, 48 steps, three cash dividends": {"steps": 48, "cash_dividends": CASH},
    "American, to two cents": TWO_CENTS,
    "200 volatilities, to two cents": {"volatility": np.linspace(0.1, 0.6, 200)} | TWO_CENTS,
}


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))


def first_price(change: dict[str, Any]) -> list[float]:
    """Return the time of a new process: interpreting, compiling, and loading from the cache."""
    code = f"import binotrees; binotrees.price(spot=100, **{PUT | change})"
    seconds = []
    with tempfile.TemporaryDirectory() as cache:
        for compile_at_once, repeats in ("0", 3), ("1", 1), ("0", 3):
            variables = os.environ | dict(BINOTREES_CACHE=cache, BINOTREES_COMPILE=compile_at_once)
            run = partial(subprocess.run, [sys.executable, "-c", code], env=variables, check=True)
            seconds.append(min(timeit.repeat(run, number=1, repeat=repeats)))
    return seconds


def cheap_calls(price: Callable[..., Any]) -> list[Callable[[], object]]:
    """Bind each of the cheap calls, and make it once so that it is compiled."""
    calls = [partial(price, **PUT | {"spot": 96.0} | change) for change in CHEAP_CALLS.values()]
    for call in calls:
        call()
    return list(calls)


def cheap_calls_at(ref: str, folder: str) -> list[Callable[[], object]]:
    """Import the version of binotrees at a git ref into this process, and bind its cheap calls."""
    root = Path(__file__).parents[2]
    archive = subprocess.check_output(["git", "archive", f"{ref}:impls"], cwd=root)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for name in [name for name in sys.modules if name.partition(".")[0] == "binotrees"]:
        del sys.modules[name]
    sys.path.insert(0, folder)
    os.environ["BINOTREES_CACHE"] = str(Path(folder, "cache"))
    return cheap_calls(importlib.import_module("binotrees").price)


def compare_with(refs: list[str]) -> None:
    """Print each cheap call's shortest time, calling the versions alternately in one process."""
    os.environ["BINOTREES_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        versions = [cheap_calls(binotrees.price)]
        versions += [cheap_calls_at(ref, f"{folder}/{n}") for n, ref in enumerate(refs)]
        print_header("Call", "Time", *(f"As a multiple of its time at {ref}" for ref in refs))
        for name, *calls in zip(CHEAP_CALLS, *versions, strict=True):
            number = max(round(1e-3 / timeit.timeit(calls[0], number=1)), 1)
            rounds = [[timeit.timeit(call, number=number) for call in calls] for _ in range(300)]
            now, *before = np.min(rounds, axis=0) / number
            print_row(name, f"{now * 1e6:.1f} µs", *(f"{now / seconds:.2f}" for seconds in before))


def seconds_on(cores: list[int], share: slice = slice(None)) -> float:
    psutil.Process().cpu_affinity(cores)
    return timeit.timeit(lambda: binotrees.price(spot=SPOTS[share], **PUT), number=1)


def speedups(cores: list[int], pool: ProcessPoolExecutor) -> tuple[float, float]:
    """Return the speedup over one core of one call on all cores, and of a process on each core.

    A virtual machine's cores may share hardware, so the processes show the most that they can give.
    """
    one, together = seconds_on(cores[:1]), seconds_on(cores)
    shares = [slice(first, None, len(cores)) for first in range(len(cores))]
    return one / together, one / max(pool.map(seconds_on, [[core] for core in cores], shares))


def single_calls() -> dict[str, float]:
    """Return each call's time as a multiple of a plain price's, with the two called alternately."""
    put: dict[str, Any] = PUT | {"spot": 100}
    quote: dict[str, Any] = put | {"price": 9.87}
    del quote["volatility"]
    calls: dict[str, Callable[[], object]] = {
        "`price`, with three cash dividends": partial(binotrees.price, **put, cash_dividends=CASH),
        "`greeks`": partial(binotrees.greeks, **put),
        "`implied_volatility`": partial(binotrees.implied_volatility, **quote),
    }
    plain = partial(binotrees.price, **put)
    return {
        name: median(
            timeit.timeit(call, number=20) / timeit.timeit(plain, number=20) for _ in range(101)
        )
        for name, call in calls.items()
    }


def measure() -> None:
    print_header("First price, from starting Python", "Interpreted", "Compiling", "From the cache")
    for name, change in FIRST_PRICES.items():
        print_row(name, *(f"{seconds:.2f} s" for seconds in first_price(change)))

    print_header("Call", "Time")
    for name, call in zip(CHEAP_CALLS, cheap_calls(binotrees.price), strict=True):
        print_row(name, f"{min(timeit.repeat(call, number=20, repeat=50)) / 20 * 1e6:,.1f} µs")

    print_header(f"Call, at {PUT['steps']:,} steps", "Time, as a multiple of a plain price's")
    for name, ratio in single_calls().items():
        print_row(name, f"{ratio:.1f}")

    cores = psutil.Process().cpu_affinity()
    with ProcessPoolExecutor(len(cores)) as pool:
        _, *rounds = (speedups(cores, pool) for _ in range(42))  # the first loads the kernel
    print_header(f"{len(SPOTS):,} options on {len(cores)} cores", "Speedup over one", "Quartiles")
    ways = "One call", "A process on each core"
    for way, ratios in zip(ways, zip(*rounds, strict=True), strict=True):
        low, middle, high = quantiles(ratios)
        print_row(way, f"{middle:.2f}", f"{low:.2f} to {high:.2f}")


if __name__ == "__main__":
    os.environ["BINOTREES_COMPILE"] = "1"
    if sys.argv[1:]:
        compare_with(sys.argv[1:])
    else:
        measure()
