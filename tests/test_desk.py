"""A stock that drops by its dividends, and a book of many stocks."""

import math
import random
import runpy

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from binobench.cli import main
from binobench.oracle.drops import with_drops
from binobench.oracle.trees import black_scholes
from binotrees import greeks, implied_volatility, price
from helpers import ROOT, as_option

PUT = dict(spot=100, strike=100, expiry=1, rate=0.05, volatility=0.2, kind="put", style="american")
SMALL = PUT | dict(spot=70, strike=66, expiry=0.3, rate=0.03, volatility=0.28, style="european")
DROPS = dict(dividend_model="spot", tolerance=1e-4)
QUARTERLY = [((45 + 91 * n) / 365, 1.5) for n in range(8)]

# The parameters, then the values in the spot and escrowed models, by QuantLib's finite differences.
BY_QUANTLIB = [
    (
        dict(kind="call", expiry=2, rate=0.04, volatility=0.25, cash_dividends=QUARTERLY),
        12.0609,
        11.2334,
    ),
    (dict(strike=110, volatility=0.3, cash_dividends=[(182 / 365, 4)]), 17.8979, 17.6521),
    (
        dict(kind="call", strike=95, expiry=182 / 365, cash_dividends=[(170 / 365, 3)]),
        9.6190,
        9.4826,
    ),
]


@pytest.mark.parametrize(("terms", "dropping", "escrowed"), BY_QUANTLIB)
def test_both_models_and_the_oracle_agree_with_quantlib(terms, dropping, escrowed):
    assert price(**PUT | terms, **DROPS) == pytest.approx(dropping, abs=4e-4)
    assert with_drops(as_option(PUT | terms)) == pytest.approx(dropping, abs=4e-4)
    assert price(**PUT | terms, tolerance=1e-4) == pytest.approx(escrowed, abs=4e-4)


def seeded(draw, number):
    """Draw an option. Its dividends are quarterly, due tomorrow, just before expiry, or large."""
    expiry, spot = math.exp(draw.uniform(math.log(7 / 365), math.log(3))), draw.uniform(70, 130)
    cash = [
        [(time, draw.uniform(0.2, 2)) for time in np.arange(draw.uniform(0, 0.015), expiry, 0.25)],
        [(1 / 365, draw.uniform(0.5, 5))],
        [(expiry - draw.choice([0.1, 1, 2]) / 365, draw.uniform(0.5, 5))],
        [(expiry * draw.uniform(0.05, 0.95), spot * draw.uniform(0.1, 0.8))],
    ]
    return dict(
        spot=spot,
        strike=100.0,
        expiry=expiry,
        rate=draw.uniform(0, 0.1),
        volatility=draw.uniform(0.1, 0.7),
        dividend_yield=draw.choice([0, 0, draw.uniform(0, 0.04)]),
        kind=draw.choice(["put", "call"]),
        style=draw.choice(["american"] * 3 + ["european"]),
        cash_dividends=cash[number % 4],
    )


@pytest.mark.parametrize("count", [60, pytest.param(500, marks=pytest.mark.slow)])
def test_prices_are_within_the_tolerance(count):
    draw = random.Random(count)
    options = [seeded(draw, number) for number in range(count)]
    right = np.array([with_drops(as_option(option)) for option in options])
    for tolerance in (1e-1, 1e-2, 1e-3, 1e-4):
        result = [price(**option, dividend_model="spot", tolerance=tolerance) for option in options]
        errors = np.abs(result - right)
        assert errors.max() <= tolerance + 1e-4, options[errors.argmax()]  # the oracle's own error


@pytest.mark.parametrize("style", ["american", "european"])
def test_greeks_and_volatility_are_those_of_the_oracle(style):
    option = PUT | BY_QUANTLIB[1][0] | {"style": style}
    result, middle = greeks(**option, **DROPS), with_drops(as_option(option))

    def either_side(term, bump):
        return [with_drops(as_option(option | {term: option[term] + s})) for s in (-bump, bump)]

    for name, term, bump in (
        ("delta", "spot", 1),
        ("vega", "volatility", 0.01),
        ("rho", "rate", 2e-3),
    ):
        low, high = either_side(term, bump)
        assert getattr(result, name) == pytest.approx((high - low) / (2 * bump), rel=2e-3)
    assert result.gamma == pytest.approx(sum(either_side("spot", 1)) - 2 * middle, rel=5e-3)
    tomorrow = option | dict(expiry=1 - 1 / 365, cash_dividends=[(181 / 365, 4)])
    assert result.theta == pytest.approx(365 * (with_drops(as_option(tomorrow)) - middle), rel=0.01)
    del option["volatility"]
    assert implied_volatility(**option, price=middle, **DROPS) == pytest.approx(0.3, abs=1e-5)


def test_the_spot_model_needs_a_tolerance_which_the_command_supplies(capsys):
    with pytest.raises(ValueError, match="needs tolerance"):
        price(**PUT, steps=100, dividend_model="spot")
    words = "price --spot 100 --strike 110 --expiry 1 --rate 5% --volatility 30% --kind put"
    words += f" --style american --cash-dividend {182 / 365}:4 --dividend-model Spot"
    assert main(words.split()) == 0
    assert float(capsys.readouterr().out) == pytest.approx(17.8979, abs=4e-4)


@pytest.mark.parametrize("size", [dict(steps=100), dict(tolerance=1e-3), DROPS], ids=str)
def test_each_row_of_a_book_has_its_own_stocks_dividends(size):
    cash = {"a": [(0.5, 4)], "b": [], "c": pd.DataFrame({"amount": [1, 2], "time": [0.2, 0.7]})}
    stocks, strikes = list("cabbacab"), np.linspace(90, 110, 8)
    book = price(**PUT | {"strike": strikes}, **size, cash_dividends=cash, underlying=stocks)
    alone = [
        price(**PUT | {"strike": strike}, **size, cash_dividends=cash[stock])
        for stock, strike in zip(stocks, strikes, strict=True)
    ]
    assert book == pytest.approx(alone, abs=1e-3)


def test_a_stock_with_no_schedule_is_bad_input():
    book = PUT | dict(steps=50, cash_dividends={"a": [(0.5, 4)]}, underlying=["a", "x"])
    with pytest.raises(ValueError, match=r"underlying\[1\] must be a key of cash_dividends.*'x'"):
        price(**book)
    with pytest.warns(UserWarning, match="1 of 2 rows"):
        assert np.isnan(price(**book, errors="coerce")).tolist() == [False, True]


@pytest.mark.parametrize(
    "expiry",
    [pa.array([0.7], pa.float32()), pd.DataFrame([np.float32(0.7)]), float(np.float32(0.7))],
    ids=type,
)
def test_single_precision_in_any_container_does_not_move_a_dividend(expiry):
    assert float(np.float32(0.7)) < 0.7
    value = price(**SMALL | {"expiry": expiry}, tolerance=1e-5, cash_dividends=[(0.7, 4)])
    escrowed = SMALL | dict(spot=70 - 4 * math.exp(-0.03 * 0.7), expiry=0.7)
    assert value == pytest.approx(float(black_scholes(as_option(escrowed))), abs=1e-5)


@pytest.mark.parametrize("size", [dict(steps=100), dict(tolerance=1e-3)], ids=str)
def test_vega_just_before_a_dividend(size):
    terms = dict(strike=1000, expiry=80 / 365, rate=0.045, volatility=0.22)
    deep = PUT | terms | size | {"cash_dividends": [(1 / 365, 7)]}
    assert greeks(**deep | {"spot": 830}).vega == pytest.approx(0.005, abs=0.002)
    assert np.diff(greeks(**deep | {"spot": np.arange(700, 900, 5)}).vega).min() > -0.01


def test_a_chain_with_two_boundaries_is_within_its_tolerance():
    strikes = (100 * np.exp(np.linspace(-0.8, 0.8, 201) * math.sqrt(8))).round(2)
    terms = dict(strike=strikes, expiry=8, rate=-0.02, dividend_yield=-0.04)
    [result] = price(**PUT | terms, tolerance=1e-4)[strikes == 347.12]
    assert result == pytest.approx(271.26039, abs=1e-4)


@pytest.mark.slow
def test_dividends_after_expiry_do_not_make_a_large_book_too_long():
    draw, market = np.random.default_rng(0), PUT | {"tolerance": 1e-3, "cash_dividends": QUARTERLY}
    market |= dict(strike=draw.uniform(85, 110, 100_000), expiry=draw.uniform(0.2, 1, 100_000))
    prices = price(**market)
    del market["volatility"]
    assert np.abs(implied_volatility(**market, price=prices) - 0.2).max() < 2e-3


def test_the_example_explains_each_nan():
    book = runpy.run_path(ROOT / "examples/quotes.py")["book"]
    assert book.volatility[0] == pytest.approx(0.2, abs=1e-4)  # the third of QuantLib's values
    assert book.delta.isna().tolist() == [False, False, False, False, True]
    assert book.reason[:3].tolist() == [""] * 3 and "many volatilities" in book.reason[3]
    assert book.reason[4].startswith("price 9.5 is below the exercise value")


def test_a_table_that_names_its_stock_is_not_applied_to_unnamed_stocks():
    table = pd.DataFrame({"underlying": ["ACME"], "time": [0.5], "amount": [3.0]})
    put = dict(strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
    with pytest.raises(ValueError, match="name each option's stock with underlying="):
        price(**put, spot=[100, 42], cash_dividends=table, steps=10)
