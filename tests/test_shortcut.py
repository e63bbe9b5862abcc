"""The shortcut for one plain option gives the same price or error as the general route."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binotrees import price
from binotrees.public import functions
from helpers import whole_tree

PUT = dict(spot=100, strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
EDGES = [-1, -0.999, -1e-9, 0, 0.999, 1, 4.999, 5, 50, 50.001, 1e30, 2e30, math.nan, True, "1"]
CHANGES = [
    *({name: value} for name in (*list(PUT)[:5], "dividend_yield", "tolerance") for value in EDGES),
    *({"steps": steps} for steps in (0, 1, 2.5, True, 10_000_001)),
    {"dividend_model": "spot"},
    {"tree": "trinomial"},
    {"tree": "cheong"},
    {"tolerance": 1e-16},
    {"rate": -0.01, "dividend_yield": -0.03},
    {"cash_dividends": [(0.5, 1)]},
]


def outcome(option):
    try:
        return price(**option)
    except ValueError as error:
        return str(error)


@settings(max_examples=500)
@given(
    change=st.sampled_from(CHANGES),
    size=st.sampled_from([{"steps": 20}, {"tolerance": 0.05}]),
    kind=st.sampled_from(["put", "call"]),
    style=st.sampled_from(["american", "european"]),
)
def test_both_routes_agree_at_the_edge_of_every_rule(change, size, kind, style):
    option = PUT | size | dict(kind=kind, style=style) | change
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BINOTREES_COMPILE", "1")
        usual = outcome(option)
        patch.setattr(functions.shortcut, "price", lambda *_: math.nan)
        general = outcome(option)
    assert usual == (general if isinstance(general, str) else pytest.approx(general, rel=1e-12))


@pytest.mark.parametrize("style", ["american", "european"])
def test_a_plain_option_builds_no_batch(style, monkeypatch):
    monkeypatch.setattr(functions, "Options", None)
    right = whole_tree("crr", PUT | {"style": style}, 500)
    assert price(**PUT | {"style": style}, steps=500) == pytest.approx(right, abs=1e-9)
    assert price(**PUT | {"style": style}, tolerance=0.01) == pytest.approx(right, abs=0.02)
