"""Small first calls are interpreted, later or larger ones are compiled, and the two forms agree."""

import gc
import itertools
import os
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binotrees import exercise_boundary, greeks, implied_volatility, price
from binotrees.public import boundary, startup
from binotrees.variant import forms, interpreter
from helpers import whole_tree

MARKET = dict(spot=100, strike=100, expiry=1, rate=0.05, kind="put", style="american")
PUT = MARKET | {"volatility": 0.3}
ENTRIES = [entry for entry in gc.get_objects() if type(entry) is startup.Entry]


class Compiled(Exception):
    """Raised in place of compiling."""


@pytest.fixture
def new_process(monkeypatch, tmp_path):
    """The state of a new process with an empty cache, in which compiling raises `Compiled`."""

    def refuse(*_):
        raise Compiled

    for entry in ENTRIES:
        monkeypatch.setattr(entry, "run", entry._run_uncompiled)
        monkeypatch.setattr(entry, "is_compiled", False)
        monkeypatch.setattr(entry, "_has_run", False)
    monkeypatch.setattr(startup, "_spent_s", 0.0)
    monkeypatch.setattr(forms, "compiled", refuse)
    monkeypatch.setattr(time, "thread_time", itertools.count(0, 1e-3).__next__)
    monkeypatch.setenv("BINOTREES_CACHE", str(tmp_path))
    monkeypatch.delenv("BINOTREES_COMPILE", raising=False)


@pytest.mark.usefixtures("new_process")
def test_small_calls_are_interpreted_until_they_have_taken_a_second(monkeypatch):
    now = [0.0]
    run = interpreter.run

    def run_for_a_while(*arguments):
        now[0] += 0.3
        return run(*arguments)

    monkeypatch.setattr(time, "thread_time", lambda: now[0])
    monkeypatch.setattr(interpreter, "run", run_for_a_while)
    for _ in range(4):
        value = price(**PUT, steps=20)
        assert type(value) is float and value == pytest.approx(whole_tree("crr", PUT, 20))
    with pytest.raises(Compiled):
        price(**PUT, steps=20)
    assert greeks(**PUT, steps=20).price == pytest.approx(value)  # the first of another kind
    with pytest.raises(Compiled):
        greeks(**PUT, steps=20)


@pytest.mark.usefixtures("new_process")
@pytest.mark.parametrize(
    "change",
    [
        dict(steps=100_000),
        dict(steps=30_000, cash_dividends=[(0.5, 1)]),
        dict(steps=30_000, rate=-0.01, dividend_yield=-0.03),
        dict(steps=1000, spot=np.linspace(80, 120, 2000)),
        dict(tolerance=1e-4, volatility=np.linspace(0.2, 0.4, 2000)),
        dict(tolerance=1e-9),
    ],
    ids=lambda change: " ".join(change),
)
def test_a_large_call_compiles_at_once(change, monkeypatch):
    monkeypatch.setattr(np, "uint64", None)  # any step of the interpreted kernels would now fail
    monkeypatch.setattr("binotrees.tuned.band.edges", None)
    with pytest.raises(Compiled):
        price(**PUT | change)


@pytest.mark.usefixtures("new_process")
def test_a_call_that_proves_to_be_large_is_compiled():
    hard = PUT | dict(spot=100.001, volatility=0.003, rate=0.02, tolerance=1e-5)
    with pytest.raises(Compiled):
        price(**hard | {"cash_dividends": [(0.5, 0.01), (0.7, 0.01)]})


@pytest.mark.usefixtures("new_process")
def test_the_variable_makes_every_call_use_compiled_code(monkeypatch):
    assert price(**PUT, steps=20) == pytest.approx(whole_tree("crr", PUT, 20))
    monkeypatch.setenv("BINOTREES_COMPILE", "1")
    for function, size in itertools.product((price, greeks), ({"steps": 20}, {"tolerance": 1})):
        with pytest.raises(Compiled):
            function(**PUT, **size)
    monkeypatch.setenv("BINOTREES_COMPILE", "yes")
    with pytest.raises(ValueError, match="BINOTREES_COMPILE must be 1 or 0; got 'yes'"):
        price(**PUT, steps=20)


def python(code, cache, **variables):
    environment = os.environ | {"BINOTREES_CACHE": str(cache), "BINOTREES_COMPILE": "0"} | variables
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert not done.returncode, done.stderr
    return done.stdout.decode().split()


def test_the_commands_compile_nothing_with_an_empty_cache(tmp_path):
    option = "--spot 100 --strike 100 --expiry 1 --rate 5% --kind put --style american"
    commands = [
        f"price {option} --volatility 30%".split(),
        f"price {option} --price 9.87 --tolerance 1e-3 --greeks".split(),
        ["plot", "tree", "--out", str(tmp_path / "tree.svg")],
    ]
    code = "import sys; from binobench.cli import main\n"
    code += f"print([main(words) for words in {commands}] == [0] * 3, 'numba' in sys.modules)"
    first, *_, worked, has_numba = python(code, tmp_path / "cache")
    assert float(first) == pytest.approx(9.87, abs=1e-3)
    assert (worked, has_numba) == ("True", "False")


def test_cached_code_is_used_from_the_first_call_if_it_suits_the_settings(tmp_path):
    code = (
        "import binotrees; from binotrees.variant import forms\n"
        f"binotrees.price(**{PUT | dict(style='european', steps=20)}); print(len(forms._ready))"
    )
    assert python(code, tmp_path, BINOTREES_COMPILE="1") == python(code, tmp_path) == ["1"]
    assert python(code, tmp_path, NUMBA_BOUNDSCHECK="1") == ["0"]


def in_both_forms(call):
    """Return the call's result from the interpreter, and then from compiled code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(boundary, "compiled", lambda function, *_: function)
        for entry in ENTRIES:
            patch.setattr(entry, "is_compiled", True)
            patch.setattr(entry, "run", lambda *a, f=entry.function: interpreter.run(f, a, 1e9))
        interpreted = call()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BINOTREES_COMPILE", "1")
        return interpreted, call()


KINDS_OF_CALL = [
    dict(steps=30),
    dict(steps=30, style="european"),
    dict(steps=30, spot=[95, 105]),
    dict(steps=30, spot=[95, 105], style="european"),
    dict(steps=15, tree="trinomial", cash_dividends=[(0.2, 1)]),
    dict(steps=30, tree="cheong", proportional_dividends=[(0.5, 0.02)]),
    dict(steps=30, rate=-0.01, dividend_yield=-0.03),
    dict(tolerance=0.02),
    dict(tolerance=0.02, style="european"),
    dict(tolerance=0.02, strike=[95, 105]),
    dict(tolerance=0.1, cash_dividends=[(0.5, 1)]),
    dict(tolerance=0.1, cash_dividends=[(1, 1)], dividend_model="spot"),
]


def assert_the_forms_agree(option):
    quote = {name: option[name] for name in option if name != "volatility"}
    for function, arguments in [
        (price, option),
        (greeks, option),
        (implied_volatility, quote | {"price": price(**option)}),
        (implied_volatility, quote | {"price": 0}),
    ]:
        plain, compiled = in_both_forms(partial(function, **arguments, errors="report"))
        # Vega and rho are differences over a move of 1e-7, so they keep fewer digits.
        allowed = 1e-4 if function is greeks else 1e-9
        np.testing.assert_allclose(plain[0], compiled[0], rtol=0, atol=allowed)
        assert np.all(plain[1] == compiled[1])
    plain, compiled = in_both_forms(partial(price, **option))
    assert type(plain) is type(compiled) and plain == pytest.approx(compiled, abs=1e-9)


@pytest.mark.parametrize("change", KINDS_OF_CALL, ids=str)
def test_the_two_forms_agree(change):
    assert_the_forms_agree(PUT | change)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    change=st.sampled_from(KINDS_OF_CALL),
    spot=st.floats(80, 120),
    volatility=st.floats(0.15, 0.8),
    rate=st.floats(0.001, 0.1),
    dividend_yield=st.floats(0, 0.1),
    kind=st.sampled_from(["put", "call"]),
)
def test_the_two_forms_agree_on_any_option(change, **market):
    assert_the_forms_agree(PUT | market | change)


@pytest.mark.slow
def test_the_two_forms_give_the_same_boundary():
    put = dict(strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put", tolerance=1)
    plain, compiled = in_both_forms(partial(exercise_boundary, **put))
    np.testing.assert_allclose(plain, compiled, rtol=0, atol=1e-6)
