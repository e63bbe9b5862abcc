"""Pricers that misbehave, and runs that are cut off. All with real processes."""

import contextlib
import json
import os
import signal
import time

import psutil
import pytest

from binobench.errors import Crashed
from binobench.workers.pool import WorkerPool
from helpers import binobench, page, rows, start, stored, with_virtual_clock, write_files

BAD = """
import functools, math, os, sys, time
import numpy as np
from my_pricer import price as sound

def raises(**option): raise RuntimeError("<script>x</script> \\x1b[2J $a$")
def nan(**option): return math.nan
def text(**option): return "=1+1"
def prints(**option): print("hello"); return sound(**option)
def exits(**option): sys.exit(0)
def crashes(**option): os.abort()
def hangs(**option): time.sleep(1000)
def late(**option): return sound(**option) if option["steps"] != 16 else 1 / 0
def constant(**option): return 9.87

@functools.cache
def remembers(spot, strike, expiry, rate, volatility, steps):
    spend(0.01)
    return sound(spot, strike, expiry, rate, volatility, steps)

def greedy(**option):
    kept = []
    while len(kept) < 100:
        kept.append(np.ones(5_000_000)); time.sleep(0.01)
    time.sleep(20)

def european(spot, strike, expiry, rate, volatility, steps):
    h = volatility * math.sqrt(expiry / steps)
    p = (math.exp(rate * expiry / steps) - math.exp(-h)) / (2 * math.sinh(h))
    values = np.maximum(strike - spot * np.exp(h * np.arange(-steps, steps + 1, 2)), 0)
    for _ in range(steps):
        values = p * values[1:] + (1 - p) * values[:-1]
    return math.exp(-rate * expiry) * values[0]
"""
REASONS = {
    "raises": "RuntimeError",
    "nan": "NaN",
    "exits": "sys.exit",
    "crashes": "crashed",
    "hangs": "timed out",
    "greedy": "memory",
    "late": "ZeroDivisionError",
}
NOT_TIMED = {"text": "str", "remembers": "cache"}  # their code runs, so they have not failed
FEW = with_virtual_clock()
SMALL = ("run", "--quick", "--only", "gilli.american_put", "--steps", "8,16", "--name", "x")


@pytest.mark.slow
def test_each_bad_pricer_costs_one_row(project):
    (project / "=bad.py").write_text(BAD)
    names = [*REASONS, *NOT_TIMED, "constant", "european", "sound", "prints"]
    done = binobench(
        project, *SMALL, *(f"--with==bad.py:{name}" for name in names), **with_virtual_clock()
    )
    assert done.returncode == 1, done.stderr
    timings = rows(project / "results/x/timings.csv")
    failed = [(row["variant"], row["reason"]) for row in timings if row["status"] == "failed"]
    assert sorted(name for name, _ in failed) == sorted(f"'=bad.py:{name}" for name in REASONS)
    for name, reason in failed:
        assert REASONS[name.split(":")[1]] in reason
    for name, cause in NOT_TIMED.items():
        [row] = {(r["status"], r["reason"]) for r in timings if r["variant"].endswith(f":{name}")}
        assert row[0] == "skipped" and cause in row[1]

    def having(status):
        return {row["variant"].split(":")[-1] for row in timings if row["status"] == status}

    assert having("wrong") == {"constant", "european"}
    assert having("ok") == {"sound", "prints", "gilli.american_put"}
    assert "<script>x" not in page(project, "x")
    assert not {"\x1b", "hello"} & set(
        (done.stdout + done.stderr).replace("\x1b", " \x1b ").split()
    )


@pytest.mark.slow
def test_a_european_pricer_passes_once_it_says_so(project):
    flags = ("--only", "higham.bs", "--steps", "8", "--contract", "european-put")
    (project / "package").mkdir()
    (project / "package/module.py").write_text(BAD)
    done = binobench(project, "run", "--quick", *flags, "--with", "package.module:european")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.skipif(os.name == "nt", reason="test_systems.py stops a run there")
@pytest.mark.parametrize(
    "name", [*(pytest.param(n, marks=pytest.mark.slow) for n in ("SIGINT", "SIGTERM")), "SIGKILL"]
)
def test_a_stopped_run_keeps_its_cases_and_resumes(name, folder):
    number = getattr(signal, name)
    flags = ("--quick", "--study", "sweep", "--only", "cheong.a", "--steps", "6", "--name", "x")
    child = start("-m", "binobench", "run", *flags, cwd=folder)
    manager = psutil.Process(child.pid)
    while not (any("seconds" in case for case in stored(folder)["cases"]) and manager.children()):
        assert child.poll() is None
        time.sleep(0.05)
    workers = manager.children()
    for process in [*workers, child] if number == signal.SIGINT else [child]:  # as on Windows
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)
    assert child.wait() == (-number if number == signal.SIGKILL else 128 + number)
    _, alive = psutil.wait_procs(workers, timeout=60)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)

    assert "failed" not in {case.get("status") for case in stored(folder)["cases"]}
    if number == signal.SIGKILL:
        assert binobench(folder, "report", "x").returncode == 0
    assert "Partial run" in page(folder, "x")
    kept = stored(folder)["cases"]

    assert binobench(folder, "run", "--resume", "x").returncode == 0
    assert "Partial run" not in page(folder, "x")
    for before, after in zip(kept, stored(folder)["cases"], strict=True):
        assert len(after["seconds"]) >= 3
        assert before.get("seconds", {}).items() <= after["seconds"].items()


@pytest.mark.slow
def test_a_run_is_not_resumed_with_a_changed_pricer(project):
    (project / "wrapper.py").write_text("from my_pricer import price\n")
    flags = ("gilli.american_put", "--form", "plain", "--steps", "8", "--with", "wrapper.py:price")
    assert binobench(project, "sweep", "--name", "x", *flags, **FEW).returncode == 0
    unfinished = json.dumps(stored(project) | {"complete": False})
    (project / "results/x/run.json").write_text(unfinished)
    for changed in ("wrapper.py", "my_pricer.py"):
        source = (project / changed).read_text("utf-8")
        (project / changed).write_text(source + "edited = True\n", "utf-8")
        refused = binobench(project, "run", "--resume", "x", **FEW)
        assert refused.returncode == 2
        assert "cannot resume: wrapper.py:price changed" in refused.stderr
        (project / changed).write_text(source, "utf-8")
    assert binobench(project, "run", "--resume", "x", **FEW).returncode == 0


FULL_DISK = """
import errno, os
from my_pricer import price as sound

def price(spot, strike, expiry, rate, volatility, steps):
    if steps == 16 and os.path.exists("full"):
        raise OSError(errno.ENOSPC, "No space left on device")
    return sound(spot, strike, expiry, rate, volatility, steps)
"""


def test_a_fault_of_the_machine_is_tried_again_on_resuming(project):
    write_files(project, {"disk.py": FULL_DISK, "full": ""})
    flags = ("higham.bs", "--form", "plain", "--steps", "8,16", "--with", "disk.py", "--name", "x")
    done = binobench(project, "sweep", *flags, **FEW)
    assert done.returncode == 1 and "--resume" in done.stderr
    assert [case["status"] for case in stored(project)["cases"][:4]] == ["ok"] * 3 + ["failed"]
    (project / "full").unlink()
    assert binobench(project, "run", "--resume", "x", **FEW).returncode == 0
    assert all(len(case["seconds"]) >= 3 for case in stored(project)["cases"])


@pytest.mark.slow
def test_each_pricer_is_charged_for_its_own_memory_alone(project):
    holds = "import numpy\nfrom my_pricer import price\nkept = numpy.ones(90_000_000)\n"
    write_files(project, {f"{name}.py": holds for name in "abc"})
    flags = ("--steps", "8", "--form", "plain", *(f"--with={name}.py:price" for name in "abc"))
    done = binobench(project, "sweep", "higham.bs", *flags, **with_virtual_clock())
    assert done.returncode == 0, done.stdout


def test_a_crash_a_hang_and_a_tracer_each_cost_one_call(monkeypatch):
    monkeypatch.setenv("COVERAGE_PROCESS_START", "settings")
    with WorkerPool.open() as pool:
        worker = pool.fresh()
        with pytest.raises(Crashed, match="crashed the interpreter"):
            worker.call(os.abort)
        assert worker.call(os.getenv, "COVERAGE_PROCESS_START") is None
        worker.allowed_s = 0.3
        with pytest.raises(Crashed, match="timed out"):
            worker.call(time.sleep, 60)
        worker.allowed_s = 60
        assert worker.call(abs, -1) == 1
