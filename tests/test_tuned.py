"""The tuned versions agree with a whole tree that shares no code with them."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import binotrees
from binobench.option import Book
from binobench.oracle import books, trees
from binotrees import VARIANTS
from helpers import as_option, tolerance, whole_tree

RATES = st.floats(-0.1, 0.25) | st.sampled_from([0.0, 1e-9, 0.05])
OPTIONS = st.fixed_dictionaries(
    dict(
        spot=st.floats(-3, 3).map(lambda x: 100 * math.exp(x**3 / 9)),
        strike=st.just(100.0),
        expiry=st.sampled_from([0.01, 0.5, 1.0, 5.0, 10.0]),
        rate=RATES,
        dividend_yield=RATES,
        volatility=st.floats(-4.5, 1.4).map(math.exp),
        kind=st.sampled_from(["put", "call"]),
        style=st.sampled_from(["american", "american", "european"]),
    )
)
SHARES_OF_LIFE = st.floats(0, 1) | st.just(1.0) | st.floats(1.001, 1.1)
STEPS = st.integers(1, 40) | st.integers(41, 1200)


def assume_a_tree(option, steps):
    drift = abs(option["rate"] - option["dividend_yield"]) * math.sqrt(option["expiry"] / steps)
    assume(drift < 0.99 * option["volatility"])


@settings(max_examples=500)
@given(OPTIONS, STEPS)
def test_each_version_gives_the_whole_trees_value(option, steps):
    assume_a_tree(option, steps)
    right = pytest.approx(whole_tree("crr", option, steps), rel=0, abs=tolerance(option))
    assert binotrees.price(**option, steps=steps) == right
    for name in ("tuned.sweep", "tuned.band", "tuned.stride"):
        for form in ("jit", "plain") if steps <= 100 else ("jit",):
            assert VARIANTS[name].price(**option, steps=steps, form=form) == right, (name, form)


@settings(max_examples=150)
@given(OPTIONS, st.integers(2, 400))
def test_extrapolation_matches_two_whole_smoothed_trees(option, steps):
    assume_a_tree(option, steps // 2)
    right = pytest.approx(
        trees.extrapolated("crr", as_option(option), steps), rel=0, abs=tolerance(option)
    )
    for form in ("jit", "plain") if steps <= 60 else ("jit",):
        assert VARIANTS["tuned.extrapolated"].price(**option, steps=steps, form=form) == right


@settings(max_examples=300)
@given(
    OPTIONS,
    st.integers(20, 300),
    st.sampled_from(["crr", "higham", "cheong", "trinomial"]),
    st.lists(st.tuples(SHARES_OF_LIFE, st.floats(0, 0.15)), max_size=2),
    st.lists(st.tuples(SHARES_OF_LIFE, st.floats(0, 0.3)), max_size=2),
)
def test_dividends_on_every_tree(option, steps, tree, cash, proportional):
    assume_a_tree(option, steps / 2)
    T = option["expiry"]
    option["cash_dividends"] = [(T * when, option["spot"] * share) for when, share in cash]
    option["proportional_dividends"] = [(T * when, share) for when, share in proportional]
    # The oracle follows the papers, and ignores a dividend on the expiry date.
    counted = {
        name: [
            (time * (1 - 2e-12) if time >= T * (1 - 2e-12) else time, size) for time, size in rows
        ]
        for name, rows in option.items()
        if name.endswith("dividends")
    }
    right = pytest.approx(whole_tree(tree, option | counted, steps), rel=0, abs=tolerance(option))
    assert binotrees.price(**option, steps=steps, tree=tree, allow_extreme=True) == right


@pytest.mark.parametrize("kind", ["put", "call"])
def test_large_trees_across_broadie_and_detemples_options(kind):
    for record, limit in books.valued(Book(kind=kind, style="american", options=8, yields=True)):
        option = record.keywords()
        right = pytest.approx(whole_tree("crr", option, 10_001), rel=0, abs=tolerance(option))
        assert binotrees.price(**option, steps=10_001) == right
        assert VARIANTS["tuned.band"].price(**option, steps=10_001) == right
        # The limit comes from an integral equation, which is independent of any tree.
        assert VARIANTS["tuned.extrapolated"].price(**option, steps=100_000) == pytest.approx(
            limit, rel=2e-6
        )
        assert binotrees.price(**option, steps=1_000_000) == pytest.approx(limit, rel=5e-6)
