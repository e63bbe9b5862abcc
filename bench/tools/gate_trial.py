"""Measure the gate's error rates.

In a scratch repository, three variants also price a spare tree of one step. A trial either renames
a variable, which alters no speed, or enlarges that tree until it adds a set share to the time.
Only a constant changes, because any larger edit moves a compiled loop in memory, and on a busy
core that alone can add or save a tenth.
"""

import bisect
import contextlib
import functools
import inspect
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import binotrees
from binobench.gate.cases import sizes_for
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue
from binobench.timing import sampler
from binotrees.variant import forms

KINDS = {
    "plain loop": ("higham.euro4", "plain"),
    "NumPy variant": ("higham.euro5", "plain"),
    "compiled kernel": ("gilli.american_put", "jit"),
}
# The share by which each slows the variants, and its number of runs.
SCENARIOS = {"no change": (0.0, 25), "no change, loaded": (0.0, 25), "7% slower": (0.07, 20)}
PACKAGE = Path(binotrees.__file__).parent
MARKET = {k: v for k, v in AT_THE_MONEY.keywords().items() if k not in ("kind", "style")}

Row = dict[str, Any]


def large_size(name: str, form: str) -> int:
    return max(sizes_for(catalogue.built_in()[name], form))


def with_spare_tree(name: str, steps: int, of: int) -> str:
    """The variant's source, also pricing a tree `steps / of` the size and ignoring the result."""
    variant = binotrees.VARIANTS[name]
    kernel = variant.bind(**MARKET, steps=6, form="plain").func
    original = inspect.getsource(kernel)
    copy = original[original.index("def ") :].replace(kernel.__name__, "spare", 1)
    symbols = ", ".join(inspect.signature(kernel).parameters)
    # The 007 keeps the constant, and so the machine code, the same length for any `steps`.
    smaller = symbols.replace("M", f"M * {steps}007 // {of}000 or 1")
    slowed = f"{original.rstrip()} + 0.0 * spare({smaller})\n"
    return variant.source.replace(original, f"{copy}\n\n{slowed}")


def fresh_call(name: str, form: str, source: str, steps: int) -> Callable[[], Any]:
    scope: dict[str, Any] = {"__name__": "binotrees.trial"}
    exec(source, scope)
    kernel = scope[name.split(".")[1]]
    if form == "jit":
        kernel = forms._clone(kernel, tuned=False, helper=False)
    arguments = binotrees.VARIANTS[name].bind(**MARKET, steps=steps, form="plain").args
    return functools.partial(kernel, *arguments)


def true_ratio(slowed: Callable[[], Any], original: Callable[[], Any]) -> float:
    """An edit's cost, from alternating calls in one process: no part of the gate is used."""
    ratios = []
    for turn in range(600):
        sampler.shuffle_heap()  # which slows the next call, so each goes first in turn
        order = (slowed, original) if turn % 2 else (original, slowed)
        seconds = {call: timeit.timeit(call, number=1) for call in order}
        ratios.append(seconds[slowed] / seconds[original])
    return median(ratios)


def edited(name: str, form: str, share: float | None) -> str:
    """The base version for None, a renaming for 0, and otherwise that much slower."""
    full = large_size(name, form)
    base = with_spare_tree(name, 1, full)
    if not share:
        return base if share is None else re.sub(r"\bdt\b", "step", base)
    original = fresh_call(name, form, base, full)

    @functools.cache
    def cost(steps: int) -> float:
        slowed = fresh_call(name, form, with_spare_tree(name, steps, full), full)
        return true_ratio(slowed, original) - 1

    above = bisect.bisect(range(full // 2), share, lo=2, key=cost)
    steps = min((above - 1, above), key=lambda size: abs(cost(size) - share))
    print(f"{name}, {form}: a spare tree of {steps} steps adds {cost(steps):.1%}", flush=True)
    return with_spare_tree(name, steps, full)


def apply(repository: Path, sources: dict[str, str]) -> None:
    for name, source in sources.items():
        Path(repository, "impls", "binotrees", *name.split(".")).with_suffix(".py").write_text(
            source
        )


def gate(repository: Path) -> tuple[float, list[Row]]:
    outcome, start = repository.parent / "gate.json", time.monotonic()
    command = [sys.executable, "-m", "binobench", "gate", "--base", "HEAD", "--json", str(outcome)]
    done = subprocess.run(command, cwd=repository, capture_output=True, text=True)
    rows = json.loads(outcome.read_text())["cases"] if done.returncode < 2 else []
    if not rows or any(row["ratio"] is None for row in rows):
        sys.exit(f"the gate did not time every case:\n{done.stdout}{done.stderr}")
    return time.monotonic() - start, rows


@contextlib.contextmanager
def busy_process() -> Iterator[None]:
    """Bursts of arithmetic and memory traffic."""
    code = "import numpy, random, time\nwhile True:\n numpy.ones(10**7).sum(); sum(range(10**6))\n"
    child = subprocess.Popen([sys.executable, "-c", code + " time.sleep(random.random() / 50)"])
    try:
        yield
    finally:
        child.kill()


def scratch_repository(folder: Path, sources: dict[str, str]) -> Path:
    repository = folder / "repository"
    shutil.copytree(
        PACKAGE, repository / "impls" / "binotrees", ignore=shutil.ignore_patterns("__pycache__")
    )
    apply(repository, sources)
    author = ["-c", "user.name=trial", "-c", "user.email=trial@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Base"]):
        subprocess.run(["git", *command], cwd=repository, check=True, capture_output=True)
    return repository


def trial(folder: Path) -> None:
    """Take the scenarios in a shuffled order, so that none has the machine's quiet hour."""
    repository = scratch_repository(folder, {n: edited(n, f, None) for n, f in KINDS.values()})
    edits = {
        share: {name: edited(name, form, share) for name, form in KINDS.values()}
        for share in {share for share, _ in SCENARIOS.values()}
    }
    turns = [label for label, (_, runs) in SCENARIOS.items() for _ in range(runs)]
    random.shuffle(turns)
    seen = defaultdict(list)
    for number, label in enumerate(turns, 1):
        share = SCENARIOS[label][0]
        apply(repository, edits[share])
        with busy_process() if "loaded" in label else contextlib.nullcontext():
            seconds, rows = gate(repository)
        print(f"{number} of {len(turns)}: {label}, {seconds:.0f} s", flush=True)
        for kind, key in KINDS.items() if share else [("any", None)]:
            own = [row for row in rows if key in (None, (row["variant"], row["form"]))]
            outcomes = {row["outcome"] for row in own}
            failed, largest = "slower" in outcomes, max(own, key=lambda row: row["steps"])
            noisy = "too noisy to call" in outcomes and not failed
            seen[label, kind].append((failed, noisy, largest["ratio"], seconds))
    print("| Change | Runs | Failed | Too noisy to call | Median ratio | Median time |")
    for (label, kind), results in sorted(seen.items()):
        failures, undecided, ratios, times = zip(*results, strict=True)
        counts = f"{len(results)} | {sum(failures)} | {sum(undecided)}"
        print(f"| {label}, {kind} | {counts} | {median(ratios):.3f} | {median(times):.0f} s |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        trial(Path(temporary))
