"""Measure the gate's error rates, on one small pricer in a scratch repository.

The pricer times its own tree, and then spins for a set share of that time. So a planted slowdown is
known exactly, and moves no compiled loop in memory, which alone can add or save a tenth.
"""

import contextlib
import itertools
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

# The share by which each slows the pricer, and its number of runs.
SCENARIOS = {"No change": (0.0, 25), "No change, under load": (0.0, 25), "7% slower": (0.07, 20)}
LOOP = """for j in range(i):
            stock[j] *= u
            V[j] = max(up * V[j + 1] + down * V[j], K - stock[j])"""
SLICES = """stock = stock[:i] * u
        V = np.maximum(up * V[1:] + down * V[:i], K - stock)"""
# What goes before the tree's function, and how it steps back a layer.
KINDS = {
    "loop": ("", LOOP),
    "NumPy": ("", SLICES),
    "numba": ("import numba\n@numba.njit(cache=True)", LOOP),
}
TURNS = ("loop", "NumPy", "loop", "NumPy", "numba")  # a run with numba takes twice as long
PRICER = """# {remark}
import time
import numpy as np
{decorator}
def _tree(S, K, T, r, sigma, M):
    u, discount = np.exp(sigma * np.sqrt(T / M)), np.exp(-r * T / M)
    up = discount * (1 / discount - 1 / u) / (u - 1 / u)
    down, stock = discount - up, S * u ** np.arange(-M, M + 1, 2.0)
    V = np.maximum(K - stock, 0.0)
    for i in range(M, 0, -1):
        {layer}
    return V[0]

def price(spot, strike, expiry, rate, volatility, steps):
    start = time.perf_counter()
    value = _tree(spot, strike, expiry, rate, volatility, steps)
    end = start + (time.perf_counter() - start) * {factor}
    while time.perf_counter() < end:
        pass
    return value
"""


def write(repository: Path, kind: str, remark: str, share: float) -> None:
    decorator, layer = KINDS[kind]
    source = PRICER.format(remark=remark, decorator=decorator, layer=layer, factor=1 + share)
    (repository / "pricer.py").write_text(source)


def scratch_repository(folder: Path, kind: str) -> Path:
    (repository := folder / kind).mkdir()
    write(repository, kind, "The base.", 0.0)
    author = ["-c", "user.name=trial", "-c", "user.email=trial@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Base"]):
        subprocess.run(["git", *command], cwd=repository, check=True, capture_output=True)
    return repository


def gate(repository: Path) -> set[str]:
    """Return the outcomes of its cases."""
    outcome = repository.parent / "gate.json"
    flags = "--base", "HEAD", "--with", "pricer.py:price", "--json", str(outcome)
    command = [sys.executable, "-m", "binobench", "gate", *flags]
    done = subprocess.run(command, cwd=repository, capture_output=True, text=True)
    rows = json.loads(outcome.read_text())["cases"] if done.returncode < 2 else []
    if not rows or any(row["ratio"] is None for row in rows):
        sys.exit(f"the gate did not time every case:\n{done.stdout}{done.stderr}")
    return {row["outcome"] for row in rows}


@contextlib.contextmanager
def busy_process() -> Iterator[None]:
    """Load the machine with bursts of arithmetic and memory traffic."""
    code = "import numpy, random, time\nwhile True:\n numpy.ones(10**7).sum(); sum(range(10**6))\n"
    child = subprocess.Popen([sys.executable, "-c", code + " time.sleep(random.random() / 50)"])
    try:
        yield
    finally:
        child.kill()


def trial(folder: Path) -> None:
    """Take the scenarios in a shuffled order, so that none has the machine's quiet hour."""
    repositories = {kind: scratch_repository(folder, kind) for kind in KINDS}
    turns = [
        (label, kind)
        for label, (_, runs) in SCENARIOS.items()
        for kind in itertools.islice(itertools.cycle(TURNS), runs)
    ]
    random.shuffle(turns)
    seen = defaultdict(list)
    for number, (label, kind) in enumerate(turns, 1):
        write(repositories[kind], kind, "The head.", SCENARIOS[label][0])
        with busy_process() if "load" in label else contextlib.nullcontext():
            start = time.monotonic()
            outcomes = gate(repositories[kind])
            seconds = time.monotonic() - start
        print(f"{number} of {len(turns)}: {label}, {kind}, {seconds:.0f} s, {outcomes}", flush=True)
        has_failed = "slower" in outcomes
        seen[label].append(
            (has_failed, "too noisy to call" in outcomes and not has_failed, seconds)
        )
    print("| Change | Runs | The gate fails | Too noisy to call | Median time |")
    for label in SCENARIOS:
        failures, undecided, times = zip(*seen[label], strict=True)
        counts = f"{len(times)} | {sum(failures)} | {sum(undecided)}"
        print(f"| {label} | {counts} | {median(times):.0f} s |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        trial(Path(temporary))
