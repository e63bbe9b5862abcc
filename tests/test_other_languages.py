"""Users' files in Octave, R and C++, as students write them."""

import re

import pytest

from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue
from binobench.users.locations import Location
from helpers import binobench, discover, rows, whole_tree, write_files
from test_languages import CPP, OCTAVE, R, elsewhere, needs_cpp

pytestmark = pytest.mark.usefixtures("in_folder")

R = R.removesuffix('file.create("ran")\n')
FUNCTION = OCTAVE[OCTAVE.index("function") :]
M_SCRIPT = """clear all; close all; clc
S = 5; E = 10; T = 1; r = 0.06; sigma = 0.3; M = 256;  % the option
tic
dt = T/M; u = exp(sigma*sqrt(dt)); p = (exp(r*dt) - 1/u)/(u - 1/u)
stock = S*u.^(-M:2:M)';
W = max(E - stock, 0); European = W;
for i = M:-1:1
    stock = stock(2:end)/u;
    W = max(exp(-r*dt)*(p*W(2:end) + (1-p)*W(1:i)), E - stock);
    European = exp(-r*dt)*(p*European(2:end) + (1-p)*European(1:i));
end
disp('Option value is'), disp(W)
fprintf('European: %.4f with %d steps\\n', European, M); toc
figure; plot(stock); hold on
"""
R_SCRIPT = """rm(list = ls())
S0 <- 50; K <- 52
T <- 2
r = 0.05
sigma <- 0.3
n.steps <- 100L
u <- exp(sigma * sqrt(T / n.steps)); growth <- exp(r * T / n.steps)
p <- (growth - 1 / u) / (u - 1 / u)
stock <- S0 * u^seq(from = -n.steps, to = n.steps, by = 2)
V <- pmax(K - stock, 0)
for (i in n.steps:1) {
  stock <- stock[-1] / u
  V <- pmax((p * V[-1] + (1 - p) * V[1:i]) / growth, K - stock)
}
cat("Price:", V, "with", n.steps, "steps\\n")
p
"""


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


RIGHT = "right", "match the crr tree"
OTHER_LANGUAGES = {
    "script.m": (M_SCRIPT, "right", 'prints after "Option value is"'),
    "in_main.m": (f"function homework\n{M_SCRIPT}end\n", *RIGHT),
    "short.m": (changed(M_SCRIPT, "E - stock);\n    Eu", "0);\n    Eu"), "wrong", "European value"),
    "silent.m": (M_SCRIPT.partition("disp(")[0], "not checked", "no number that behaves"),
    "prints.m": (
        changed(FUNCTION, "[price, delta] = put", "put").replace("price = V(1);", "disp(V(1));"),
        *RIGHT,
    ),
    "exits.m": (changed(FUNCTION, "disp('done')", "exit"), "failed", "exited Octave"),
    "strings.m": (
        changed(
            FUNCTION,
            "N)\n  u",
            'N, type)\n  if type == "call", K = 0; '
            "elseif ~all(type == \"put\"), error('bad'); end\n  u",
        ),
        *RIGHT,
    ),
    "reversed.m": (
        changed(
            FUNCTION,
            "N)\n  u",
            'N, type)\n  "call" == type; assert("put" == type);\n  u',
        ),
        "not checked",
        "may well run in MATLAB",
    ),
    "checks.m": (
        changed(FUNCTION, "N)\n  u", "N)\n  arguments\n    S (1,1) double\n  end\n  u"),
        "right",
        "crr tree",
    ),
    "default.R": (
        changed(R, '"call") {', '"call", style = "eu") {\n  if (style != "am") K <- 0'),
        *RIGHT,
    ),
    "script.R": (R_SCRIPT + "quit()\n", "right", 'prints after "Price:"'),
    "in_main.R": (f"main <- function() {{\n{R_SCRIPT}}}\nmain()\n", *RIGHT),
    "sources.R": (
        'suppressMessages(library(stats))\nsource("utils.inc")\n' + R.replace("sqrt(", "root("),
        *RIGHT,
    ),
    "wrapped.R": (
        changed(R, "crr.price <- function", "crr.price <- Vectorize(function") + ")\n"
        "crr.price <- compiler::cmpfun(crr.price)\n",
        *RIGHT,
    ),
    "quits.R": (changed(R, "  sign <-", "  quit()\n  sign <-"), "failed", "exited R"),
    "two_flags.R": (
        changed(R, '"call") {', '"call", style, cp) {').replace("exp(-r * T / n.steps) * ", ""),
        "wrong",
        "discount is missing",
    ),
    "stray.R": (
        R.replace("  sign <-", "  T <- T / 365\n  sign <-") + "crr.price(100, 100, 1, 0.05, 0.3)\n",
        "wrong",
        "own demo does not",
    ),
}
COMPILED = {
    "throws.cpp": (
        "#include <stdexcept>\n"
        + changed(
            CPP, "    double u", '    if (N < 2) throw std::invalid_argument("N < 2");\n double u'
        ),
        *RIGHT,
    ),
    "tree.hpp": ("#pragma once\n" + CPP.partition("int main")[0], *RIGHT),
    "asks.cpp": (
        '#include <cstdio>\nint main() { double S; scanf("%lf", &S); for (;;) break; }',
        "not checked",
        "must be in a function outside main",
    ),
}


@pytest.mark.parametrize(
    "cases",
    [pytest.param(OTHER_LANGUAGES, marks=elsewhere), pytest.param(COMPILED, marks=needs_cpp)],
    ids=["Octave and R", "C++"],
)
def test_each_file_gets_its_result(cases, folder, monkeypatch):
    monkeypatch.setenv("CXX", "env c++")  # two words, as in "ccache g++"
    files = {name: text for name, (text, _, _) in cases.items()}
    write_files(folder / "class", files | {"utils.inc": "root <- function(x) x^0.5\n"})
    checked = {each.place.student.name: each.pricer for each in discover("class").values()}
    missed = {
        name: f"{checked[name].result}: {checked[name].reason}"
        for name, (_, result, words) in cases.items()
        if checked[name].result != result or not re.search(words, checked[name].reason)
    }
    assert not missed


@elsewhere
def test_the_named_file_is_what_runs_and_our_ports_cannot_be_shadowed(folder):
    wrong = changed(FUNCTION, "exp(-r * T / N) * ", "")
    write_files(folder, {"mine.m": wrong, "put.m": FUNCTION, "crr.m": "error('not ours')\n"})
    assert discover("mine.m")["mine.m:put"].pricer.result == "wrong"
    option = AT_THE_MONEY.as_contract("european-put")
    port = catalogue.runnable("kandilarov.v1").bind("octave", option, 8)
    assert port() == pytest.approx(whole_tree("crr", option.keywords(), 8))


@elsewhere
def test_a_call_may_use_rs_dotted_names(folder):
    write_files(folder, {"p.R": R})
    call = "crr.price(spot, strike, expiry, rate, volatility, n.steps = steps, type = 'put')"
    assert discover(Location("p.R", call=call))["p.R"].pricer.result == "right"
    assert binobench(folder, "check", "--with", "p.R", "--call", call).returncode == 0


@pytest.mark.slow
@elsewhere
def test_scripts_are_timed_beside_our_variants(folder):
    write_files(folder, {"s.m": M_SCRIPT, "s.R": R_SCRIPT + "quit()\n"})
    done = binobench(folder, "sweep", "higham.bs", "--steps", "17", "--with", ".", "--name", "x")
    assert done.returncode == 0, done.stdout + done.stderr
    timings = {row["variant"]: row for row in rows(folder / "results/x/timings.csv")}
    for name in ("s.m", "s.R"):
        right = whole_tree("crr", AT_THE_MONEY.keywords(), 17)
        assert float(timings[name]["price"]) == pytest.approx(right) and timings[name]["best_s"]
