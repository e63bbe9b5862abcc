"""Pricers in Octave, R and C, against the real programs. `nox -s languages` runs all of these."""

import functools
import shutil

import psutil
import pytest

from binobench.checking import validation
from binobench.errors import Crashed, Failed
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue, languages
from helpers import binobench, discover, one_line, planned, rows, whole_tree, write_files

OCTAVE = """% A demo, which must not run.
fclose(fopen('ran', 'w'));

function [price, delta] = put(S0, K, T, r, sigma, N)
  u = exp(sigma * sqrt(T / N));
  p = (exp(r * T / N) - 1 / u) / (u - 1 / u);
  stock = S0 * u .^ (-N:2:N)';
  V = payoff(stock, K);
  for i = N:-1:1
    stock = stock(2:end) / u;
    V = max(exp(-r * T / N) * (p * V(2:end) + (1 - p) * V(1:end - 1)), payoff(stock, K));
  end
  disp('done');
  price = V(1); delta = 0;
end

function V = payoff(stock, K)
  V = max(K - stock, 0);
end
"""
R = """crr.price <- function(S, K, T, r, sigma, n.steps = 100, type = "call") {
  sign <- if (type == "call") 1 else -1
  u <- exp(sigma * sqrt(T / n.steps))
  p <- (exp(r * T / n.steps) - 1 / u) / (u - 1 / u)
  stock <- S * u^seq(-n.steps, n.steps, 2)
  V <- pmax(sign * (stock - K), 0)
  for (i in n.steps:1) {
    stock <- stock[-1] / u
    V <- pmax(exp(-r * T / n.steps) * (p * V[-1] + (1 - p) * V[1:i]), sign * (stock - K))
  }
  list(price = V, steps = n.steps)
}
file.create("ran")
"""
CPP = """#include <algorithm>
#include <cmath>
#include <fstream>
#include <vector>

static double price(double S, const double &K, double T, double r, double vol, int N, char type) {
    double u = std::exp(vol * std::sqrt(T / N)), v = std::exp(-r * T / N);
    double p = (1 / v - 1 / u) / (u - 1 / u), sign = type == 'C' ? 1 : -1;
    std::vector<double> V(N + 2);
    for (int i = N; i >= 0; i--)
        for (int j = 0; j <= i; j++)
            V[j] = std::max(v * (p * V[j + 1] + (1 - p) * V[j]),
                            sign * (S * std::pow(u, 2 * j - i) - K));
    return V[0];
}

int main() { std::ofstream("ran"); }
"""
SOURCES = {"p.m": OCTAVE, "p.R": R, "p.cpp": CPP}
AWKWARD = "it's a \"folder\"; system('touch ran') $(touch ran)"

elsewhere = pytest.mark.languages
needs_cpp = pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
FILES = [
    *(pytest.param(name, marks=elsewhere) for name in ("p.m", "p.R")),
    pytest.param("p.cpp", marks=needs_cpp),
]


def test_without_octave_and_r_a_run_plans_the_rest_and_says_how_to_add_them(monkeypatch):
    monkeypatch.setenv("PATH", "")
    for name in ("built_in", "_runnables"):
        monkeypatch.setattr(catalogue, name, functools.cache(getattr(catalogue, name).__wrapped__))
    run = planned(studies=["runtimes"])
    assert {case.form for case in run.cases} == {"plain", "jit-scalar", "jit"}
    assert "apt install octave" in run.missing_peers["Octave"] and "R" in run.missing_peers


@elsewhere
@pytest.mark.parametrize("form", languages.FORMS)
def test_each_port_gives_the_oracles_prices(form):
    ported = [pricer for pricer in catalogue.built_in().values() if form in pricer.more_forms]
    names = {pricer.name for pricer in ported if pricer.is_variant}
    assert names >= {"higham.euro4", "higham.euro5", *(f"kandilarov.v{n}" for n in (1, 2, 3))}
    assert form != "octave" or names >= {f"higham.euro{n}" for n in range(1, 10)}
    for pricer in ported:
        validation.validate(catalogue.runnable(pricer.name), form)


@pytest.mark.parametrize("name", FILES)
def test_a_users_function_is_checked_and_neither_its_demo_nor_its_path_is_run(
    name, folder, monkeypatch
):
    monkeypatch.chdir(folder)
    write_files(folder / AWKWARD, {name: SOURCES[name]})
    [checked] = discover(folder / AWKWARD).values()
    assert (checked.error, checked.pricer.tree) == (None, "crr") and not list(folder.rglob("ran"))


@pytest.mark.parametrize("name", FILES)
def test_a_compilers_or_interpreters_error_is_the_reason(name, folder):
    write_files(folder, {name: SOURCES[name].replace("sqrt(", "squirt(")})
    [checked] = discover(folder / name).values()
    assert checked.error.status == "failed" and "squirt" in str(checked.error)


@elsewhere
@pytest.mark.parametrize(
    ("form", "file", "source"),
    [
        (
            "octave",
            "f.m",
            "function y = f(x)\n if x == 0, builtin('quit', 3); end\n y = [5, 6](x);\nend\n",
        ),
        ("r", "f.R", "f <- function(x) if (x == 0) base::quit(status = 3) else list(5, 6)[[x]]\n"),
    ],
)
def test_an_error_or_a_crash_costs_one_call_and_only_the_call_is_timed(form, file, source, folder):
    write_files(folder, {file: source})
    interpreter = languages.start(form, folder)
    interpreter.load(folder)
    with pytest.raises(Failed, match="raised an error in"):
        interpreter.call("f", [9])
    with pytest.raises(Crashed, match="exit status 3"):
        interpreter.call("f", [0])
    before = languages.stopwatch()
    assert interpreter.call("f", [2]) == 6  # in a new process, whose start takes 50 ms or more
    assert 0 < languages.stopwatch() - before < 0.02
    interpreter.close()


@elsewhere
def test_a_sweep_times_each_language_and_a_hang_costs_one_row_and_leaves_no_process(folder):
    hangs = OCTAVE.replace("  disp('done');", "  while N == 17, end")
    write_files(folder, SOURCES | {"hangs.m": hangs})
    before = set(psutil.pids())
    done = binobench(folder, "sweep", "higham.bs", "--steps", "17", "--with", ".", "--name", "x")
    assert done.returncode == 1 and "timed out" in one_line(done.stdout), done.stderr
    timings = {row["variant"]: row for row in rows(folder / "results/x/timings.csv")}
    assert timings["hangs.m:put"]["status"] == "failed"
    for name in ("p.m:put", "p.R:crr_price", "p.cpp:price"):
        right = whole_tree("crr", AT_THE_MONEY.keywords(), 17)
        assert float(timings[name]["price"]) == pytest.approx(right) and timings[name]["best_s"]
    left = [p for p in psutil.process_iter(["name", "cwd"]) if p.pid not in before]
    assert not [process for process in left if process.info["cwd"] == str(folder)]


@elsewhere
def test_the_study_predicts_and_measures_in_five_runtimes(folder):
    flags = ("--study", "runtimes", "--only", "higham.euro[45]", "--steps", "32", "--name", "x")
    done = binobench(folder, "run", *flags)
    assert done.returncode == 0, done.stderr
    gains = rows(folder / "results/x/runtimes.csv")
    assert len({row["runtime"] for row in gains}) == len(gains) == 5
    assert all(float(row["predicted"]) > 0 and float(row["measured"]) > 0 for row in gains)
    predictions = rows(folder / "results/x/predictions.csv")
    assert len(predictions) == 10 and all(float(row["predicted_s"]) > 0 for row in predictions)
