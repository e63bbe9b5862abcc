"""Changes that the gate must fail, changes that it must pass, and git as people use it."""

import os
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import psutil
import pytest

from binobench.checking import options, regression
from helpers import (
    COMMAND,
    commit_all,
    edit,
    gate,
    git,
    history,
    outcomes,
    refusal,
    snapshot,
    write_files,
)

PRICER = """import numpy as np


def price(S, K, T, r, sigma, N, q=0.0):
    spend(1e-5 * N)
    u = np.exp(sigma * np.sqrt(T / N))
    p = (np.exp((r - q) * T / N) - 1 / u) / (u - 1 / u)
    stock = S * u ** np.arange(-N, N + 1, 2.0)
    V = np.maximum(K - stock, 0)
    for _ in range(N):
        stock = stock[1:] / u
        V = np.maximum(np.exp(-r * T / N) * (p * V[1:] + (1 - p) * V[:-1]), K - stock)
    return V[0]


def chain(strikes):
    return np.array([price(100, K, 1, 0.05, 0.3, 20) for K in strikes])
"""
SIZE = ("--steps", "48")
MINE = ("--with", "p.py", *SIZE)
SLOWER = ("1e-5 * N", "1e-3 * N")
CALL = "price(spot, strike, expiry, rate, volatility, steps)"


@pytest.fixture
def repository(folder):
    write_files(folder, {"p.py": PRICER})
    commit_all(folder)
    return folder


def difference(base, head):
    probe = options.Probe(options.NEAR_THE_MONEY, 9)
    was, now = ({probe: regression.parts_of(each)} for each in (base, head))
    return regression.first_difference(was, now, is_a_price=False)


def statuses(outcome):
    return {each["name"]: each["status"] for each in outcome["pricers"]}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("q = -q", "dividend yield"),
        ("r = max(r, 0)", "rate -"),
        ("N = min(N, 1000)", "at 1,001 steps"),
        ("T = min(T, 10)", "/365"),
        ("r = np.full_like(S, r)", "passed as int"),
    ],
)
@pytest.mark.slow
def test_a_price_that_is_wrong_only_on_some_options_fails_and_names_one(change, named, repository):
    edit(repository / "p.py", "    u = ", f"    {change}\n    u = ")
    outcome = gate(repository, *MINE)
    assert not outcome["passed"] and named in outcome["said"]


def test_a_result_that_is_now_a_tuple_fails_though_its_price_is_first(repository):
    edit(repository / "p.py", "return V[0]", "return V[0], 0.0")
    outcome = gate(repository, *MINE)
    assert not outcome["passed"] and "was a number, and is now a sequence of 2" in outcome["said"]


def test_harmless_changes_pass_and_every_function_is_accounted_for(repository):
    european = PRICER.split("def chain")[0].replace("def price", "def european")
    edit(repository / "p.py", "return V[0]", "return round(V[0], 6)")
    with (repository / "p.py").open("a") as file:
        file.write(european.replace(", K - stock)\n    return", ", 0)\n    return"))
    outcome = gate(repository, *MINE)
    assert outcomes(outcome) == {"within threshold", "added"}
    assert statuses(outcome) == {
        "p.py:price": "gated",
        "p.py:european": "added",
        "p.py:chain": "not gated",
    }
    assert outcome["contracts"]["p.py:european"] == ["european-put"] and "--also" in outcome["said"]


@pytest.mark.slow
def test_a_price_nearer_to_the_limit_passes(repository):
    edit(repository / "p.py", "    u = ", "    N = 5 * N\n    u = ")
    row, _ = gate(repository, *MINE)["cases"]
    assert row["outcome"] == "within threshold" and "nearer" in row["reason"]


@pytest.mark.slow
def test_a_pricer_that_is_still_there_but_no_longer_found_is_not_merely_removed(repository):
    write_files(repository, {"q.py": PRICER})
    commit_all(repository)
    edit(repository / "q.py", "def price(S, K, T, r, sigma, N, q=0.0):", "def price(*terms):")
    assert not gate(repository, "--with", ".", *SIZE)["passed"]
    (repository / "q.py").unlink()
    outcome = gate(repository, "--with", ".", *SIZE)
    assert not outcome["passed"] and outcome["removed"] == ["q.py:price", "q.py:chain"]


@pytest.mark.slow
def test_each_call_of_one_file_is_gated(repository):
    with (repository / "p.py").open("a") as file:
        file.write("\ndef first(*terms):\n    return price(*terms)\n")
    commit_all(repository)
    edit(
        repository / "p.py", "    return price(*terms)", "    spend(0.01)\n    return price(*terms)"
    )
    first = CALL.replace("price", "first")
    outcome = gate(repository, "--with", "p.py", "--call", first, *MINE, "--call", CALL)
    assert {row["variant"]: row["outcome"] for row in outcome["cases"]} == {
        f"p.py:{first}": "slower",
        f"p.py:{CALL}": "within threshold",
    }


@pytest.mark.slow
@pytest.mark.parametrize("given", [["."], ["p.py:price"], ["new.py", "--call", CALL]])
def test_a_renamed_file_is_followed(given, repository):
    (repository / "p.py").unlink()
    write_files(repository, {"new.py": PRICER.replace(*SLOWER)})
    outcome = gate(repository, "--with", *given, *SIZE)
    assert outcomes(outcome) == {"slower"} and "renamed from p.py" in outcome["said"]


@pytest.mark.slow
def test_a_rename_alone_passes_and_a_name_in_neither_version_is_refused(repository):
    git(repository, "mv", "p.py", "new.py")
    assert outcomes(gate(repository, "--with", "new.py", *SIZE)) == {"within threshold"}
    assert "no file typo.py" in refusal(repository, "--with", "new.py", "--with", "typo.py")
    assert "no Python file" in refusal(repository, "--with", "new.py", "--with", "*.pyx")


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        (("0.3, 20)", "0.3, 21)"), "value changed"),
        (("    return np.array", "    spend(0.1)\n    return np.array"), "slower"),
    ],
)
@pytest.mark.slow
def test_also_gates_any_expression(change, outcome, repository):
    edit(repository / "p.py", *change)
    found = gate(repository, *MINE, "--also", "chain([90, 110])")
    assert [row["outcome"] for row in found["cases"] if row["form"] == "also"] == [outcome]
    assert statuses(found) == {
        "p.py:price": "gated",
        "p.py:chain": "not gated",
        "p.py:chain([90, 110])": "gated",
    }


@pytest.mark.parametrize(
    ("also", "why"), [("np.random.rand()", "Seed it"), ("chian([90])", "no chian")]
)
def test_an_expression_that_cannot_be_compared_is_refused(also, why, repository):
    (repository / "notes.txt").touch()
    assert why in refusal(repository, *MINE, "--also", also)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: x,
        lambda x: np.array([[1.0, np.nan], [x, 4.0]]),
        lambda x: (1, {"delta": x, "kind": "put"}),
        lambda x: pd.DataFrame({"strike": [90, 100], "price": [1.0, x]}, index=["a", "a"]),
    ],
    ids=["number", "array", "tuple and dict", "DataFrame"],
)
def test_a_value_of_any_shape_is_compared_part_by_part(make):
    def change(x):
        return difference(make(3.0), make(x))

    assert not change(3.0000004) and "gives 3.001, where the base gives 3," in change(3.001)
    assert change(np.nan) and difference([1, 2], [1]) and difference([1], [1, 2])


@pytest.mark.slow
def test_more_memory_fails_only_when_asked_and_past_a_few_kilobytes(repository):
    edit(repository / "p.py", "    u = ", "    kept = np.ones(300)\n    u = ")
    assert gate(repository, *MINE, "--memory-threshold", "20%")["passed"]
    edit(repository / "p.py", "ones(300)", "ones(30_000)")
    assert gate(repository, *MINE)["passed"]
    row, _ = gate(repository, *MINE, "--memory-threshold", "20%")["cases"]
    assert row["outcome"] == "more memory" and row["head_bytes"] - row["base_bytes"] > 230_000


@pytest.mark.slow
def test_a_submodule_is_at_each_versions_own_commit_and_git_is_left_untouched(folder, tmp_path):
    write_files(tmp_path / "library", {"p.py": PRICER})
    commit_all(tmp_path / "library")
    write_files(folder, {"mine.py": "from lib.p import price\n"})
    commit_all(folder)
    git(folder, "-c", "protocol.file.allow=always", "submodule", "add", tmp_path / "library", "lib")
    commit_all(folder)
    flags = ("--with", "mine.py:price", *SIZE)

    edit(folder / "lib/p.py", "return V[0]", "return 1.21 * V[0]")
    os.utime(folder / "mine.py", (1, 1))  # which tempts git to refresh its index
    before = snapshot(folder)
    assert outcomes(gate(folder, *flags)) == {"wrong"} and snapshot(folder) == before

    write_files(folder, {"lib/p.py": PRICER.replace(*SLOWER)})
    commit_all(folder / "lib")
    assert outcomes(gate(folder, *flags)) == {"slower"}


def test_with_a_build_an_ignored_file_that_the_pricer_uses_is_still_noticed(repository):
    fallback = "import os\nSCALE = float(open('scale').read()) if os.path.exists('scale') else 1\n"
    write_files(repository, {"p.py": fallback + PRICER, ".gitignore": "scale\n", "scale": "1"})
    commit_all(repository)
    (repository / "notes.txt").touch()
    assert "scale, which git ignores" in refusal(repository, *MINE, "--build", "exit 0")


@pytest.mark.parametrize("side", ["base", "head"])
@pytest.mark.slow
def test_a_crash_while_timing_is_laid_at_its_own_side_and_case(side, repository):
    crash = "    calls.append(N)\n    assert calls.count(50) < 25\n    u = "
    fragile = "calls = []\n" + PRICER.replace("    u = ", crash)
    write_files(repository, {"p.py": fragile if side == "base" else PRICER})
    commit_all(repository)
    write_files(repository, {"p.py": PRICER if side == "base" else fragile})
    flags = ("--with", "p.py", "--steps", "40,50")
    if side == "base":
        assert "the base, HEAD, failed" in refusal(repository, *flags)
    else:
        cases = gate(repository, *flags)["cases"]
        assert [row["steps"] for row in cases if row["outcome"] == "failed"] == [50]


@pytest.mark.slow
def test_history_blames_the_guilty_commit_across_merges(repository):
    git(repository, "branch", "-M", "main")
    git(repository, "switch", "-c", "feature")
    write_files(repository, {"notes.txt": "innocent"})
    commit_all(repository)
    git(repository, "switch", "main")
    edit(repository / "p.py", *SLOWER)
    on_main = commit_all(repository)
    git(repository, "switch", "feature")
    git(repository, "merge", "main", "-m", "Merge main")
    edit(repository / "p.py", "    return V[0]", "    spend(0.1)\n    return V[0]")
    guilty = commit_all(repository)
    git(repository, "mv", "p.py", "new.py")
    commit_all(repository)

    found = history(repository, "main..HEAD", "--with", "new.py", *SIZE, "--also", "chain([90])")
    assert {(step["commit"], step["variant"]) for step in found["steps"]} == {
        (guilty, "new.py:price"),
        (guilty, "new.py:chain([90])"),
    }
    assert {step["commit"] for step in found["inherited"]} == {on_main}

    git(repository, "switch", "main")
    git(repository, "merge", "--no-ff", "feature", "-m", "Merge the feature")
    [step] = history(repository, "HEAD~1..HEAD", "--with", "new.py", *SIZE)["steps"]
    assert (step["commit"], step["merged_by"]) == (
        guilty,
        git(repository, "rev-parse", "HEAD").strip(),
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_gate_that_is_stopped_while_building_leaves_nothing_behind(name, repository, tmp_path):
    (temporary := tmp_path / "temp").mkdir()
    build = f"echo $$ >> '{tmp_path}/pids'; exec sleep 600"
    command = [*COMMAND, "gate", "--base", "HEAD", *MINE, "--build", build]
    hang_up = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, a child would ignore it
    child = subprocess.Popen(command, cwd=repository, env=os.environ | {"TMPDIR": str(temporary)})
    signal.signal(signal.SIGHUP, hang_up)
    while not ((tmp_path / "pids").exists() and (tmp_path / "pids").read_text().endswith("\n")):
        assert child.poll() is None
        time.sleep(0.05)
    builds = [psutil.Process(int(pid)) for pid in (tmp_path / "pids").read_text().split()]
    started = psutil.Process(child.pid).children(recursive=True)
    child.send_signal(number := getattr(signal, name))
    assert child.wait(120) == (-number if name == "SIGKILL" else 128 + number)
    if name == "SIGKILL":
        for each in filter(psutil.Process.is_running, started):
            each.kill()
        assert list(temporary.iterdir())
        gate(repository, *MINE, TMPDIR=str(temporary))
    _, alive = psutil.wait_procs(builds, timeout=5)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)
    assert not list(temporary.iterdir())
