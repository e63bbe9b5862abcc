"""Whatever the base did, the head must still do. The gate's clock is virtual here."""

import shutil
import sys

import pytest

from binobench.gate.subjects import tasks
from binobench.results.pricer import UserCall
from binobench.workers.pool import WorkerPool
from helpers import commit_all, edit, gate, git, outcomes, refusal, snapshot, write_files

MODULE = """import functools
import math
import os

import numpy as np

kept = []


def _up(sigma, dt):
    return math.exp(sigma * math.sqrt(dt))


def price(S, K, T, r, sigma, N, kind="put"):
    spend(1e-5 * N)
    if kind.lower() not in ("call", "put"):
        raise ValueError("unknown kind")
    if N < 1:
        raise ValueError("too few steps")
    sign = 1 if kind.lower() == "call" else -1
    u, growth = _up(sigma, T / N), math.exp(r * T / N)
    p = (growth - 1 / u) / (u - 1 / u)
    stock = S * u ** np.arange(-N, N + 1, 2.0)
    V = np.maximum(sign * (stock - K), 0)
    for _ in range(N):
        stock = stock[1:] / u
        V = np.maximum((p * V[1:] + (1 - p) * V[:-1]) / growth, sign * (stock - K))
    return V[0]


def delta(S, K, T, r, sigma, N, bump=0.01):
    return (price(S + bump, K, T, r, sigma, N) - price(S, K, T, r, sigma, N)) / bump


def payoff(S, K):
    if K < 0:
        raise ValueError("the strike is negative")
    return np.maximum(K - S, 0)
"""
MINE = ("--with", "p.py", "--steps", "40")
START = "    sign = 1"


def first(line):
    return START, f"    {line}\n{START}"


@pytest.fixture
def repository(folder):
    write_files(folder, {"p.py": MODULE})
    commit_all(folder)
    return folder


HARMFUL = {
    "a poor cache key": (("_up(sigma, T / N), m", "_up(round(sigma, 4), T / N), m"), "price"),
    "letter case": (("kind.lower()", "kind"), "price"),
    "delta doubles": ((") / bump", ") / bump * 2"), "delta"),
    "indented": (("def payoff(S, K):", "def _outer(S, K):"), "payoff"),
    "a renamed argument": (
        ("sigma, N, bump=0.01):\n", "vol, N, bump=0.01):\n    sigma = vol\n"),
        "delta",
    ),
    "a renamed default": (("bump", "h"), "delta"),
    "capped steps": (first("N = min(N, 2000)"), "price"),
    "slower calls": (first("spend(0.01 * (kind == 'call'))"), "price"),
    "a leak": (first("kept.append(np.zeros(N))"), "price"),
    "no arrays": (("np.maximum(K - S, 0)", "max(K - S, 0)"), "payoff"),
    "an overwritten input": (
        ("    return np.maximum(K - S, 0)", "    S -= K\n    return np.maximum(-S, 0)"),
        "payoff",
    ),
    "an unknown flag": (('kind.lower() not in ("call", "put")', "False"), "price"),
    "zero steps": (("if N < 1:", "N = N or 1\n    if N < 0:"), "price"),
    "a NumPy integer": (first("assert not isinstance(N, np.integer)"), "price"),
    "an open file": (first("os.open(os.devnull, os.O_RDONLY)"), "price"),
    "no validation": (("K < 0", "False"), "payoff"),
}
QUICKEST = ("letter case", "delta doubles", "indented", "a leak", "an unknown flag")


@pytest.mark.parametrize(
    "name", [n if n in QUICKEST else pytest.param(n, marks=pytest.mark.slow) for n in HARMFUL]
)
def test_a_harmful_change_fails_and_the_message_has_the_flag_that_accepts_it(name, repository):
    change, function = HARMFUL[name]
    edit(repository / "p.py", *change)
    outcome = gate(repository, *MINE)
    assert not outcome["passed"] and f"--accept p.py:{function}" in outcome["said"]


@pytest.mark.slow
def test_a_garbage_collection_costs_what_it_would_outside_the_gate(repository):
    edit(repository / "p.py", *first("spend(0.01 * (__import__('gc').get_freeze_count() < 5000))"))
    assert outcomes(gate(repository, "--with", "p.py:price", "--steps", "40")) == {"slower"}


def test_an_accepted_change_passes_and_is_still_listed(repository):
    edit(repository / "p.py", *first("assert S > 0"))
    outcome = gate(repository, *MINE, "--accept", "p.py:price", "--accept", "del*")
    accepted = {row["variant"]: row["outcome"] for row in outcome["cases"] if row["accepted"]}
    assert accepted == {"p.py:price": "price changed", "p.py:delta": "value changed"}
    assert outcome["passed"] and "within threshold" in outcomes(outcome)


@pytest.mark.slow
def test_a_cache_of_a_fixed_size_and_a_moved_function_pass(repository):
    edit(repository / "p.py", "def _up", "@functools.lru_cache(1024)\ndef _up")
    kept, _, payoff = (repository / "p.py").read_text().partition("def payoff")
    moved = f"import numpy as np\ndef payoff{payoff}"
    write_files(repository, {"p.py": f"{kept}from payoffs import payoff\n", "payoffs.py": moved})
    assert gate(repository, *MINE)["passed"]


@pytest.mark.slow
def test_a_corrected_pricer_is_timed(repository):
    write_files(repository, {"p.py": MODULE.replace("/ growth,", "/ 1,")})
    commit_all(repository)
    flags = ("--with", "p.py:price", "--steps", "40")
    write_files(repository, {"p.py": MODULE})
    assert outcomes(gate(repository, *flags)) == {"corrected"}
    edit(repository / "p.py", "1e-5 * N", "1e-3 * N")
    assert outcomes(gate(repository, *flags)) == {"slower"}


@pytest.fixture
def pull_request(repository):
    """The branch changes only its README, and main has since become faster."""
    git(repository, "branch", "-M", "main")
    git(repository, "switch", "-c", "docs")
    write_files(repository, {"README.md": "Words."})
    commit_all(repository)
    git(repository, "switch", "main")
    edit(repository / "p.py", "spend(1e-5 * N)", "pass")
    commit_all(repository)
    git(repository, "switch", "docs")
    return repository


def test_a_shallow_checkout_in_github_actions_is_compared_with_its_merge_base(
    pull_request, tmp_path
):
    git(tmp_path, "clone", "--depth=1", "--branch=docs", pull_request.as_uri(), "runner")
    before = snapshot(tmp_path / "runner")
    flags = ("--base", "main", "--with", "p.py:price", "--steps", "40")
    outcome = gate(tmp_path / "runner", *flags, GITHUB_ACTIONS="true")
    assert outcome["passed"] and "merge base of main" in outcome["said"]
    assert outcome["commit"] == git(pull_request, "rev-parse", "main~").strip()
    assert snapshot(tmp_path / "runner") == before


@pytest.mark.slow
def test_settings_behind_an_include_reach_the_fetch_of_a_partial_clone(pull_request, tmp_path):
    git(pull_request, "config", "uploadpack.allowFilter", "true")
    git(tmp_path, "clone", "--filter=blob:none", "--branch=main", pull_request.as_uri(), "runner")
    clone = tmp_path / "runner"
    git(tmp_path, "config", "--file=secret", f"url.{pull_request.as_uri()}.insteadOf", "file:///no")
    git(clone, "remote", "set-url", "origin", "file:///no")
    git(clone, "config", f"includeIf.gitdir:{clone.as_posix()}/.git.path", tmp_path / "secret")
    flags = ("--base", "HEAD~", "--with", "p.py:price", "--steps", "40")
    assert gate(clone, *flags, GIT_NO_LAZY_FETCH="0")["passed"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git-lfs") or sys.platform == "win32", reason="needs git-lfs")
def test_a_checkout_that_has_only_lfs_pointers_passes_or_is_told_about_lfs(repository):
    git(repository, "lfs", "install", "--local")
    git(repository, "lfs", "track", "*.dat")
    reads = "SCALE = float(open('scale.dat').read())\n" + MODULE.replace("V[0]", "SCALE * V[0]")
    write_files(repository, {"p.py": reads, "scale.dat": "1.0"})
    commit_all(repository)
    write_files(repository, {"scale.dat": git(repository, "cat-file", "blob", "HEAD:scale.dat")})
    assert gate(repository, *MINE)["passed"]
    shutil.rmtree(repository / ".git/lfs/objects")
    assert "Git LFS" in refusal(repository, *MINE)


def test_the_market_prices_that_the_gate_makes_up_are_not_taken_for_a_leak(folder):
    write_files(folder, {"p.py": "def implied(price):\n    return price / 40\n"})
    user = UserCall("implied", str(folder / "p.py"), "implied(quote)", "american-put")
    with WorkerPool.open() as pool:
        assert pool.fresh().call(tasks.growth_per_call, user, False) == 0
