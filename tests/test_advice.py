"""The advice to a user's pricer."""

import re

import pytest

from binobench.analysis import advice
from binobench.results.evidence import Evidence, Line
from binobench.runner import advising, plan, question
from binobench.workers.pool import WorkerPool
from helpers import DATA, binobench, discover, write_files


def faults(*specs):
    """Return each pricer's faults, with the text of the line that each fault is on."""
    users = [each.pricer for each in discover(*specs).values()]
    assert all(user.has_passed for user in users)
    run = plan.plan(question.for_sweep(question.Question(), users), users)
    with WorkerPool.open() as pool:
        advising.with_profiles(run, pool, 128)
    return {
        each.variant.rpartition(":")[2]: {
            fault: line.text for fault, line in advice.faults(each).items()
        }
        for each in run.evidence
    }


def test_the_faults_of_interpreted_pricers_are_told_apart():
    by_pricer = faults(*(f"{DATA / 'samples.py'}:{name}" for name in ("textbook", "words")))
    textbook = by_pricer["textbook"]
    assert set(textbook) == {"interpreted", "powers", "exp", "whole tree"}
    assert textbook["powers"].endswith("# powers") and textbook["whole tree"].endswith(
        "# whole tree"
    )
    assert set(by_pricer["words"]) == {"arrays", "layer powers"}


def test_a_recursion_is_told_to_keep_its_values_and_nothing_else():
    line = Line("p.py", 3, "return value(i + 1, j)", runs=65_535, bytecodes=900_000)
    evidence = Evidence(variant="p.py", form="user", steps=16, lines=[line], work_exponent=6.0)
    assert advice.faults(evidence) == {"recursion": line}


COMPILED = """
import math
import numba
import numpy as np

@numba.njit
def _start(S, K, T, r, sigma, N):
    u = math.exp(sigma * math.sqrt(T / N))
    stock = S * u ** np.arange(-N, N + 1.0, 2)
    return u, (math.exp(r * T / N) - 1 / u) / (u - 1 / u), stock, np.maximum(K - stock, 0)

@numba.njit
def sound(S, K, T, r, sigma, N):
    u, p, stock, V = _start(S, K, T, r, sigma, N)
    for i in range(N, 0, -1):
        for j in range(i):
            stock[j] *= u
            V[j] = max(math.exp(-r * T / N) * (p * V[j + 1] + (1 - p) * V[j]), K - stock[j])
    return V[0]

@numba.njit
def chained(S, K, T, r, sigma, N):
    u, p, stock, V = _start(S, K, T, r, sigma, N)
    for i in range(N, 0, -1):
        price = S * u ** (1 - i)
        for j in range(i):
            V[j] = max(math.exp(-r * T / N) * (p * V[j + 1] + (1 - p) * V[j]), K - price)
            price *= u * u
    return V[0]

def cubic(S, K, T, r, sigma, N):
    u, p, stock, V = _start.py_func(S, K, T, r, sigma, N) if hasattr(_start, "py_func") else _start(S, K, T, r, sigma, N)
    v = math.exp(-r * T / N)
    for i in range(N, 0, -1):
        for j in range(i):
            stock[j] *= u
            for k in range(j + 1):
                exercise = K - stock[k]
            V[j] = max(v * (p * V[j + 1] + (1 - p) * V[j]), exercise)
    return V[0]
"""  # noqa: E501


@pytest.mark.slow
def test_a_compiled_pricer_gets_only_the_advice_that_applies(folder):
    write_files(folder, {"p.py": COMPILED})
    by_pricer = faults(str(folder / "p.py"))
    assert {name: set(each) for name, each in by_pricer.items()} == {
        "sound": set(),  # its exp is in the source of the loop, but the compiler moves it out
        "chained": {"scalar"},
        "cubic": {"growth", "interpreted"},
    }


@pytest.mark.slow
def test_explain_sets_a_users_loop_beside_a_compiled_variant(project):
    done = binobench(
        project,
        "explain",
        "gilli.american_put",
        "samples.py:textbook",
        "--form",
        "jit",
        "--steps",
        "64",
    )
    assert done.returncode == 0, done.stderr
    said = " ".join(done.stdout.split())
    assert re.search(
        r"gilli.american_put \(jit\) is [\d,.]+\S ± \d+% as fast as samples.py:textbook", said
    )
    assert "samples.py:textbook is interpreted" in said and "Bytecodes interpreted" in said
    assert re.search(r"Advice: samples.py:\d+: .*numba.njit", said)
    assert not (project / "results").exists()
