"""Ordinary inputs that are easy to misprice, and properties that tie the functions together."""

import doctest
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.oracle.converged import converged
from binobench.oracle.trees import black_scholes
from binotrees import greeks, implied_volatility, price
from binotrees.public import functions
from helpers import as_option, whole_tree

MARKET = dict(spot=100, strike=100, expiry=1, rate=0.05, kind="put", style="american")
PUT = MARKET | {"volatility": 0.25}
SIZES = pytest.mark.parametrize("size", [dict(steps=120), dict(tolerance=1e-4)], ids=str)
TERMS = dict(
    spot=st.floats(60, 150),
    expiry=st.floats(-6, 2.3).map(math.exp),
    rate=st.floats(0.001, 0.2),
    dividend_yield=st.floats(0, 0.1),
    volatility=st.floats(0.05, 2),
    kind=st.sampled_from(["put", "call"]),
)


@SIZES
@pytest.mark.parametrize("date", [0.3, 1 / 3, 45 / 365])
@pytest.mark.parametrize("wrap", [np.float32, lambda x: [np.float32(x)], lambda x: np.float32([x])])
def test_a_single_precision_expiry_is_still_the_dividends_date(wrap, date, size):
    option = PUT | dict(style="european", expiry=date)
    value = price(**option | {"expiry": wrap(date)}, cash_dividends=[(date, 6)], **size)
    escrowed = option | {"spot": 100 - 6 * math.exp(-0.05 * date)}
    assert value == pytest.approx(float(black_scholes(as_option(escrowed))), abs=0.02)


@pytest.mark.parametrize("name", ["kind", "style"])
def test_a_masked_word_is_missing(name):
    option = PUT | {name: np.ma.array([PUT[name]] * 2, mask=[False, True]), "steps": 64}
    with pytest.warns(UserWarning, match=f"1 of 2 rows .*{name}"):
        result = price(**option, errors="coerce")
    assert result == pytest.approx([whole_tree("crr", PUT, 64), math.nan], nan_ok=True)
    with pytest.raises(ValueError, match=rf"{name}\[1\]"):
        price(**option)


def test_a_high_volatility_is_found_at_a_loose_tolerance():
    result = implied_volatility(**MARKET | dict(expiry=10, rate=0.03), price=92.425, tolerance=0.01)
    assert result == pytest.approx(2, abs=5e-4)


def test_theta_is_zero_where_exercise_is_immediate():
    option = dict(spot=99.119375, expiry=0.0003074, rate=0.2469, volatility=0.2191)
    assert greeks(**PUT | option, tolerance=0.01)[1:4] == pytest.approx((-1, 0, 0), abs=1e-6)


@pytest.mark.parametrize("change", [{}, dict(kind="call", rate=0, dividend_yield=0.05)])
def test_almost_no_volatility_gives_the_perpetual_options_greeks(change):
    result = greeks(**PUT | change | {"volatility": 1e-5}, tolerance=1e-3)
    assert (abs(result.delta), result.theta) == pytest.approx((1 / math.e, 0), abs=1e-6)


def test_the_perpetual_formula_agrees_with_a_tree():
    option = PUT | dict(expiry=9, rate=0.2, volatility=0.05)
    result = greeks(**option, tolerance=1e-6)
    assert result.price == pytest.approx(price(**option, steps=400_000), rel=2e-3)
    for name, term in ("delta", "spot"), ("vega", "volatility"), ("rho", "rate"):
        low, high = price(**option | {term: option[term] + np.array([-1e-6, 1e-6])}, tolerance=1e-6)
        assert getattr(result, name) == pytest.approx((high - low) / 2e-6, rel=1e-5)


def test_many_dividends_get_a_price():
    option = PUT | dict(expiry=3, cash_dividends=[(month / 12, 0.3) for month in range(1, 36)])
    right = price(**option, steps=100_008)
    assert price(**option, tolerance=1e-3) == pytest.approx(right, abs=1e-3)


def test_two_exercise_boundaries_get_greeks():
    option = PUT | dict(spot=85, expiry=4, rate=-0.006, dividend_yield=-0.012, volatility=0.15)
    low, high = price(**option | {"rate": [-0.00602, -0.00598]}, steps=200_000)
    assert greeks(**option, tolerance=1e-4).rho == pytest.approx((high - low) / 4e-5, abs=0.05)


@SIZES
def test_rho_at_a_rate_of_zero_is_the_european_options(size):
    d2 = math.log(0.5) / 0.25 - 0.25 / 2
    right = -100 * math.erfc(d2 / math.sqrt(2)) / 2
    assert greeks(**PUT | dict(spot=50, rate=0), **size).rho == pytest.approx(right, abs=0.05)


@settings(max_examples=150)
@given(tolerance=st.floats(-5, -2).map(lambda x: 10**x), looser=st.floats(1, 1000), **TERMS)
def test_a_tolerance_and_any_looser_one_both_work(tolerance, looser, **terms):
    option = PUT | terms
    quote = {name: option[name] for name in option if name != "volatility"}
    quote["price"] = price(**option, tolerance=1e-5)
    # Near the value with no volatility, a price does not determine the volatility.
    has_time_value = quote["price"] > price(**option | {"volatility": 0}, tolerance=1e-5) + 1e-3
    for allowed in (tolerance, tolerance * looser):
        right = pytest.approx(quote["price"], abs=allowed + 1e-5)
        assert price(**option, tolerance=allowed) == right
        sensitivities = greeks(**option, tolerance=allowed)
        assert sensitivities.price == right and np.isfinite(sensitivities).all()
        if has_time_value:
            implied = implied_volatility(**quote, tolerance=allowed)
            assert price(**option | {"volatility": implied}, tolerance=1e-5) == right


@settings(max_examples=60)
@given(**TERMS | {"volatility": st.floats(0.1, 0.8)})
def test_greeks_agree_with_differences_of_prices(**terms):
    option = PUT | terms
    result = greeks(**option, tolerance=1e-3)
    for name, term, bump, move in [
        ("delta", "spot", option["spot"] * 1e-4, option["spot"] / 100),
        ("vega", "volatility", 2e-4, 0.01),
        ("rho", "rate", 1e-4, 0.01),
        ("theta", "expiry", -option["expiry"] / 1000, 1 / 365),
    ]:
        low, high = price(**option | {term: option[term] + np.array([-bump, bump])}, tolerance=1e-6)
        slope = (high - low) / (2 * abs(bump))
        assert getattr(result, name) * move == pytest.approx(slope * move, abs=3e-3), name


@settings(max_examples=60)
@given(
    days=st.lists(st.integers(1, 700), min_size=1, max_size=3),
    paid=st.integers(1, 365),
    is_on_expiry=st.booleans(),
    size=st.sampled_from([dict(steps=73), dict(tolerance=1e-3)]),
)
def test_any_container_gives_the_same_result(days, paid, is_on_expiry, size):
    option = PUT | size | {"cash_dividends": [((days[0] if is_on_expiry else paid) / 365, 3.0)]}
    years = [count / 365 for count in days]
    plain = [price(**option | {"expiry": expiry}) for expiry in years]
    for column in (list, np.array, pd.Series, np.float32):
        assert price(**option | {"expiry": column(years)}) == pytest.approx(plain, abs=1e-9)


@settings(max_examples=40)
@given(
    strikes=st.lists(st.floats(40, 250), min_size=2, max_size=6),
    tolerance=st.sampled_from([0.03, 1e-3, 1e-4]),
    column=st.sampled_from([list, pd.Series]),
    **TERMS | {"volatility": st.floats(0.1, 0.8)},
)
def test_each_strike_of_a_chain_meets_its_tolerance(strikes, tolerance, column, **terms):
    option = PUT | terms
    right = [converged(as_option(option | {"strike": strike})) for strike in strikes]
    result = price(**option | {"strike": column(strikes)}, tolerance=tolerance)
    assert result == pytest.approx(right, abs=tolerance)


def test_chains_are_found_among_other_rows_and_put_back_in_place(monkeypatch):
    monkeypatch.setenv("BINOTREES_COMPILE", "1")  # the two forms differ in their last digits
    strikes, kinds = np.meshgrid(np.linspace(80, 125, 2000), ["put", "call"], indexing="ij")
    option = PUT | dict(strike=strikes, kind=kinds, expiry=[[[0.5]], [[2.0]]], dividend_yield=0.04)
    result = greeks(**option, tolerance=1e-4)
    for place in (0, 0, 0), (0, 1999, 1), (1, 700, 0), (1, 1300, 1):
        terms = dict(strike=strikes[place[1:]], kind=str(kinds[place[1:]]))
        one = option | terms | {"expiry": (0.5, 2.0)[place[0]]}
        assert result.price[place] == pytest.approx(converged(as_option(one)), abs=1e-4)
        alone = greeks(**one, tolerance=1e-5)
        assert [column[place] for column in result] == pytest.approx(alone, rel=1e-3, abs=1e-4)
    monkeypatch.setenv("BINOTREES_THREADS", "1")
    assert np.array_equal(greeks(**option, tolerance=1e-4), result)


def test_the_help_names_every_argument_and_its_examples_run():
    assert all(f"{name}: " in price.__doc__ for name in price.__annotations__ if name != "return")
    failed, tried = doctest.testmod(functions)
    assert tried >= 6 and not failed
