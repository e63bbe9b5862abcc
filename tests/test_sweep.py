"""One question: the pytest-benchmark suite, `binobench sweep`, and the same from Python."""

import json
import re
import runpy
import subprocess
import sys

import pytest
from jupyter_client.manager import run_kernel

import binobench as api
from binobench.analysis import exports
from binobench.cli import main
from helpers import (
    ROOT,
    binobench,
    edit,
    one_line,
    page,
    planned,
    rows,
    stored,
    visible,
    whole_tree,
    with_virtual_clock,
)

OPTION = dict(
    spot=100, strike=120, expiry=1, rate=0.05, volatility=0.2, kind="put", style="european"
)
FLAGS = ("--strike", "120", "--volatility", "20%")
BRIEF = ("--benchmark-max-time=0.01", "-k", "euro4 and plain", "--steps", "8")


def pytest_bench(cwd, *arguments):
    command = [sys.executable, "-m", "pytest", ROOT / "bench", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")


def test_the_suite_has_every_variant_in_both_forms_over_a_sweep(folder):
    import binotrees

    ids = re.findall(
        r"test_price\[(\S+)-(\w+)-(\d+)\]", pytest_bench(folder, "--collect-only", "-q").stdout
    )
    reported = planned(studies=["sweep"]).cases
    assert set(ids) == {(c.variant, c.form, str(c.steps)) for c in reported if c.study == "sweep"}
    assert ("higham.euro5", "jit", "256") in ids and len(ids) == len(binotrees.VARIANTS) * 2 * 7


def test_the_suite_checks_times_groups_and_saves_and_its_json_makes_a_report(project):
    chosen = "euro5-jit or cheong.a-plain or samples"
    mine = ("--with", "samples.py:words", "--contract", "european-put")
    done = pytest_bench(
        project,
        "-k",
        chosen,
        "--steps",
        "8,100,20",
        *FLAGS,
        *mine,
        "--benchmark-json=b.json",
        "--benchmark-max-time=0.01",
        "--benchmark-min-rounds=1",
    )
    assert done.returncode == 0, done.stdout
    assert re.findall(r"benchmark 'european-put, M = (\d+)'", done.stdout) == ["8", "20", "100"]
    assert re.search(r"SKIPPED.*cheong.a-plain-100.*years", done.stdout)

    saved = {
        each["param"]: each for each in json.loads((project / "b.json").read_text())["benchmarks"]
    }
    euro5, words = saved["higham.euro5-jit-100"], saved["samples.py:words-user-100"]
    assert euro5["params"] == {"variant": "higham.euro5", "form": "jit", "steps": 100}
    assert euro5["extra_info"]["price"] == pytest.approx(whole_tree("higham", OPTION, 100))
    assert words["extra_info"]["price"] == pytest.approx(whole_tree("crr", OPTION, 100))

    edit(project / "b.json", "test_price[", "renamed [")
    assert binobench(project, "report", "b.json").returncode == 0
    table = rows(project / "reports/b/sweep-european-put-timings.csv")
    [row] = (row for row in table if (row["Pricer"], row["Steps"]) == ("samples.py:words", "100"))
    assert float(row["own time (s)"]) == words["stats"]["min"]
    assert float(row["own speedup (ratio)"]) == pytest.approx(
        euro5["stats"]["min"] / words["stats"]["min"]
    )

    changed = json.loads((project / "b.json").read_text())
    changed["benchmarks"][0]["params"]["steps"] = 9
    (project / "b.json").write_text(json.dumps(changed))
    refused = binobench(project, "report", "b.json")
    assert refused.returncode == 2 and "not one of the run's cases" in refused.stderr


COUNTS_ITS_CALLS = """
from my_pricer import price as sound

def price(spot, strike, expiry, rate, volatility, steps):
    spend(0.01)
    with open("calls", "a") as calls:
        calls.write("." if steps == 7 else "")
    return sound(spot, strike, expiry, rate, volatility, steps)
"""


@pytest.mark.slow
def test_the_suites_rounds_are_the_samples_and_its_warm_up_is_not_among_them(project):
    (project / "p.py").write_text(COUNTS_ITS_CALLS)
    flags = (
        "suite",
        "--with",
        "p.py",
        "-k",
        "p.py:price",
        "--steps",
        "7",
        "--benchmark-json=b.json",
    )
    flags += ("--benchmark-max-time=0", "--benchmark-min-rounds=4")
    calls, as_a_worker = [], with_virtual_clock() | {"BINOBENCH_PARENT": "0"}
    for warm_up in ("--benchmark-warmup=off", "--benchmark-warmup=on"):
        (project / "calls").write_text("")
        assert binobench(project, *flags, warm_up, **as_a_worker).returncode == 0
        calls.append(len((project / "calls").read_text()))
        [stats] = (
            each["stats"] for each in json.loads((project / "b.json").read_text())["benchmarks"]
        )
        assert stats["data"] == pytest.approx([0.011] * 4)
    assert calls[1] - calls[0] == 4


def test_a_wrong_price_fails_the_suite_and_is_not_saved(project):
    done = binobench(
        project,
        "suite",
        "--with",
        "samples.py:next_layer",
        *BRIEF,
        "-k",
        "next_layer or euro4-plain",
        "--benchmark-json=b.json",
    )
    assert done.returncode == 1 and "next layer" in done.stdout
    assert [
        each["param"] for each in json.loads((project / "b.json").read_text())["benchmarks"]
    ] == ["higham.euro4-plain-8"]


@pytest.mark.slow
def test_a_saved_run_is_compared_drawn_and_can_fail(repository):
    assert pytest_bench(repository, *BRIEF, "--benchmark-autosave").returncode == 0
    [saved] = repository.glob(".benchmarks/*/*.json")

    def saved_as_taking(seconds):
        saved.write_text(re.sub(r'"median": [^,]+', f'"median": {seconds}', saved.read_text()))

    saved_as_taking(1000)
    compare = ("--benchmark-compare", "--benchmark-compare-fail=median:5%")
    # Saved from a checkout, and compared by the command that an installed copy has.
    faster = binobench(
        repository,
        "suite",
        *BRIEF,
        *compare,
        "--benchmark-histogram=h",
        "--benchmark-group-by=param:steps",
        PYTEST_ADDOPTS="--benchmark-skip",
    )
    assert faster.returncode == 0 and "(NOW)" in faster.stdout and "steps=8" in faster.stdout
    assert "higham.euro4" in next(repository.glob("h-*.svg")).read_text("utf-8")

    other_option = binobench(repository, "suite", *BRIEF, *compare, "--strike", "90")
    assert other_option.returncode == 2 and "none was compared" in other_option.stdout

    saved_as_taking(1e-12)
    slower = binobench(repository, "suite", *BRIEF, *compare)
    assert slower.returncode == 1 and "regressed" in slower.stdout + slower.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-n", "2"], "xdist"),
        (["--volatility", "30"], "give 0.3"),
        (["-k", "cheong.a", "--steps", "99"], "nothing was measured"),
    ],
)
def test_the_suite_does_not_pass_without_measuring(flags, cause, folder):
    done = pytest_bench(folder, *flags)
    assert done.returncode and cause in done.stdout + done.stderr


def test_a_sweep_prints_one_table_and_stores_a_run_that_other_tools_read(folder):
    pricers = ("higham.euro4,higham.euro5", "breen.accelerated")
    done = binobench(
        folder,
        "sweep",
        *pricers,
        "--steps",
        "12,50",
        *FLAGS,
        "--baseline",
        "higham.euro5",
        "--form",
        "plain",
        "--name",
        "x",
    )
    assert done.returncode == 0, done.stderr
    assert "speedup over higham.euro5" in done.stdout
    assert "multiple of 6" in done.stdout and "claim" not in done.stdout.lower()
    twelve = "".join(line for line in done.stdout.splitlines() if re.match(r" +12 ", line))
    assert twelve.count("\N{MULTIPLICATION SIGN}") == 1  # none across contracts
    html = page(folder, "x")
    assert 'id="explorer"' in html and "higham.euro5" in visible(html)
    assert "verdict" not in visible(html)

    frame = api.load(folder / "results/x")
    assert list(frame) == list(rows(folder / "results/x/timings.csv")[0])
    assert set(frame.strike) == {120} and list(frame.status) == ["ok"] * 5 + ["skipped"]
    assert frame.price[1] == pytest.approx(whole_tree("higham", OPTION, 50))
    assert stored(folder)["claims"] == []

    path = folder / "results/x/benchmark.json"
    saved = json.loads(path.read_text())["benchmarks"]
    assert [each["stats"]["median"] for each in saved] == pytest.approx(list(frame.median_s[:5]))
    assert all({"ops", "stddev", "mean", "rounds", "iqr"} <= set(each["stats"]) for each in saved)
    shown = subprocess.run(
        [sys.executable, "-m", "pytest_benchmark", "compare", path], capture_output=True, text=True
    )
    assert shown.returncode == 0 and "higham.euro4-plain-50" in shown.stdout


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        (["--spot", "-1"], "spot must"),
        (["--strike", "nan"], "strike must"),
        (["--volatility", "0"], "volatility must"),
        (["--rate", "5"], "give 0.05"),
        (["--expiry", "90"], "days / 365"),
        (["--baseline", "higham.euro1"], "no pricer of this sweep"),
        (["euro55"], "no variant"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(flags, hint, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(["sweep", "higham.euro5", *flags]) == 2
    assert hint in capsys.readouterr().err and not list(folder.iterdir())


@pytest.mark.parametrize(
    "bad",
    [
        dict(steps=[0]),
        dict(steps=[2.5]),
        dict(strike="120"),
        dict(form="fast"),
        dict(contract="put"),
    ],
)
def test_from_python_bad_input_is_a_value_error(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        api.sweep(["higham.euro5"], **bad)


CELL = """
import math
import numpy as np
import binobench

def layer(S, u, N):
    return S * u ** np.arange(-N, N + 1, 2.0)

def mine(S, K, T, r, sigma, N):
    u = math.exp(sigma * math.sqrt(T / N))
    p = (math.exp(r * T / N) - 1 / u) / (u - 1 / u)
    V = np.maximum(K - layer(S, u, N), 0)
    for _ in range(N):
        V = p * V[1:] + (1 - p) * V[:-1]
    return math.exp(-r * T) * V[0]

frame = binobench.sweep(
    ["higham.euro[45]", mine], steps=[20], strike=120, volatility=0.2, form="plain", contract="european-put"
)
print(frame.to_json(orient="records"))
"""  # noqa: E501


@pytest.mark.slow
def test_a_function_from_a_notebook_is_timed_in_a_real_kernel(folder):
    said = {"stdout": "", "stderr": ""}

    def hear(message):
        if message["msg_type"] == "stream":
            said[message["content"]["name"]] += message["content"]["text"]

    with run_kernel(cwd=folder) as kernel:
        reply = kernel.execute_interactive(CELL, output_hook=hear, timeout=120)
    assert reply["content"]["status"] == "ok", reply["content"]
    *ours, mine = json.loads(said["stdout"])
    assert list(mine) == list(exports.TIMINGS) and (mine["variant"], mine["status"]) == (
        "mine",
        "ok",
    )
    assert mine["price"] == pytest.approx(whole_tree("crr", OPTION, 20)) and len(ours) == 2
    assert len(said["stderr"].splitlines()) <= 4 and not list(folder.iterdir())


@pytest.mark.slow
def test_the_example_plots_a_sweep(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = runpy.run_path(str(ROOT / "examples/plot_sweep.py"))
    assert len(names["axes"].lines) == 4 and [path.name for path in folder.iterdir()] == [
        "sweep.png"
    ]


@pytest.mark.slow
def test_a_range_of_steps_draws_the_price_of_ours_and_a_users_against_steps(project):
    flags = ("--form", "plain", "--steps", "10:36:2", "--with", "my_pricer.py", "--name", "x")
    done = binobench(project, "sweep", "classic.crr", *flags, **with_virtual_clock())
    assert done.returncode == 0 and "classic.crr" in one_line(done.stdout)
    timed = [row for row in rows(project / "results/x/timings.csv") if row["form"] == "plain"]
    assert [int(row["steps"]) for row in timed] == list(range(10, 37, 2))
    figure = (project / "reports/x/prices.svg").read_text("utf-8")
    assert all(words in figure for words in ("classic.crr", "my_pricer.py", "strike 100"))
