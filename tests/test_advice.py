"""The advice to a user's pricer."""

import re

import pytest

from binobench.analysis import advice
from binobench.runner import advising, plan, question
from binobench.workers.pool import WorkerPool
from helpers import DATA, binobench, discover, write_files


def faults(*specs):
    """For each pricer, its faults and the text of the line that each is on."""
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
    found = faults(*(f"{DATA / 'samples.py'}:{name}" for name in ("textbook", "words")))
    textbook = found["textbook"]
    assert set(textbook) == {"interpreted", "powers", "exp", "whole tree"}
    assert textbook["powers"].endswith("# powers") and textbook["whole tree"].endswith(
        "# whole tree"
    )
    assert set(found["words"]) == {"arrays", "layer powers"}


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
    found = faults(str(folder / "p.py"))
    assert {name: set(each) for name, each in found.items()} == {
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
        r"gilli.american_put \(jit\) is [\d,.]+ times as fast as samples.py:textbook", said
    )
    assert "samples.py:textbook is interpreted" in said and "Bytecodes interpreted" in said
    assert re.search(r"Advice: samples.py:\d+: .*numba.njit", said)
    assert not (project / "results").exists()
