"""Measure the gate's error rates, beside pytest-benchmark's own `--benchmark-compare-fail`.

In a scratch repository, three variants also price a spare tree of one step. A trial either renames
a variable, which alters no speed, or enlarges that tree until it adds a set share to the time.
Only a constant changes, because any larger edit moves a compiled loop in memory, and on a busy
core that alone can add or save a tenth.
"""

import argparse
import bisect
import contextlib
import functools
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections import Counter, defaultdict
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
SCENARIOS = {"no change": 0.0, "no change, loaded": 0.0, "10% slower": 0.10, "7% slower": 0.07}
PACKAGE = Path(binotrees.__file__).parent
MARKET = {k: v for k, v in AT_THE_MONEY.keywords().items() if k not in ("kind", "style")}

Key = tuple[str, str]  # a variant and its form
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


def gate_command(repository: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "binobench", "gate", "--base", "HEAD", *flags]
    return subprocess.run(command, cwd=repository, capture_output=True, text=True)


def gate(repository: Path, *flags: str) -> tuple[float, list[Row]]:
    outcome, start = repository.parent / "gate.json", time.monotonic()
    done = gate_command(repository, "--json", str(outcome), *flags)
    rows = json.loads(outcome.read_text())["cases"] if done.returncode < 2 else []
    if not rows or any(row["ratio"] is None for row in rows):
        sys.exit(f"the gate did not time every case:\n{done.stdout}{done.stderr}")
    return time.monotonic() - start, rows


def pytest_benchmark(repository: Path, *flags: str) -> set[Key]:
    """The cases that it fails, each at the gate's large size."""
    sizes = {key: large_size(*key) for key in KINDS.values()}
    chosen = " or ".join(f"{name}-{form}-{steps}]" for (name, form), steps in sizes.items())
    steps = ",".join(map(str, sizes.values()))
    command = [sys.executable, "-m", "binobench", "suite", "-k", chosen, "--steps", steps]
    variables = {"PYTHONPATH": str(repository / "impls"), "BINOTREES_CACHE": str(repository.parent)}
    done = subprocess.run(
        [*command, *flags],
        cwd=repository.parent,
        env=os.environ | variables | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    said = done.stdout + done.stderr
    if "3 passed" not in said and "has failed" not in said:
        sys.exit(f"pytest-benchmark did not run:\n{said}")
    return set(re.findall(r"test_price\[(\S+)-(\w+)-\d+\].*has failed", said))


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


def trial(folder: Path, runs: int) -> None:
    originals = {name: edited(name, form, None) for name, form in KINDS.values()}
    repository = scratch_repository(folder, originals)
    edits = {
        label: {name: edited(name, form, share) for name, form in KINDS.values()}
        for label, share in SCENARIOS.items()
    }
    seen = defaultdict(list)
    for number in range(1, runs + 1):
        apply(repository, originals)
        pytest_benchmark(repository, "--benchmark-autosave")
        for label, share in SCENARIOS.items():
            apply(repository, edits[label])
            with busy_process() if "loaded" in label else contextlib.nullcontext():
                _, rows = gate(repository)
                theirs = pytest_benchmark(
                    repository, "--benchmark-compare", "--benchmark-compare-fail=median:5%"
                )
            for kind, key in KINDS.items() if share else [("any", None)]:
                own = [row for row in rows if key in (None, (row["variant"], row["form"]))]
                outcomes = {row["outcome"] for row in own}
                failed, largest = "slower" in outcomes, max(own, key=lambda row: row["steps"])
                noisy = "too noisy to call" in outcomes and not failed
                seen[label, kind].append(
                    (failed, noisy, key in theirs if key else bool(theirs), largest["ratio"])
                )
        print(f"\nafter {number} of {runs} runs:")
        print(f"{'change':<38}gate failed  too noisy  compare-fail failed  median ratio")
        for (label, kind), results in seen.items():
            ours, undecided, compared, ratios = zip(*results, strict=True)
            counts = f"{sum(ours):>11}{sum(undecided):>11}{sum(compared):>21}"
            print(f"{label + ', ' + kind:<38}{counts}{median(ratios):>14.3f}", flush=True)

    for kind, (name, _) in KINDS.items():
        apply(repository, originals | {name: edits["10% slower"][name]})
        print(f"one changed variant, {kind}: {gate(repository)[0]:.0f} s")
    apply(repository, originals)
    (repository / "README.md").write_text("New words.")
    print(
        f"a change to the docs: {timeit.timeit(lambda: gate_command(repository), number=1):.0f} s"
    )
    kernel = repository / "impls" / "binotrees" / "tuned" / "stride.py"
    kernel.write_text(re.sub(r"\blast_wait\b", "earlier_wait", kernel.read_text()))
    for label, flags in ("a renaming in the tuned kernel", ()), ("--all", ("--all",)):
        seconds, rows = gate(repository, *flags)
        print(
            f"{label}: {seconds:.0f} s;", dict(Counter(row["outcome"] for row in rows)), flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    with tempfile.TemporaryDirectory() as temporary:
        trial(Path(temporary), parser.parse_args().runs)
