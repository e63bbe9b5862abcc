"""Users' pricers, as they wrote them: finding them, calling them, and saying what is wrong."""

import argparse
import os
import pickle
import re
import shutil
import subprocess
import sys

import pytest

from binobench.cli.arguments import add_yours, yours
from binobench.results.model import Request
from binobench.runner import plan, selection
from binobench.users import locations
from binobench.users.locations import Location
from helpers import (
    DATA,
    ROOT,
    binobench,
    discover,
    one_line,
    page,
    rows,
    stored,
    visible,
    with_virtual_clock,
    write_files,
)
from submissions import SUBMISSIONS

SAMPLES = str(DATA / "samples.py")
SOUND = """from samples import _tree

def price(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, N)
"""
SWEEP = ("sweep", "gilli.american_put", "--form", "plain", "--name", "x")


def by_function(found):
    return {each.place.target: each for each in found.values()}


@pytest.fixture
def here(project, monkeypatch):
    monkeypatch.chdir(project)
    return project


def test_each_sample_is_called_as_its_author_meant_or_told_its_mistake():
    found = by_function(discover(SAMPLES))
    sound = {name: each.pricer.user.call for name, each in found.items() if not each.error}
    assert sound == {
        "textbook": "textbook(S=spot, K=strike, T=expiry, r=rate, sigma=volatility, N=steps)",
        "words": "words(S0=spot, K=strike, maturity=expiry, r=rate, q=dividend_yield, "
        "vol=volatility, n_steps=steps, option_type='put', exercise='american')",
        "plus_is_a_put": "plus_is_a_put(s=spot, k=strike, t=expiry, v=volatility, rf=rate, phi=1, "
        "am=True, n=steps)",
        "factors": "factors(K=strike, T=expiry, S0=spot, r=rate, N=steps, u=up, d=down, "
        "opttype='P')",
        "chatty": "chatty(S=spot, K=strike, T=expiry, r=rate, sigma=volatility, N=steps)",
        "days_and_percent": "days_and_percent(S=spot, K=strike, dte=252 * expiry, r=100 * rate, "
        "vol=100 * volatility, N=steps)",
        "odd_names": "odd_names(S=spot, K=strike, tt=expiry, r=rate, b=rate - dividend_yield, "
        "sigma=volatility, N=steps)",
        "cached": "cached(S=spot, K=strike, T=expiry, r=rate, sigma=volatility, N=steps)",
        "Tree": "Tree(steps=steps).price(spot=spot, strike=strike, maturity=expiry, rate=rate, "
        "sigma=volatility, right=Right.PUT)",
    }
    assert "prints" in found["chatty"].pricer.notes[0] and not found["words"].pricer.notes

    assert "remembers" in found["cached"].pricer.not_timed

    reasons = {
        "never_exercises": ("wrong", "European value.*--contract european-put"),
        "next_layer": ("wrong", "next layer"),
        "one_branch": ("wrong", "Only one of the two branches"),
        "slow_one_branch": ("wrong", "Only one of the two branches"),
        "call_never_exercises": ("wrong", "--contract european-call"),
        "swapped": ("wrong", "value of the .* call"),
        "ignores_steps": ("wrong", "ignores the steps"),
        "a_dollar_more": ("wrong", "know of no mistake.*At 1 step"),
        "unknown_steps": ("skipped", r"takes its steps. Fill in .* --call .*depth=\.\.\."),
    }
    assert set(found) - set(sound) == set(reasons)
    for name, (status, pattern) in reasons.items():
        assert re.search(pattern, f"{found[name].pricer.reason} {found[name].pricer.next_step}")
        assert found[name].error.status == status


def test_a_call_that_never_exercises_shows_only_with_a_yield():
    names = f"{SAMPLES}:call_never_exercises", f"{SAMPLES}:words"
    found = by_function(discover(*names, contract="american-call"))
    assert "European value" in str(found["call_never_exercises"].error)
    assert not found["words"].error and "exercise='american'" in found["words"].pricer.user.call


OTHER_TREES = """
import math
import numpy as np

def _roll(S, K, T, r, N, u, d, p, cp):
    stock = S * u ** np.arange(N + 1.0) * d ** np.arange(N, -1.0, -1)
    V = np.maximum(cp * (stock - K), 0)
    for _ in range(N):
        stock = stock[:-1] / d
        V = np.maximum(math.exp(-r * T / N) * (p * V[1:] + (1 - p) * V[:-1]), cp * (stock - K))
    return V[0]

def jarrow_rudd(S, K, T, r, sigma, N, cp):
    m, h = (r - sigma**2 / 2) * T / N, sigma * math.sqrt(T / N)
    return _roll(S, K, T, r, N, math.exp(m + h), math.exp(m - h), 0.5, cp)

def trigeorgis(S, K, T, r, sigma, N, cp):
    m = (r - sigma**2 / 2) * T / N
    h = math.sqrt(sigma**2 * T / N + m * m)
    return _roll(S, K, T, r, N, math.exp(h), math.exp(-h), 0.5 + m / h / 2, cp)

def leisen_reimer(S, K, T, r, sigma, N, cp):
    N |= 1
    d1 = (math.log(S / K) + (r + sigma**2 / 2) * T) / (sigma * math.sqrt(T))
    def inverse(z):
        return 0.5 + math.copysign(0.5, z) * math.sqrt(1 - math.exp(-(z / (N + 1 / 3)) ** 2 * (N + 1 / 6)))
    p, growth = inverse(d1 - sigma * math.sqrt(T)), math.exp(r * T / N)
    u = growth * inverse(d1) / p
    return _roll(S, K, T, r, N, u, (growth - p * u) / (1 - p), p, cp)

def recursive(S, K, T, r, sigma, N, cp):
    u = math.exp(sigma * math.sqrt(T / N))
    p = (math.exp(r * T / N) - 1 / u) / (u - 1 / u)
    def value(S, left):
        hold = left and math.exp(-r * T / N) * (p * value(S * u, left - 1) + (1 - p) * value(S / u, left - 1))
        return max(hold, cp * (S - K))
    return value(S, N)
"""  # noqa: E501


@pytest.mark.slow  # the recursive one uses up its time on a medium tree
@pytest.mark.parametrize("contract", ["american-put", "american-call"])
def test_correct_trees_of_other_kinds_pass(contract, here):
    write_files(here, {"others.py": OTHER_TREES})
    found = discover("others.py", contract=contract)
    assert {name: each.error for name, each in found.items()} == dict.fromkeys(
        f"others.py:{name}" for name in ("jarrow_rudd", "trigeorgis", "leisen_reimer", "recursive")
    )


@pytest.mark.slow
def test_no_demo_stops_the_functions_around_it(here):
    demos = {
        "raises": "print(price(100, 100, 1, 0.05, 0.3, 50))\n1 / 0\nopen('ran on', 'w')\n",
        "asks": "while True:\n    try: float(input())\n    except Exception: pass\n",
        "exits": "import sys\nsys.exit(3)\n",
        "endless": "while True:\n    pass\n",
        "plots": "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()\n",
        "rebinds": "price = price(100, 100, 1, 0.05, 0.3, 50)\n",
    }
    files = {f"class/{name}.py": SOUND + demo for name, demo in demos.items()}
    files["class/above.py"] = "import no_such_library\nprint(nothing)\n" + SOUND
    files["class/notes.py"] = "open('ran notes', 'w')\n"
    write_files(here, files)
    found = discover("class")
    assert found.pop("class/notes.py").error.status == "skipped"
    assert {name: each.error for name, each in found.items()} == dict.fromkeys(
        f"class/{name}.py:price" for name in [*demos, "above"]
    )
    assert "line 6 raised ZeroDivisionError" in found["class/raises.py:price"].pricer.notes[0]
    assert not list(here.glob("ran *"))


def test_a_glob_a_module_and_a_call_each_name_their_pricers(here):
    write_files(here, {"a,b/one.py": SOUND, "a,b/two.py": SOUND, "pack/__init__.py": SOUND})
    call = "textbook(spot, strike, expiry, rate, volatility, steps)"
    found = discover("a,b/t*.py", "a,b:price", "pack:price", Location("samples.py", call=call))
    assert {name: each.error for name, each in found.items()} == dict.fromkeys(
        ["a,b/two.py:price", "a,b/one.py:price", "pack:price", "samples.py"]
    )


@pytest.mark.slow
def test_each_pricer_runs_its_own_modules_in_the_users_folder(project):
    wrapper = "from helper import SHIFT\n" + SOUND.replace("N)\n", "N) + SHIFT\n")
    write_files(
        project,
        {
            "old/helper.py": "SHIFT = 0.0",
            "new/helper.py": "SHIFT = 0.001",
            "old/p.py": wrapper,
            "new/p.py": wrapper,
            "moves.py": "import os\nos.chdir('/')\n" + SOUND,
            "reads.py": "open('factors.py').close()\n" + SOUND,
            "broken.py": "def price(S, K, T, r, sigma, N)\n",
        },
    )
    files = ("moves.py", "old/p.py", "new/p.py", "reads.py", "broken.py")
    done = binobench(project, *SWEEP, "--steps", "16", "--with", *files)
    assert done.returncode == 1, done.stderr
    timings = {row["variant"]: row for row in rows(project / "results/x/timings.csv")}
    assert [name for name, row in timings.items() if row["status"] != "ok"] == ["broken.py"]
    assert "SyntaxError" in timings["broken.py"]["reason"] and "On import" not in done.stderr
    shift = float(timings["new/p.py:price"]["price"]) - float(timings["old/p.py:price"]["price"])
    assert shift == pytest.approx(0.001)
    assert not list(project.rglob("__pycache__"))


@pytest.mark.slow
def test_a_pause_skips_nothing_and_a_pricer_too_slow_ranks_last(project):
    pauses = SOUND.replace(
        "    return", "    calls.append(spend(2 * (len(calls) == WHEN) + 2e-7 * N * N))\n    return"
    )
    files = {f"class/p{n}.py": f"calls, WHEN = [], {n}\n{pauses}" for n in (1, 2, 4)}
    files["class/cubic.py"] = SOUND.replace(
        "_tree(S, K, T, r, sigma, N)",
        "spend(1e-6 * N**3) or _tree(S, K, T, r, sigma, N)",
    )
    write_files(project, files)
    steps = ("--steps", "6,12,48,256,768")  # by this clock, our own pricer would fit any budget
    done = binobench(project, *SWEEP, *steps, "--with", "class", **with_virtual_clock())
    assert done.returncode == 0, done.stderr
    ranking = {row["variant"]: row for row in rows(project / "results/x/ranking.csv")}
    cubic = ranking.pop("class/cubic.py:price")
    timed = [name for name, row in ranking.items() if row["status"] == "ok"]
    assert (cubic["status"], int(cubic["rank"])) == ("skipped", len(timed) + 1)
    assert float(cubic["exponent"]) > 2.2 and {f"class/p{n}.py:price" for n in (1, 2, 4)} <= {
        *timed
    }


@pytest.mark.slow
def test_an_edited_helper_of_a_cached_numba_pricer_is_seen(project):
    helper = "import numba\n@numba.njit(cache=True)\ndef shift():\n    return {}\n"
    pricer = "import numba\nfrom helper import shift\n"
    pricer += "@numba.njit(cache=True)\ndef add(x):\n    return x + shift()\n"
    write_files(
        project, {"p.py": pricer + SOUND.replace("return _tree", "return add(0.0) + _tree")}
    )
    prices = []
    for shift in ("0.0000", "0.0002"):
        write_files(project, {"helper.py": helper.format(shift)})
        assert (
            binobench(project, *SWEEP, "--overwrite", "--steps", "16", "--with", "p.py").returncode
            == 0
        )
        prices.append(stored(project)["cases"][-1]["price"])
    assert prices[1] - prices[0] == pytest.approx(0.0002)


@pytest.mark.slow
def test_the_example_pricer_is_ranked_explained_and_advised(project):
    name, file = "my_pricer.py:price", project / "my_pricer.py"
    # Only `spend` moves the virtual clock, so without it the pricer would tie for first place.
    slower = file.read_text("utf-8").replace("    return", "    spend(1e-5 * steps)\n    return")
    file.write_text(slower, "utf-8")
    flags = ("--quick", "--with", name, "--only", "gilli.american_put", "--name", "x")
    done = binobench(project, "run", *flags, **with_virtual_clock())
    assert done.returncode == 0, done.stderr
    assert "called as price(spot=spot" in done.stderr
    assert re.search(r"(ranks|for rank) \d of 3 at M = 256", one_line(done.stdout))
    shown = visible(page(project, "x"))
    for words in (
        "growth exponent",
        "smallest RMS relative error",
        "peak memory is",
        "Advice:",
    ):
        assert words in shown
    assert re.search(r"my_pricer.py:16: [^.]*new array", shown) and "jarrow_rudd" in shown
    timings = rows(project / "results/x/timings.csv")
    assert {(row["variant"], row["status"]) for row in timings} == {
        (name, "ok"),
        ("gilli.american_put", "ok"),
    }


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["missing.py:price"], "no file"),
        (["my_pricer.py:prize"], "no function"),
        (["factors.py"], "no pricer"),
        (["no.such.module:price"], "no file or module"),
        (["samples.py:unknown_steps"], "--call"),
        (["quits.py:price"], "sys.exit"),
        (["*.txt"], "no Python file"),
        (
            ["samples.py", "--call", "textbook(spot, strike, expiry, rate, volatility, 500)"],
            "steps",
        ),
        (["samples.py", "--call", "textbook(spot"], "not a Python expression"),
    ],
)
def test_with_nothing_to_measure_it_exits_2_and_writes_nothing(flags, cause, project):
    (project / "quits.py").write_text("raise SystemExit")
    done = binobench(project, "run", "--with", *flags)
    assert done.returncode == 2 and cause in done.stderr
    assert not (project / "results").exists()


@pytest.mark.slow
def test_awkward_pricers_are_called_rightly_and_judged_fairly(here):
    shutil.copy(DATA / "awkward.py", here)
    found = by_function(discover("awkward.py"))
    parts = {
        "by_enum": "product=Product.AMERICAN_PUT)",
        "by_joined_flags": "features=Feature.PUT | Feature.AMERICAN)",
        "by_record": "(terms=Terms(spot=spot, strike=strike, maturity=expiry,",
        "by_dt": "dt=expiry / steps)",
        "in_a_dict": "N=steps)['Option value']",
        "in_days": "T=365 * expiry",
        "odd_only": "N=steps)",
        "with_cash_dividend": "div=0.0)",
        "lazy": "N=steps)",
        "EagerTree": "N=steps).result",
    }
    assert {name for name, each in found.items() if not each.error} == set(parts)
    assert all(part in found[name].pricer.user.call for name, part in parts.items())
    assert "odd" in found["odd_only"].pricer.notes[0] and found["odd_only"].pricer.tree == "crr"

    reasons = {
        "discounts_at_the_carry": "wrong: it discounts at the rate less the yield",
        "leaves_its_tree": "wrong: .* where the crr tree gives .* at 200 steps",
        "in_weeks": "wrong: .* know of no mistake",
        "unknown_beside_a_flag": "skipped: was not checked, since .* as jr",
    }
    for name, pattern in reasons.items():
        assert re.match(pattern, f"{found[name].error.status}: {found[name].error}")

    assert "--call" in found["in_weeks"].pricer.next_step

    # A timed call does the work exactly once, though it is lazy or its constructor prices.
    script = "import sys, pickle; from binobench import users; from binobench.option import *\n"
    script += "for user in pickle.load(sys.stdin.buffer):\n"
    script += "    users.runnable(user).bind('', AT_THE_MONEY, 9)()\n"
    script += "print(sys.modules['awkward'].runs)"
    calls = pickle.dumps([found[name].pricer for name in ("lazy", "EagerTree")])
    ran = subprocess.run([sys.executable, "-c", script], input=calls, capture_output=True)
    assert ran.stdout.strip() == b"['lazy', 'eager']", ran.stderr


def test_a_mistake_is_named_only_if_it_fits_every_option(here):
    mishandles = SOUND.replace("sigma, N):", "sigma, N, q):").replace("N)\n", "N, 1, q=3 * q)\n")
    write_files(here, {"p.py": mishandles})
    error = discover("p.py", contract="american-call")["p.py:price"].error
    assert error.status == "wrong" and "European" not in str(error)


@pytest.mark.skipif(os.name == "nt", reason="its Makefile is for Linux and macOS")
@pytest.mark.skipif(not (shutil.which("make") and shutil.which("cc")), reason="needs make and cc")
def test_the_ctypes_example_is_right(here):
    shutil.copytree(ROOT / "examples/ctypes", here / "c")
    subprocess.run(["make"], cwd=here / "c", check=True, capture_output=True)
    found = discover("c")
    assert {name: (each.error, each.pricer.tree) for name, each in found.items()} == {
        "c/adapter.py:price": (None, "crr"),
        "c/tree.c:american_put": (None, "crr"),
    }


def test_two_calls_of_one_file_are_two_pricers(here):
    calls = [
        f"{name}(spot, strike, expiry, rate, volatility, steps)" for name in ("textbook", "chatty")
    ]
    for flags in (["--call", calls[1]], ["--with", "samples.py", "--call", calls[1]]):
        add_yours((parser := argparse.ArgumentParser()).add_argument)
        arguments = parser.parse_args(["--with", "samples.py", "--call", calls[0], *flags])
        assert [place.name for place in locations.files(yours(arguments))] == [
            f"samples.py:{call}" for call in calls
        ]


@pytest.mark.slow
def test_a_script_and_a_function_of_globals_are_timed_but_an_ignored_argument_is_wrong(here):
    uses_a_global = "K = 100\n" + SOUND.replace("S, K, T, r, sigma, N):", "S, T, r, sigma, N):")
    unused = "strike = 100\n" + SOUND.replace("_tree(S, K", "_tree(S, strike")
    slow_to_print = "class Slow:\n    def __str__(self):\n        return str(spend(60))\n"
    script = slow_to_print + SUBMISSIONS["script.py"].text + "print(Slow())\n"
    write_files(here, {"script.py": script, "a.py": uses_a_global, "b.py": unused})
    flags = ("--steps", "16", "--with", "script.py", "a.py", "b.py")
    binobench(here, *SWEEP, *flags, **with_virtual_clock())
    ranking = {row["variant"]: row for row in rows(here / "results/x/ranking.csv")}
    results = [ranking[name]["result"] for name in ("script.py", "a.py:price", "b.py:price")]
    assert results == ["right", "right", "wrong"] and float(ranking["script.py"]["best_s"]) < 1


def test_a_study_that_takes_users_has_theirs_among_its_cases(here):
    mine = discover("my_pricer.py")["my_pricer.py:price"].pricer
    request = Request(studies=["classic-trees"], users=[mine.name])
    run = plan.plan(selection.for_run(request, [mine]), [mine])
    assert mine.name in {case.variant for case in run.cases if case.study == "classic-trees"}
    assert run.clock == "wall"
