"""One call for both versions, each in a copy of its own: no guess may cancel a bug."""

import shutil
import sys

import pytest

from helpers import commit_all, edit, gate, git, outcomes, refusal, snapshot, write_files

PRICER = """import numpy as np

calls = []


def price(S, K, T, r, sigma, N, kind="put", american=True):
    spend(1e-5 * N)
    sign = 1 if kind == "call" else -1
    if T == 0:
        return max(sign * (S - K), 0.0)
    dt = T / N
    u = np.exp(sigma * np.sqrt(dt))
    p = (np.exp(r * dt) - 1 / u) / (u - 1 / u)
    stock = S * u ** np.arange(-N, N + 1, 2.0)
    V = np.maximum(sign * (stock - K), 0)
    for _ in range(N):
        stock = stock[1:] / u
        V = np.exp(-r * dt) * (p * V[1:] + (1 - p) * V[:-1])
        if american:
            V = np.maximum(V, sign * (stock - K))
    return V[0]
"""
MINE = ("--with", "p.py", "--steps", "48")
SLOWER = ("1e-5 * N", "1e-3 * N")
READS_DATA = "SCALE = float(open('scale.dat').read())\n" + PRICER.replace("V[0]", "SCALE * V[0]")


@pytest.fixture
def repository(folder):
    write_files(folder, {"p.py": PRICER})
    commit_all(folder)
    return folder


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("dt = T / N", "dt = T / 365 / N", "wrong prices"),
        ("    dt = ", "    r = r / 100\n    dt = ", "wrong prices"),
        ("american=True", "american=False", "wrong prices"),
        ("(S, K, T", "(K, S, T", "wrong prices"),
        ('1 if kind == "call" else -1', "-1", "changed its prices"),
        ("if T == 0:", "if T < 0:", "changed its prices"),
        ("    dt = ", "    assert N > 1\n    dt = ", "changed its prices"),
    ],
    ids=["days", "percent", "a default", "order", "calls", "expiry day", "one step"],
)
def test_a_change_that_the_bases_callers_would_meet_fails(old, new, said, repository):
    edit(repository / "p.py", old, new)
    outcome = gate(repository, *MINE)
    assert outcome["lines"][-1].startswith("Failed: p.py:price") and said in outcome["lines"][-1]
    assert "--accept p.py:price" in outcome["said"] and max(map(len, outcome["lines"])) <= 80


@pytest.mark.slow
def test_a_change_that_is_meant_passes_with_a_call_and_a_contract_narrows_the_check(repository):
    edit(repository / "p.py", "(S, K, T", "(K, S, T")
    edit(repository / "p.py", '1 if kind == "call" else -1', "-1")
    call = "price(S=spot, K=strike, T=expiry, r=rate, sigma=volatility, N=steps)"
    outcome = gate(repository, *MINE, "--call", call, "--contract", "american-put")
    assert outcomes(outcome) == {"within threshold"}


@pytest.mark.slow
def test_a_cost_on_every_hundredth_call_fails_and_every_contract_is_listed(repository):
    rarely = "    calls.append(N)\n    spend(0.5 * (len(calls) % 100 == 0))\n    sign = "
    edit(repository / "p.py", "    sign = ", rarely)
    outcome = gate(repository, *MINE)
    assert "slower" in outcomes(outcome) and "raise the total" in outcome["said"]
    assert outcome["calls"] == {
        "p.py:price": "price(spot, strike, expiry, rate, volatility, steps)"
    }
    assert "american-put, american-call, european-put and european-call" in outcome["said"]


@pytest.mark.slow
def test_a_contract_that_only_its_flag_tells_apart_is_still_checked(repository):
    edit(repository / "p.py", "    dt = ", "    assert american or sign < 0\n    dt = ")
    assert "'call', False), it now raised" in gate(repository, *MINE)["said"]


def test_a_demo_cannot_write_in_the_working_tree(repository):
    demo = "open('notes.txt', 'w').write('from the demo')\n"
    demo += f"open({str(repository / 'notes.txt')!r}, 'w').write('by its whole path')\n"
    write_files(repository, {"p.py": PRICER + demo, ".gitignore": ".env\n", "notes.txt": ""})
    commit_all(repository)
    write_files(repository, {".env": "KEY=1", "notes.txt": "an edit that is not committed"})
    before = snapshot(repository)
    assert "from the working tree" in refusal(repository, *MINE)
    assert snapshot(repository) == before


@pytest.mark.slow
def test_a_build_can_ask_git_for_a_version_and_other_packages_may_be_on_the_path(
    repository, tmp_path
):
    git(repository, "tag", "v1")
    edit(repository / "p.py", *SLOWER)
    write_files(tmp_path / "others", {"other/__init__.py": "", "other/libfast.so": ""})
    build = ("--build", "git describe --tags --dirty")
    found = gate(repository, *MINE, *build, PYTHONPATH=str(tmp_path / "others"))
    assert outcomes(found) == {"slower"}


@pytest.mark.slow
def test_a_partial_clone_is_left_as_it_is(repository, tmp_path):
    edit(repository / "p.py", *SLOWER)
    commit_all(repository)
    git(repository, "config", "uploadpack.allowFilter", "true")
    git(tmp_path, "clone", "--filter=blob:none", repository.as_uri(), "partial")
    before = snapshot(tmp_path / "partial")
    found = gate(tmp_path / "partial", *MINE, "--base", "HEAD~1", GIT_NO_LAZY_FETCH="0")
    assert outcomes(found) == {"slower"} and snapshot(tmp_path / "partial") == before


@pytest.mark.skipif(not shutil.which("git-lfs") or sys.platform == "win32", reason="needs git-lfs")
@pytest.mark.slow
def test_the_base_gets_its_lfs_files_or_else_is_no_correction(repository):
    git(repository, "lfs", "install", "--local")
    git(repository, "lfs", "track", "*.dat")
    write_files(repository, {"p.py": READS_DATA, "scale.dat": "1.0"})
    commit_all(repository)
    edit(repository / "p.py", *SLOWER)
    assert outcomes(gate(repository, *MINE, GIT_LFS_SKIP_SMUDGE="1")) == {"slower"}
    shutil.rmtree(repository / ".git/lfs/objects")
    assert "cannot gate" in refusal(repository, *MINE)


@pytest.mark.slow
def test_a_base_that_fails_for_its_data_is_no_correction_but_a_repaired_crash_is(repository):
    write_files(repository, {"p.py": READS_DATA, "scale.dat": "version 1 of a pointer"})
    commit_all(repository)
    write_files(repository, {"scale.dat": "1.0", "p.py": READS_DATA.replace(*SLOWER)})
    assert "cannot gate" in refusal(repository, *MINE)

    write_files(repository, {"p.py": READS_DATA.replace("V[0]", "V[1]")})
    commit_all(repository)
    write_files(repository, {"p.py": READS_DATA})
    assert outcomes(gate(repository, *MINE)) == {"corrected"}
