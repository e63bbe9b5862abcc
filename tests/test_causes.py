"""Evidence, the causes drawn from it, and the advice that follows."""

import re

import pytest

from binobench.analysis import advice, causes, controlled
from binobench.analysis.verdicts import judge
from binobench.discovery import search
from binobench.option import AT_THE_MONEY
from binobench.pricers.users.locations import Given
from binobench.profiling import profiler
from binobench.results import store
from binobench.runner import evidence
from binobench.workers.pool import WorkerPool
from helpers import DATA, ROOT, binobench, write_files

PUT = AT_THE_MONEY.as_contract("european-put")


@pytest.fixture
def run():
    return store.load(ROOT / "results/reference")


def why(run, id, form):
    [verdict] = (each for each in judge(run) if (each.claim.id, each.form) == (id, form))
    return causes.why(run, verdict)


def counts_of(run, variant, form):
    return [each for each in run.evidence if (each.variant, each.form) == (variant, form)]


def test_the_counts_are_those_that_the_source_implies():
    M, nodes = 128, 128 * 129 // 2
    with WorkerPool.open() as pool:
        worker = pool.fresh()
        euro3, euro4, euro5, diagonal = (
            worker.call(profiler.profile, *case, M)
            for case in (
                ("higham.euro3", "plain", PUT),
                ("higham.euro4", "jit", PUT),
                ("higham.euro5", "jit", PUT),
                ("breen.diagonal", "jit", AT_THE_MONEY),
            )
        )
    busiest = euro3.lines[0]
    assert (busiest.runs, busiest.costly, busiest.arrays) == (nodes, {"exp": nodes}, 0)
    assert busiest.text.startswith("W[n] = math.exp")
    assert (euro4.arrays, euro5.arrays) == (
        2,
        M + 2,
    )  # the counts of up moves, the payoffs, each layer
    code = euro4.machine_code
    assert (
        code.is_vectorised
        and 0 <= code.scalar_arithmetic + code.vector_arithmetic - 3 * nodes < 50 * M
    )
    assert "dependent memory" in diagonal.machine_code.refusal


def test_in_the_reference_run_each_failed_claim_and_each_step_has_a_cause(run):
    failed = [v for v in judge(run) if v.kind == "speed" and v.verdict in ("reversed", "differs")]
    steps = [
        step
        for name, each in run.pricers.items()
        if each.origin in ("paper", "project")
        for step in causes.steps_to(run, name)
    ]
    assert len(failed) >= 5 and len(steps) >= 40
    for said in [causes.why(run, verdict) for verdict in failed] + [step.why for step in steps]:
        assert re.search(r"\d", said) and causes.UNEXPLAINED not in said
    for id in ("higham/slices", "breen/diagonal_time_150"):
        assert "of the gap" in why(run, id, "jit")
    assert "fixed cost" in why(run, "higham/zero_payoffs", "plain")
    assert "NumPy" in why(run, "higham/near_formula", "plain")
    assert "whole power" in controlled.finding(run, "why-sums")


def test_the_share_is_worked_out_from_the_runs_own_times(run):
    for case in run.cases:
        if case.study == "why-slices":
            time = {"higham.euro4": 10, "control.new_arrays": 25, "higham.euro5": 30}[case.variant]
            case.seconds = dict.fromkeys(range(6), time * 1e-6)
    assert "from 10.0 µs to 25.0 µs at M = 256, which explains 75% of the gap" in why(
        run, "higham/slices", "jit"
    )


@pytest.mark.parametrize(
    ("id", "form", "slower", "faster"),
    [
        ("higham/slices", "jit", "higham.euro5", "higham.euro4"),
        ("breen/diagonal_time_150", "jit", "breen.diagonal", "breen.ordinary"),
        ("higham/near_formula", "plain", "higham.euro9", "higham.bs"),
    ],
)
def test_a_cause_goes_when_its_evidence_says_otherwise(id, form, slower, faster, run):
    for slow in counts_of(run, slower, form):
        fast = controlled.evidence_for(run, faster, form, slow.steps)
        for name in set(slow.__struct_fields__) - {"variant"}:
            setattr(slow, name, getattr(fast, name))
    assert why(run, id, form).startswith(causes.UNEXPLAINED)


def test_a_larger_count_from_a_larger_tree_is_no_cause(run):
    sides = ("higham.euro4", "plain"), ("higham.euro5", "plain")
    assert "bytecodes" in causes.between(run, *sides, 256, 15)
    for each in counts_of(run, *sides[1]):
        each.steps = 16
    assert causes.between(run, *sides, 256, 15).startswith(causes.UNEXPLAINED)


@pytest.mark.parametrize(
    ("study", "copied"),
    [
        ("why-slices", "higham.euro4"),
        ("why-diagonals", "breen.ordinary"),
        ("why-sums", "higham.euro8"),
    ],
)
def test_a_control_that_changes_nothing_explains_nothing(study, copied, run):
    assert controlled.finding(run, study)
    times = {
        (c.form, c.steps): c.seconds for c in run.cases if (c.study, c.variant) == (study, copied)
    }
    for case in run.cases:
        if case.study == study and case.variant.startswith("control."):
            case.seconds = times[case.form, case.steps]
    assert controlled.finding(run, study) == ""


def faults(*specs):
    """For each pricer, its faults and the text of the line that each is on."""
    with WorkerPool.open() as pool:
        found = search.discover(search.places(list(map(Given, specs))), "american-put", pool)
        evidence.profile_users(found, pool, 128)
    assert not any(each.error for each in found)
    return {
        each.name.rpartition(":")[2]: {
            fault: line.text for fault, line in advice.faults(each.evidence).items()
        }
        for each in found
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


def test_a_compiled_pricer_gets_only_the_advice_that_applies(folder):
    write_files(folder, {"p.py": COMPILED})
    found = faults(str(folder / "p.py"))
    assert {name: set(each) for name, each in found.items()} == {
        "sound": set(),  # its exp is in the source of the loop, but the compiler moves it out
        "chained": {"scalar"},
        "cubic": {"growth", "interpreted"},
    }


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
    assert re.search(
        r"Advice: \* Next, samples.py:\d+: .*numba.njit\. In this run .* times as fast", said
    )
    assert not (project / "results").exists()


@pytest.mark.parametrize("pricers", [[], ["higham.*"], ["higham.euro1"] * 3, ["euro55"]])
def test_explain_refuses_other_than_one_or_two_pricers(pricers, folder):
    assert binobench(folder, "explain", *pricers).returncode == 2
