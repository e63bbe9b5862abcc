"""Recognising a user's tree, writing its replacement, and doing both for a notebook."""

import inspect
import json
import math
import random
import re
import runpy

import nbformat
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jupyter_client.manager import run_kernel
from msgspec import structs
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from binobench import users
from binobench.analysis import advice
from binobench.cli import main
from binobench.errors import Result, Skipped
from binobench.results.evidence import Evidence, Line
from binobench.results.pricer import UserCall
from binobench.runner import plan, question
from binobench.users.rewrite import agreement, purity
from binobench.workers.pool import WorkerPool
from helpers import (
    DATA,
    binobench,
    commit_all,
    discover,
    one_line,
    page,
    rows,
    sampled,
    visible,
    with_virtual_clock,
    write_files,
)
from submissions import LOOP, changed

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
    "forward": "u = G * exp(sigma * sqrt(dt)); d = G * G / u; p = (G - d) / (u - d)",
    "": "u = sqrt(G) * exp(sigma * sqrt(dt)); d = G / u; p = (G - d) / (u - d)",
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


def rewritten(path, target="price"):
    [found] = discover(f"{path}:{target}").values()
    assert not found.error
    with WorkerPool.open() as pool:
        return pool.for_user("").call(agreement.rewrite, found.pricer, 0.01)


def both_versions(folder, source, target="price"):
    """Return the names of the original and of the replacement, and that replacement."""
    write_files(folder, {"p.py": source})
    replacement = rewritten(folder / "p.py", target)
    write_files(folder, {"fast.py": replacement.source})
    return *(runpy.run_path(str(folder / name)) for name in ("p.py", "fast.py")), replacement


def answer(function, *arguments):
    try:
        return pytest.approx(function(*arguments), abs=1e-7, nan_ok=True)
    except Exception as error:
        return repr(error)


def test_each_spelling_of_each_tree_is_recognised_and_no_other(folder):
    write_files(folder, {f"p{n:02}.py": TREE.format(moves=m) for n, m in enumerate(MOVES.values())})
    assert [(each.error, each.pricer.tree) for each in discover(folder).values()] == [
        (None, name.partition(",")[0]) for name in MOVES
    ]


@pytest.mark.parametrize("tree", ["tian", "leisen-reimer"])
def test_a_replacement_takes_the_fast_path_on_ordinary_calls_and_gives_the_same_prices(
    tree, folder
):
    old, new, _ = both_versions(folder, TREE.format(moves=MOVES[tree]))
    new["price"].__globals__["_price_original"] = None
    draw = random.Random(7)
    for flags in [(), *((kind, early) for kind in ("put", "call") for early in (True, False))] * 4:
        ends = (70, 130), (90, 110), (0.1, 2), (-0.01, 0.08), (0.2, 0.6)
        arguments = (*(draw.uniform(*each) for each in ends), draw.randint(10, 50), *flags)
        assert new["price"](*arguments) == pytest.approx(old["price"](*arguments), abs=1e-7)


QUIRKS = '''"""My pricer."""

import enum
import math


class OptionType(enum.Enum):
    CALL = 1
    PUT = -1


def price(
    S: float, K: float, T: float, r: float, sigma: float, N: int, q: float = 0.0,
    kind: OptionType = OptionType.CALL,
) -> float:
    """Price an American option."""
    if sigma > 1.45:
        sigma /= 100
    if T > 5:
        T /= 365
    if T < 0:
        raise ValueError("it has expired")
    if T == 0:
        return max(kind.value * (S - K), 0.0)
    N, sigma = max(min(N, 1000), 5), max(sigma, 0.07)
    is_american = not (kind is OptionType.CALL and q == 0)
    u = math.exp(sigma * math.sqrt(T / N))
    p = (math.exp((r - q) * T / N) - 1 / u) / (u - 1 / u)
    V = [max(kind.value * (S * u ** (2 * j - N) - K), 0.0) for j in range(N + 1)]
    for i in range(N - 1, -1, -1):
        for j in range(i + 1):
            V[j] = math.exp(-r * T / N) * (p * V[j + 1] + (1 - p) * V[j])
            if is_american:
                V[j] = max(V[j], kind.value * (S * u ** (2 * j - i) - K))
    return V[0]
'''


def test_a_replacement_is_the_owners_file_with_the_originals_answers_and_exceptions(folder):
    old, new, replacement = both_versions(folder, QUIRKS)
    assert replacement.source.startswith('"""My pricer."""\n\nimport enum')
    assert replacement.source.count("class OptionType") == 1 and "cache=True" in replacement.source
    assert new["price"].__doc__ == old["price"].__doc__
    assert str(inspect.signature(new["price"])) == str(inspect.signature(old["price"]))
    assert new["_price_fast"](90, 100, 1, 0.05, 0.3, 40, 0.0, new["OptionType"].PUT)

    @settings(max_examples=300)
    @given(
        st.floats(10, 400),
        st.sampled_from([100, 100.0, np.float64(100), np.array([90.0, 110.0]), "100", 0]),
        st.sampled_from([-1, 0, 0.5, 5, 5.01, 30]),
        st.sampled_from([-0.02, 0, 0.05]),
        st.sampled_from([0, 0.001, 0.06, 0.07, 0.3, 1.45, 1.46, 30, math.nan]),
        st.sampled_from([0, 1, 4, 5, 20, 20.0]),
        st.sampled_from([0, 0.0, 0.03]),
        st.sampled_from(["CALL", "PUT"]),
    )
    def agree(S, K, T, r, sigma, N, q, kind):
        was, now = (
            answer(each["price"], S, K, T, r, sigma, N, q, each["OptionType"][kind])
            for each in (old, new)
        )
        assert getattr(now, "expected", now) == was

    agree()


def test_a_replacement_works_where_its_owner_has_reused_pythons_names(folder):
    source = LOOP.replace("N):", 'N, type="put"):').replace("max(", "maximum(")
    source = "from numpy import all, any, max, maximum\n" + source
    old, new, _ = both_versions(folder, source)
    terms = 90, 100, 1, 0.05, 0.3, 40, "put"
    assert new["_price_fast"](*terms) == pytest.approx(old["price"](*terms), abs=1e-7)


def with_line(line, above=""):
    return above + changed("    dt = T / N\n", f"    {line}\n    dt = T / N\n")


def test_a_call_that_takes_a_branch_on_its_numbers_goes_to_the_original(folder):
    branches = (
        "if 0.08 < T < 0.083: N = min(N, 50)\n    sigma += SHIFT\n    N = N if K != 77.7 else 5"
    )
    old, new, _ = both_versions(folder, with_line(branches, "SHIFT = 0.0\n"))
    assert new["_price_fast"](100, 100, 1, 0.05, 0.3, 60)
    for terms in [(100, 100, 30 / 365, 0.05, 0.3, 60), (80, 77.7, 1, 0.05, 0.3, 60)]:
        assert new["price"](*terms) == old["price"](*terms)
    for names in (old, new):
        names["price"].__globals__["SHIFT"] = 0.1
    assert new["price"](100, 100, 1, 0.05, 0.3, 60) == old["price"](100, 100, 1, 0.05, 0.3, 60)


@pytest.mark.parametrize(
    ("source", "line"),
    [
        (
            with_line("T *= settings.EARLY", "import math as settings\nsettings.EARLY = 1\n"),
            "EARLY",
        ),
        (with_line("global last\n    last = S"), "global last"),
        (with_line("warnings.warn('slow')", "import warnings\n"), "warnings.warn"),
        (with_line("seen.append(S)", "seen = []\n"), "seen.append"),
        (with_line("N = cap(N)", "def cap(N):\n    return min(N, 777)\n"), "min(N, 777)"),
        (changed("(i - j)\n", "(i - j) if i != 777 else 0\n"), "777"),
        (changed("(i - j)\n", "(i - j) if T != 0.5 else 0\n"), "T != 0.5"),
        (changed("range(N + 1)]", "range(min(N, 9999) + 1)]"), "9999"),
        (changed("N):", "N, memo={}):"), "memo={}"),
        (with_line("if N < 0: return price(S, K, T, r, sigma, -N)"), "is recursive"),
    ],
    ids=range(10),
)
def test_what_reading_cannot_vouch_for_is_refused_with_its_line(source, line, folder):
    write_files(folder, {"p.py": source})
    function = runpy.run_path(str(folder / "p.py"))["price"]
    with pytest.raises(Skipped, match=rf"p\.py, line \d+, .*{re.escape(line)}"):
        purity.read(function, ["S", "K", "T", "r", "sigma", "N"], "N", takes_signs=False)


@pytest.mark.parametrize(
    ("file", "name", "arguments"),
    [
        ("samples.py", "days_and_percent", "90, 100, 126, 5, 30, 41"),
        ("samples.py", "factors", "100, 1, 90, 0.05, 40, 1.05, 1 / 1.05, 'P'"),
        ("awkward.py", "by_enum", "90, 100, 1, 0.05, 0.3, 41, Product.AMERICAN_PUT"),
    ],
)
def test_a_replacement_keeps_the_originals_units_factors_and_enums(
    file, name, arguments, project, monkeypatch
):
    monkeypatch.syspath_prepend(project)
    old, new, _ = both_versions(project, (DATA / file).read_text("utf-8"), name)
    new[name].__globals__[f"_{name}_original"] = None
    call = f"{name}({arguments})"
    assert eval(call, new) == pytest.approx(eval(call, old), abs=1e-7)


@pytest.mark.parametrize(("name", "why"), [("Tree", "class"), ("chatty", "calls print")])
def test_what_we_cannot_replace_says_why(name, why):
    with pytest.raises(Skipped, match=why):
        rewritten(DATA / "samples.py", name)


@pytest.mark.slow
def test_explain_writes_a_replacement_that_passes_the_gate_and_never_over_a_file(folder):
    write_files(folder, {"p.py": TREE.format(moves=MOVES["crr"])})
    commit_all(folder)
    flags = ("explain", "p.py:price", "--rewrite", "fast.py", "--steps", "100")
    done = binobench(folder, *flags)
    said = one_line(done.stdout)
    assert done.returncode == 0 and "to compile" in said, done.stderr
    assert "p.py:16: Python interprets" in said and "sigma 0.02 to 1.5" in said
    assert re.search(r"is [\d,.]+ times as fast: .* in place of .* at M = 100", said)
    written = (folder / "fast.py").read_bytes()
    again = binobench(folder, *flags)
    assert again.returncode == 2 and "never overwritten" in again.stderr
    assert b"def price(" in written and (folder / "fast.py").read_bytes() == written

    (folder / "fast.py").replace(folder / "p.py")
    assert binobench(folder, "gate", "--base", "HEAD", "--with", "p.py").returncode == 0


@pytest.mark.parametrize(
    ("source", "why"),
    [
        (TREE.format(moves=MOVES[""]), "any tree that we know"),
        (TREE.format(moves=MOVES["crr"] + "; G = 1"), "wrong: "),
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
    user = users.record(UserCall("p.py:f", "p.py", "f()", "american-put"))
    user.result = Result.RIGHT
    replacement = structs.replace(
        user, name="p.py:f, rewritten", origin="rewrite", improves=user.name, checked_steps=1000
    )
    both = [user, structs.replace(replacement, result=None, compile_s=0.5)]
    run = plan.plan(question.for_sweep(question.Question(steps=[100]), both, "explain"), both)
    line = Line("p.py", 3, "V[j] = ...", 5000, 90_000)
    run.evidence = [Evidence(variant="p.py:f", form="user", steps=100, lines=[line])]
    sampled(run, lambda case, n: 1e-3 / (speed_up(n) if "rewritten" in case.variant else 1))
    assert [each.line.place for each in advice.for_pricer(run, "p.py:f")] == ["p.py:3"] * is_advised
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
    assert "my work.ipynb, cell 5, line 17: Python interprets" in shown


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
    assert "<table>" in result["text/html"] and "match the crr tree" in result["text/plain"]
    assert re.search(r"In\[1\]:1[46]", visible(result["text/html"]))
