"""Measure what no study does: `binotrees.price` on all cores against one, and its start-up."""

import subprocess
import sys
import timeit
from statistics import median
from typing import Any

import numpy as np
import psutil

import binotrees

PUT: dict[str, Any] = dict(
    strike=100, expiry=1, rate=0.05, volatility=0.3, steps=1024, kind="put", style="american"
)


def seconds_on(cores: list[int]) -> float:
    psutil.Process().cpu_affinity(cores)
    return timeit.timeit(lambda: binotrees.price(spot=np.linspace(70, 130, 5000), **PUT), number=1)


if __name__ == "__main__":
    command = [sys.executable, "-c", f"import binotrees; binotrees.price(spot=100, **{PUT})"]
    starts = timeit.repeat(lambda: subprocess.run(command, check=True), number=1, repeat=8)
    print(f"first price, from starting Python, with a warm cache: {median(starts[1:]):.2f} s")

    every = psutil.Process().cpu_affinity()
    ratios = sorted(seconds_on(every[:1]) / seconds_on(every) for _ in range(31))
    quartiles = f"quartiles {ratios[7]:.2f} and {ratios[23]:.2f}"
    print(f"5,000 options on {len(every)} cores against one: {ratios[15]:.2f} times ({quartiles})")
