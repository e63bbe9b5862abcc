"""`binobench run`, through real processes."""

import json
import re
import shutil
import subprocess

import pytest

from binobench.cli import main
from binobench.results import store
from helpers import COMMAND, binobench, edit, git, planned, rows, stored, with_virtual_clock

SMALL = ("run", "--quick", "--study", "sweep", "--only", "higham.euro2", "--steps", "8")


def test_a_study_from_start_to_finish_whatever_the_users_pytest_settings(folder):
    (folder / "pytest.ini").write_text("[pytest]\naddopts = --benchmark-disable -k nothing\n")
    (folder / "conftest.py").write_text("raise SystemExit(3)\n")
    hostile = dict(PYTEST_ADDOPTS="--benchmark-skip -n 2", PYTEST_PLUGINS="no_such_plugin")
    hostile["MPLBACKEND"] = "module://no_such_backend"
    done = binobench(
        folder, "run", "--quick", "--study", "higham-expansion", "--name", "é 1", **hostile
    )
    assert done.returncode == 0, done.stderr
    assert len(done.stderr.splitlines()) <= 4
    assert "higham.euro9" in done.stdout and "index.html" in done.stdout

    timings = rows(folder / "results/é 1/timings.csv")
    assert [(row["status"], row["passes"]) for row in timings] == [("ok", "4")] * 6
    assert all(float(row["low_s"]) < float(row["best_s"]) < float(row["high_s"]) for row in timings)
    assert max(map(len, done.stdout.splitlines())) <= 80 and "interval" not in done.stdout
    assert [float(row["price"]) for row in timings] == pytest.approx([4.430389785718514] * 6)
    claims = rows(folder / "results/é 1/claims.csv")
    assert {row["study"] for row in claims if row["verdict"] != "not run"} == {
        "higham-expansion",
        "higham-zeros",
    }

    assert [row["scored"] for row in claims if row["id"] == "higham/log_sum"] == ["yes", "no"]
    assert re.findall(r"(?m)^(\w+) +\d of \d", done.stdout) == ["Higham"]

    page = folder / "reports/é 1/index.html"
    first = page.read_bytes()
    assert b"Figure 4.1" in first and b"Cheong" not in first
    assert {".svg", ".png", ".csv"} <= {path.suffix for path in page.parent.iterdir()}
    shutil.rmtree(page.parent)
    assert binobench(folder, "report", "é 1").returncode == 0
    assert page.read_bytes() == first

    again = binobench(folder, *SMALL, "--name", "é 1")
    assert again.returncode == 2 and "--overwrite" in again.stderr
    assert page.read_bytes() == first


def test_a_broken_variant_is_wrong_and_gets_no_time(repository):
    edit(repository / "impls/binotrees/higham/euro2.py", "return W[0]", "return W[0] * 1.000001")
    done = binobench(
        repository,
        *SMALL,
        "--only",
        "higham.bs",
        "--name",
        "x",
        PYTHONPATH=str(repository / "impls"),
        NUMBA_BOUNDSCHECK="1",
    )
    assert done.returncode == 1
    run = stored(repository)
    assert (run["commit"], run["dirty"]) == (git(repository, "rev-parse", "HEAD").strip(), True)
    assert (run["setting"]["NUMBA_BOUNDSCHECK"], run["setting"]["NUMBA_OPT"]) == ("1", "3")
    found = {
        (row["variant"], row["status"], bool(row["best_s"]))
        for row in rows(repository / "results/x/timings.csv")
    }
    assert found == {("higham.euro2", "wrong", False), ("higham.bs", "ok", True)}


@pytest.mark.slow
def test_a_case_that_cannot_fit_is_skipped_with_its_estimate(folder):
    done = binobench(
        folder,
        "run",
        "--quick",
        "--study",
        "sweep",
        "--only",
        "cheong.a",
        "--steps",
        "99",
        "--name",
        "x",
    )
    assert done.returncode == 2 and "every case was skipped" in done.stderr
    for row in rows(folder / "results/x/timings.csv"):
        assert row["status"] == "skipped" and "years" in row["reason"]


@pytest.mark.slow
def test_two_runs_at_once_keep_apart(folder):
    children = [
        subprocess.Popen([*COMMAND, *SMALL[:-1], steps], cwd=folder) for steps in ("8", "9")
    ]
    assert [child.wait() for child in children] == [0, 0]
    sizes = [{row["steps"] for row in rows(path)} for path in folder.glob("results/*/timings.csv")]
    assert sorted(map(sorted, sizes)) == [["8"], ["9"]]


def test_a_run_being_written_is_neither_resumed_nor_replaced(folder):
    (folder / "results/x").mkdir(parents=True)
    (folder / "results/x/run.json").write_text("{}")
    with store.held(folder / "results/x"):
        for flags in (["run", "--resume", "x"], [*SMALL, "--name", "x", "--overwrite"]):
            done = binobench(folder, *flags)
            assert done.returncode == 2 and "still writing" in done.stderr
    assert (folder / "results/x/run.json").read_text() == "{}"


def test_a_name_whose_first_write_failed_can_be_used_again(folder, monkeypatch):
    monkeypatch.chdir(folder)
    run = planned(quick=True, studies=["sweep"], only=["higham.bs"])
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr("os.fsync", lambda _: 1 / 0)
        store.created(run, "x", overwrite=False).__enter__()
    with store.created(run, "x", overwrite=False) as made:
        assert store.load(made).name == "x"


@pytest.mark.slow
def test_quantlib_is_timed_and_agrees_with_the_converged_value(folder):
    done = binobench(
        folder,
        "run",
        "--quick",
        "--study",
        "accuracy-puts",
        "--only",
        "quantlib.qdfp_accurate",
        "--name",
        "x",
    )
    assert done.returncode == 0, done.stderr
    [row] = rows(folder / "results/x/timings.csv")
    assert row["status"] == "ok" and float(row["rms_error"]) < 1e-5


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["--only", "higham.euro55"], "higham.euro5"),
        (["--only", "euro5"], "higham.euro5"),
        (["--only", "zzz*"], "tuned.stride"),
        (["--study", "sweep,swep"], "'swep'"),
        (["--only", "higham.euro[4,5],euro6"], "'euro6'"),
        (["--call", "f(spot)"], "--with of its own"),
        (["--study", "gilli", "--only", "cheong.[a]"], "none of"),
        *(
            (["--steps", bad], "whole numbers")
            for bad in ("0", "-4", "2.5", "x", "1,000", "", "9" * 12)
        ),
        *(
            (["--name", bad], "plain folder name")
            for bad in ("../x", "/x", "..", "a\\b", "", "\x1b[2J")
        ),
        (["--contract", "european-put"], "--with"),
        (["--study", "breen-table2", "--strike", "7"], "cannot take another option"),
        (["--volatility", "30"], "give 0.3"),
        (["--resume", "nothing"], "no run"),
        (["--quick", "--full"], "not allowed"),
        (["--options", "0"], "whole number"),
        (["--seed", "1.5"], "whole number"),
        (["--resume", "x", "--quick"], "no other flag"),
    ],
)
def test_bad_calls_exit_2_with_a_hint_and_write_nothing(
    arguments, hint, folder, monkeypatch, capsys
):
    monkeypatch.chdir(folder)
    try:
        status = main(["run", *arguments])
    except SystemExit as stopped:
        status = stopped.code
    assert status == 2 and hint in capsys.readouterr().err
    assert not list(folder.parent.rglob("*.json"))


@pytest.mark.parametrize("blocked", ["results", "reports"])
def test_an_unwritable_folder_is_found_before_any_timing(blocked, folder):
    (folder / blocked).touch()
    done = binobench(folder, "run")
    assert done.returncode == 2 and f"cannot write to {blocked}" in done.stderr
    assert "Compiling" not in done.stderr


def test_a_disabled_compiler_is_refused(folder):
    done = binobench(folder, *SMALL, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT" in done.stderr


def test_list(capsys):
    assert main(["list"]) == 0
    listed = capsys.readouterr().out
    assert "higham.euro6_cumprod" in listed and "kandilarov-table1" in listed


def test_resuming_remembers_a_wrong_price_that_only_a_table_needs(repository):
    edit(repository / "impls/binotrees/higham/euro9.py", "    return ", "    return 1.01 * ")
    variables = with_virtual_clock(repository / "impls")
    flags = ("--quick", "--study", "higham-convergence", "--name", "x")
    assert binobench(repository, "run", *flags, **variables).returncode == 1
    (repository / "results/x/run.json").write_text(
        json.dumps(stored(repository) | {"complete": False})
    )
    again = binobench(repository, "run", "--resume", "x", **variables)
    assert again.returncode == 1 and "wrong: higham.euro9" in again.stdout
    assert not stored(repository)["tables"]
