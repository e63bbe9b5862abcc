"""Recognising a user's tree, writing its replacement, and doing both for a notebook."""

import inspect
import json
import math
import random
import re
import runpy
import shutil

import nbformat
import pytest
from jupyter_client.manager import run_kernel
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from binobench.analysis import advice
from binobench.cli import main
from binobench.discovery import replacement, search
from binobench.errors import Skipped
from binobench.pricers.users.locations import Location
from binobench.results.evidence import Evidence, Line
from binobench.results.model import UserCall
from binobench.runner import sweep_plan
from binobench.workers.pool import WorkerPool
from helpers import DATA, binobench, page, rows, sampled, visible, with_virtual_clock, write_files

# Each is written from its paper, apart from the recipes. G is the growth over a step.
MOVES = {
    "crr": "u = exp(sigma * sqrt(dt)); d = 1 / u; p = (G - d) / (u - d)",
    "crr, log": "u = exp(sigma * sqrt(dt)); d = 1 / u; p = 0.5 + 0.5 * nu * sqrt(dt) / sigma",
    "jarrow-rudd": "u = exp(nu * dt + sigma * sqrt(dt)); d = exp(2 * nu * dt) / u; p = 0.5",
    "jarrow-rudd, neutral": "u = exp(nu * dt + sigma * sqrt(dt)); d = exp(2 * nu * dt) / u; "
    "p = (G - d) / (u - d)",
    "tian": "Q = exp(sigma**2 * dt); u = G * Q / 2 * (Q + 1 + sqrt(Q * Q + 2 * Q - 3)); "
    "d = G * Q / 2 * (Q + 1 - sqrt(Q * Q + 2 * Q - 3)); p = (G - d) / (u - d)",
    "trigeorgis": "x = sqrt(sigma**2 * dt + nu**2 * dt**2); u = exp(x); d = exp(-x); "
    "p = 0.5 + 0.5 * nu * dt / x",
    "higham": "A = 0.5 * (1 / G + G * exp(sigma**2 * dt)); u = A + sqrt(A * A - 1); d = 1 / u; "
    "p = (G - d) / (u - d)",
    "cheong": "u = exp(sigma * sqrt(dt)); d = 1 / u; G = 1 + r * dt; p = (G - d) / (u - d)",
    "leisen-reimer": "p = _h(d2, N, 0.1); u = G * _h(d1, N, 0.1) / p; d = (G - p * u) / (1 - p)",
    "leisen-reimer, first": "p = _h(d2, N, 0); u = G * _h(d1, N, 0) / p; d = (G - p * u) / (1 - p)",
    "": "u = G * exp(sigma * sqrt(dt)); d = G * G / u; p = (G - d) / (u - d)",
}
TREE = """from math import *

def _h(z, n, c):
    return 0.5 + copysign(1, z) * sqrt(0.25 - 0.25 * exp(-(z / (n + 1 / 3 + c / (n + 1))) ** 2 * (n + 1 / 6)))

def price(S, K, T, r, sigma, N=100, kind="call", american=False):
    dt, nu, sign = T / N, r - sigma**2 / 2, 1 if kind.lower() == "call" else -1
    G, d1 = exp(r * dt), (log(S / K) + (r + sigma**2 / 2) * T) / (sigma * sqrt(T))
    d2 = d1 - sigma * sqrt(T)
    {moves}
    V = [max(sign * (S * u**j * d ** (N - j) - K), 0.0) for j in range(N + 1)]
    for i in range(N - 1, -1, -1):
        for j in range(i + 1):
            V[j] = (p * V[j + 1] + (1 - p) * V[j]) / G
            if american:
                V[j] = max(V[j], sign * (S * u**j * d ** (i - j) - K))
    return V[0]
"""  # noqa: E501
SLOW = TREE.format(moves=MOVES["crr"] + "; spend(1e-6 * N * N)")


def found_in(path, target="price"):
    with WorkerPool.open() as pool:
        [found], _ = search.search(Location(str(path), target), "american-put", pool.for_user)
    assert not found.error
    return found


def rewritten(user):
    with WorkerPool.open() as pool:
        return pool.for_user("").call(replacement.rewrite, user)[0]


def test_each_spelling_of_each_tree_is_recognised_and_no_other(folder):
    write_files(folder, {f"p{n}.py": TREE.format(moves=m) for n, m in enumerate(MOVES.values())})
    with WorkerPool.open() as pool:
        places = [Location(str(folder / f"p{n}.py"), "price") for n in range(len(MOVES))]
        found = search.discover(places, "american-put", pool)
    assert [(each.error, each.tree) for each in found] == [
        (None, name.partition(",")[0]) for name in MOVES
    ]


@pytest.mark.parametrize("tree", ["tian", "leisen-reimer"])
def test_a_replacement_takes_the_same_calls_and_gives_the_same_prices(tree, folder):
    write_files(folder, {"p.py": TREE.format(moves=MOVES[tree])})
    write_files(folder, {"fast.py": (text := rewritten(found_in(folder / "p.py").user))})
    old, new = (runpy.run_path(str(folder / name))["price"] for name in ("p.py", "fast.py"))
    assert inspect.signature(new) == inspect.signature(old) and len(text.splitlines()) < 100
    assert set(re.findall(r"(?m)^(?:import|from) (\w+)", text)) == {"math", "numba", "numpy"}
    draw = random.Random(7)
    for flags in [(), *((k, a) for k in ("Put", "CALL") for a in (True, False))] * 4:
        option = [
            draw.uniform(*ends)
            for ends in ((70, 130), (90, 110), (0.1, 2), (-0.01, 0.08), (0.2, 0.6))
        ]
        arguments = (*option, draw.randint(10, 150), *flags)
        assert new(*arguments) == pytest.approx(old(*arguments), abs=1e-7)
    for bad in (dict(kind="straddle"), dict(american="yes"), dict(N=2.5), dict(N=0)):
        with pytest.raises(ValueError):
            new(100, 100, 1, 0.05, 0.3, **bad)
    with pytest.raises(ValueError):
        new(100, 100, 1, 0.05, math.nan)


@pytest.mark.slow
def test_a_replacement_keeps_the_originals_units_factors_and_enums(project):
    shutil.copy(DATA / "awkward.py", project)
    for file, name, arguments in (
        ("samples.py", "days_and_percent", "90, 100, 126, 5, 30, 41"),
        ("samples.py", "factors", "100, 1, 90, 0.05, 40, 1.05, 1 / 1.05, 'P'"),
        ("awkward.py", "by_enum", "90, 100, 1, 0.05, 0.3, 41, Product.AMERICAN_PUT"),
    ):
        ours = {}
        exec(rewritten(found_in(project / file, name).user), ours)
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(project)
            theirs = runpy.run_path(str(project / file))
        call = f"{name}({arguments})"
        assert eval(call, ours) == pytest.approx(eval(call, theirs), abs=1e-7)
    with pytest.raises(ValueError, match="not checked"):
        eval("by_enum(90, 100, 1, 0.05, 0.3, 41, Product.DIGITAL_PUT)", ours)


@pytest.mark.parametrize(("name", "why"), [("Tree", "class"), ("chatty", "more than a price")])
def test_what_we_cannot_replace_says_why(name, why):
    with pytest.raises(Skipped, match=why):
        rewritten(found_in(DATA / "samples.py", name).user)


def test_explain_writes_the_replacement_and_never_over_a_file(folder):
    write_files(folder, {"p.py": SLOW})
    flags = ("explain", "p.py:price", "--rewrite", "fast.py", "--steps", "100")
    done = binobench(folder, *flags, **with_virtual_clock())
    said = " ".join(done.stdout.split())
    assert done.returncode == 0 and "compile time" in said, done.stderr
    assert "p.py:16: This interpreted loop" in said and "@numba.njit def roll_back" in said
    assert re.search(r"is [\d,.]+ times as fast: .* in place of 11.0 ms at M = 100", said)
    written = (folder / "fast.py").read_bytes()
    again = binobench(folder, *flags)
    assert again.returncode == 2 and "never overwritten" in again.stderr
    assert b"def price(" in written and (folder / "fast.py").read_bytes() == written


@pytest.mark.parametrize(
    ("source", "why"),
    [
        (TREE.format(moves=MOVES[""]), "any tree that we know"),
        (TREE.format(moves=MOVES["crr"] + "; G = 1"), "it is wrong"),
    ],
    ids=["unknown tree", "wrong"],
)
def test_with_no_replacement_explain_writes_nothing_and_exits_2(
    source, why, folder, monkeypatch, capsys
):
    write_files(folder, {"p.py": source})
    monkeypatch.chdir(folder)
    assert main(["explain", "p.py:price", "--rewrite", "fast.py"]) == 2
    assert why in capsys.readouterr().err and not (folder / "fast.py").exists()


@pytest.mark.parametrize(
    ("speed_up", "is_advised"),
    [
        (lambda n: 160, True),
        (lambda n: 0.565, False),
        (lambda n: (2.5, 0.9, 0.9)[min(n, 2)], False),
    ],
    ids=["a gain", "a loss", "not sure"],
)
def test_advice_is_given_only_for_a_sure_gain_on_this_pricer(speed_up, is_advised):
    user = search.UserPricer(
        Location("p.py", "f"), UserCall("p.py:f", "p.py", "f()", "american-put")
    )
    user.rewrite, line = ("", 0.5), Line("p.py", 3, "V[j] = ...", 5000, 90_000)
    user.evidence = Evidence(
        variant="p.py:f", form="user", steps=100, lines=[line], peak_bytes=10**6
    )
    run = sweep_plan.sweep_run(sweep_plan.Question(steps=[100]), [user], "explain")
    sampled(run, lambda case, n: 1e-3 / (speed_up(n) if "rewritten" in case.variant else 1))
    assert [each.place for each in advice.for_pricer(run, "p.py:f")] == ["p.py:3"] * is_advised
    assert ("160 times as fast" in advice.outcome(run, "p.py:f")) == is_advised


@pytest.mark.slow
def test_a_notebook_is_ranked_and_its_advice_cites_the_cell(folder):
    cells = [
        new_markdown_cell("# Homework"),
        new_code_cell("!pip install nothing\n%matplotlib inline\nimport no_such_library"),
        new_code_cell("%%bash\necho def price"),
        new_code_cell("def price(S, K, T, r, sigma, N):\n    return 0"),
        new_code_cell("%%time\n" + SLOW),
        new_code_cell("%timeit price(100, 100, 1, 0.05, 0.3)\nprice?\nif True:\n    files = !ls"),
        new_code_cell("import time\ntime.sleep(1000)"),
        new_code_cell("x <- c(1, 2) %*% y"),
    ]
    nbformat.write(new_notebook(cells=cells), folder / "my work.ipynb")
    flags = ("higham.bs", "--form", "plain", "--steps", "50", "--name", "x")
    done = binobench(folder, "sweep", *flags, "--with", "my work.ipynb", **with_virtual_clock())
    assert done.returncode == 0 and "cell 2, line 3 raised ModuleNotFound" in done.stderr, (
        done.stderr
    )
    [row] = rows(folder / "results/x/ranking.csv")
    assert (row["variant"], row["rank"], row["tree"]) == ("my work.ipynb:price", "1", "crr")
    shown = visible(page(folder, "x"))
    assert "my work.ipynb, cell 5, line 17: This interpreted loop" in shown
    assert "_roll_back" in shown


@pytest.mark.slow
def test_explain_shows_a_running_notebooks_function_as_html(folder):
    shown = []
    with run_kernel(cwd=folder) as kernel:
        for cell in (
            TREE.format(moves=MOVES["crr"]),
            "import binobench\nbinobench.explain(price, steps=48)",
        ):
            reply = kernel.execute_interactive(cell, output_hook=shown.append, timeout=300)
            assert reply["content"]["status"] == "ok", json.dumps(reply["content"])
    [result] = (each["content"]["data"] for each in shown if each["msg_type"] == "execute_result")
    assert "<table>" in result["text/html"] and "is on the crr tree" in result["text/plain"]
    assert re.search(r"In\[1\]:1[46]", visible(result["text/html"]))
