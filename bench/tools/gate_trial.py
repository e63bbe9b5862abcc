"""Measure how often the gate's timing raises a false alarm, and how often it catches a slowdown.

    python bench/tools/gate_trial.py --unchanged 50 --slower 20

The trial's pricer times its own tree, and then spins for a set share of that time. A planted
slowdown is therefore known exactly, and moves no compiled loop in memory, which alone can change
its speed by a tenth.

Each run times and judges the pricer as the gate does, in new processes. The steps before that
(copying, compiling and choosing the sizes) are done once for each pricer, and values are not
compared, since noise has no effect on them.
"""

import argparse
import contextlib
import functools
import io
import itertools
import random
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from binobench.gate import decision, rounds, run, subjects
from binobench.gate.copies import git
from binobench.gate.copies.version import Version
from binobench.gate.decision import Judgement, Outcome
from binobench.gate.facts import GateConfig, Limits
from binobench.users.locations import Location
from binobench.workers.pool import WorkerPool


class Scenario(NamedTuple):
    label: str
    slowdown: float
    is_under_load: bool
    default_runs: int


SCENARIOS = {
    "unchanged": Scenario("No change in speed", 0.0, False, 25),
    "loaded": Scenario("No change in speed, under load", 0.0, True, 25),
    "slower": Scenario("7% slower", 0.07, False, 20),
}
RESULTS = ("Passes", "Passes, too noisy to call", "Fails", "Exits 2")
LOOP = """for j in range(i):
            stock[j] *= u
            V[j] = max(up * V[j + 1] + down * V[j], K - stock[j])"""
SLICES = """stock = stock[:i] * u
        V = np.maximum(up * V[1:] + down * V[:i], K - stock)"""
# For each kind of pricer: the lines before its function, and how it steps back one layer.
KINDS = {
    "loop": ("", LOOP),
    "NumPy": ("", SLICES),
    "numba": ("import numba\n@numba.njit(cache=True)", LOOP),
}
ROTATION = ("loop", "NumPy", "loop", "NumPy", "numba")  # a run with numba takes twice as long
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


def write_pricer(repository: Path, kind: str, remark: str, slowdown: float) -> None:
    decorator, layer = KINDS[kind]
    source = PRICER.format(remark=remark, decorator=decorator, layer=layer, factor=1 + slowdown)
    (repository / "pricer.py").write_text(source)


@functools.cache
def prepared(pool: WorkerPool, kind: str, slowdown: float) -> Callable[[], list[Judgement]]:
    """Commit a pricer and edit it. Return a function that times and judges that edit."""
    (repository := pool.folder.resolve() / f"{kind}-{slowdown}").mkdir()
    write_pricer(repository, kind, "The base.", 0.0)
    author = ["-c", "user.name=trial", "-c", "user.email=trial@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Base"]):
        subprocess.run(["git", *command], cwd=repository, check=True, capture_output=True)
    write_pricer(repository, kind, "The head.", slowdown)

    places, limits = [Location.parse("pricer.py:price")], Limits(0.05)
    config = GateConfig(repository, places, None, (), (), None, limits, compares_values=False)
    with contextlib.chdir(repository):
        base = Version.of_commit(config, pool, "the base", git.commit(repository, "HEAD"))
        head = Version.of_working_tree(config, pool)
        survey = run.built_and_surveyed(subjects.chosen_by(config, [head, base]), base, head)
    return lambda: decision.judge_all(rounds.with_timings(base, head, survey.facts), limits)


def result_of(judgements: list[Judgement]) -> str:
    """Name the column for one run. Exit 2 is neither a false alarm nor a catch."""
    if not all(judged.ratio for judged in judgements):
        sys.exit(f"the gate did not time every case: {judgements}")
    if status := decision.exit_status(judgements):
        return RESULTS[1 + status]
    return RESULTS[any(judged.outcome is Outcome.NOISY for judged in judgements)]


@contextlib.contextmanager
def busy_process() -> Iterator[None]:
    """Load the machine with bursts of arithmetic and memory traffic."""
    code = "import numpy, random, time\nwhile True:\n numpy.ones(10**7).sum(); sum(range(10**6))\n"
    child = subprocess.Popen([sys.executable, "-c", code + " time.sleep(random.random() / 50)"])
    try:
        yield
    finally:
        child.kill()
        child.wait()


def trial(pool: WorkerPool, runs: dict[Scenario, int]) -> None:
    """Make the runs in a shuffled order, so that a quiet spell favours no scenario."""
    order = [
        (scenario, kind)
        for scenario, count in runs.items()
        for kind in itertools.islice(itertools.cycle(ROTATION), count)
    ]
    random.shuffle(order)
    tallies: dict[Scenario, Counter[str]] = defaultdict(Counter)
    for number, (scenario, kind) in enumerate(order, 1):
        time_and_judge, start = prepared(pool, kind, scenario.slowdown), time.monotonic()
        load = busy_process() if scenario.is_under_load else contextlib.nullcontext()
        with load, contextlib.redirect_stderr(io.StringIO()):  # which hides the gate's progress
            result = result_of(time_and_judge())
        tallies[scenario][result] += 1
        took = f"{time.monotonic() - start:.0f} s"
        print(f"{number} of {len(order)}: {scenario.label}, {kind}, {took}: {result}", flush=True)

    rows: list[list[object]] = [["Change", "Runs", *RESULTS], ["---"] * (2 + len(RESULTS))]
    for scenario in filter(tallies.get, runs):
        rows.append([scenario.label, runs[scenario], *(tallies[scenario][r] for r in RESULTS)])
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Measure the gate's error rates. With no flags, run every row of the table."
    )
    for flag, scenario in SCENARIOS.items():
        row = scenario.label.replace("%", "%%")
        parser.add_argument(f"--{flag}", type=int, default=0, metavar="RUNS", help=f"row: {row}")
    asked = {SCENARIOS[flag]: count for flag, count in vars(parser.parse_args()).items() if count}
    with WorkerPool.open() as pool:
        trial(pool, asked or {scenario: scenario.default_runs for scenario in SCENARIOS.values()})


if __name__ == "__main__":
    main()
