"""The public functions at given steps: reference values, bad input, arrays and threads."""

import math
import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.cli import main
from binotrees import greeks, implied_volatility, price
from helpers import NUMBERS, lattice_values, rows, tolerance, whole_tree

MARKET = dict(spot=100, strike=100, expiry=1, rate=0.05, steps=500, kind="put", style="american")
PUT = MARKET | {"volatility": 0.2}
CALL = dict(kind="call", style="european")


def test_reference_values():
    for tree, option, right in lattice_values():
        if option["proportional_dividends"] == [(option["expiry"], 0.05)]:
            continue  # the reference follows the papers, which ignore a dividend on that date
        close = pytest.approx(right, rel=0, abs=tolerance(option))
        assert price(**option, tree=tree) == close, option
        assert whole_tree(tree, option, option["steps"]) == close, option  # the harness's oracle
        if not option["cash_dividends"] + option["proportional_dividends"]:
            assert price(**{k: v for k, v in option.items() if v != []}, tree=tree) == close


@pytest.mark.parametrize(
    ("change", "right"),
    [
        (dict(kind="call", strike=150, rate=0.02, volatility=0.4, steps=200), "4.269945"),
        (dict(spot=80, rate=0.04, volatility=0), "20.000000"),
        (dict(expiry=30, rate=0.02, dividend_yield=0.1, volatility=0, steps=1000), "53.499"),
        (dict(spot=90, expiry=0), "10.000000"),
        (dict(CALL, spot=100.5, expiry=0.5 / 365), "0.616052"),
        (dict(expiry=1 / 365), "0.411275"),
        (dict(spot=90, rate=-0.01), "14.334645"),
        (dict(spot=90, rate=-0.01, style="european"), "14.334645"),
        (dict(CALL, steps=1), "12.162285"),
        (dict(steps=1), "7.285227"),
        (dict(CALL, steps=50_000), "10.450544"),
        (dict(spot=0), "100.000000"),
        (dict(strike=0), "0.000000"),
        (dict(strike=0, kind="call"), "100.000000"),
        (dict(CALL, volatility=0, cash_dividends=[(0, 2)]), f"{98 - 100 * math.exp(-0.05):.6f}"),
    ],
)
def test_hard_inputs(change, right):
    assert f"{price(**PUT | change):.{len(right.split('.')[1])}f}" == right


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(strike=110, rate=0.1, volatility=0.01, steps=50), "at least 101 steps"),
        (dict(strike=110, rate=0.1, volatility=[0.2, 0.01], steps=100), r"option\[1\].* 101 "),
        *(
            ({name: bad}, f"^{name} must")
            for name in NUMBERS
            for bad in (math.nan, math.inf, "1", None, True)
        ),
        *(
            ({name: -1}, f"^{name} must .* -1")
            for name in ("spot", "strike", "expiry", "volatility")
        ),
        *((dict(steps=bad), "^steps must") for bad in (0, 2.5, True, np.True_, -3)),
        (dict(steps=10_000_001), "10,000,000"),
        (dict(steps=9_000_000, rate=-0.01, dividend_yield=-0.05), "4,000,000"),
        (dict(steps=9_000_000, cash_dividends=[(0.5, 1)]), "4,000,000"),
        (dict(kind="putt"), "'put' or 'call'; got 'putt'"),
        (dict(style=["american", "bermudan"]), r"style\[1\]"),
        (dict(tree="jr"), "'crr' or"),
        (dict(spot=[[1, 2], [3, -4]]), r"spot\[1, 1\]"),
        (dict(spot=[1, True]), r"spot\[1\]"),
        (dict(spot=pd.Series([1, None], dtype="Float64")), r"spot\[1\]"),
        (dict(spot=[1, 2], strike=[1, 2, 3]), "broadcast"),
        (dict(cash_dividends=[(0.2, 60), (0.4, 60)]), "less than the spot"),
        (dict(cash_dividends=(0.5, 1)), "pairs"),
        (dict(cash_dividends={0.5: 1}), "pairs; got {0.5: 1}"),
        (dict(cash_dividends="0.5:1"), "pairs; got '0.5:1'"),
        (dict(cash_dividends=[(0.5, -1)]), "cash_dividends"),
        (dict(proportional_dividends=[(0.5, 2)]), "under 1"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        price(**PUT | change)


@pytest.mark.parametrize(
    "change", [dict(spot=1e-8, style="european"), dict(spot=90, rate=0, volatility=1e-9)]
)
def test_a_put_sure_to_end_in_the_money_has_no_gamma(change):
    assert greeks(**PUT | change).gamma == 0


def test_other_spellings_of_the_same_option():
    right = pytest.approx(whole_tree("crr", PUT, 256), abs=1e-9)
    for change in [
        dict(steps=256.0),
        dict(kind="PUT", style="American"),
        dict(spot=np.float32(100), steps=np.int16(256)),
        dict(cash_dividends=[(1.01, 5), (2, 500)]),
    ]:
        value = price(**PUT | {"steps": 256} | change)
        assert type(value) is float and value == right
    dividends = [(0.3, 2), (0.8, 3)]
    assert price(**PUT, cash_dividends=dividends) == pytest.approx(
        price(**PUT, cash_dividends=dividends[::-1])
    )


def test_arrays_broadcast():
    frame = pd.DataFrame(
        {"strike": [90, 100, 110], "kind": ["put", "call", "put"]}, index=[7, 3, 5]
    )
    result = price(**PUT | dict(frame) | {"spot": np.array([[95], [105]])})
    right = [
        [whole_tree("crr", PUT | row | {"spot": spot}, 500) for row in frame.to_dict("records")]
        for spot in (95, 105)
    ]
    np.testing.assert_allclose(result, right, atol=1e-9)
    assert price(**PUT | {"spot": []}).shape == greeks(**PUT | {"spot": []}).vega.shape == (0,)
    assert implied_volatility(**MARKET, price=[]).shape == (0,)


def many_prices(_=None):
    return price(**PUT | {"spot": np.linspace(80, 120, 401)})


@pytest.mark.filterwarnings("ignore:.*fork.*")
def test_threads_and_forks():
    alone = [price(**PUT | {"spot": spot}) for spot in np.linspace(80, 120, 401)]
    with ThreadPoolExecutor(4) as pool:
        result = list(pool.map(many_prices, range(8)))
    if hasattr(os, "fork"):
        with multiprocessing.get_context("fork").Pool(2) as pool:
            result += pool.map_async(many_prices, range(2)).get(60)
    np.testing.assert_allclose(result, [alone] * len(result), atol=1e-12)


def test_greeks_against_the_reference():
    checked = 0
    for row in rows("gilli_values.csv"):
        option = {name: float(row[name]) for name in NUMBERS} | dict(
            kind=row["kind"], style=row["style"]
        )
        name, right = row["quantity"], float(row["value"])
        if name in ("price", "delta_eq6", "gamma_eq9", "theta_eq10"):
            result = greeks(**option, steps=int(row["steps"]))
            assert getattr(result, name.split("_")[0]) == pytest.approx(right, abs=1e-9)
        elif name.startswith("bs_"):
            for tree in ("crr", "higham", "cheong", "trinomial"):
                result = greeks(**option, steps=20_000, tree=tree)
                assert getattr(result, name[3:]) == pytest.approx(right, rel=2e-4), (tree, name)
        else:
            continue
        checked += 1
    assert checked == 40


def test_greeks_at_the_edges():
    assert greeks(**PUT | {"expiry": 1 / 365}).theta == pytest.approx(-74, abs=1)
    assert greeks(**PUT | {"spot": 50}) == pytest.approx((50, -1, 0, 0, 0, 0), abs=1e-9)
    assert greeks(**PUT | dict(spot=90, expiry=0)) == pytest.approx((10, -1, 0, 0, 0, 0), abs=1e-6)
    cash = 100 * math.exp(-0.05)
    certain = greeks(**PUT | CALL | {"volatility": 0})
    assert certain == pytest.approx((100 - cash, 1, 0, -0.05 * cash, 0, cash), abs=1e-5)
    with pytest.raises(ValueError, match="at least 2"):
        greeks(**PUT | {"steps": 1})


def test_theta_with_a_cash_dividend_holds_the_spot_still():
    def value(elapsed):
        option = PUT | CALL | dict(expiry=1 - elapsed, cash_dividends=[(0.5 - elapsed, 8)])
        return price(**option | {"steps": 1_000_000})

    result = greeks(**PUT | CALL | dict(steps=20_000, cash_dividends=[(0.5, 8)]))
    assert result.theta == pytest.approx((value(0.01) - value(-0.01)) / 0.02, rel=1e-3)


@settings(max_examples=60)
@given(
    volatility=st.floats(0.08, 3),
    steps=st.integers(20, 400),
    tree=st.sampled_from(["crr", "higham", "cheong", "trinomial"]),
    kind=st.sampled_from(["put", "call"]),
    style=st.sampled_from(["american", "european"]),
    away=st.floats(0, 12),
)
def test_implied_volatility_inverts_a_whole_tree(volatility, tree, away, **terms):
    market = (
        MARKET
        | terms
        | dict(dividend_yield=0.02, strike=100 + (away if terms["kind"] == "call" else -away))
    )
    quoted = whole_tree(tree, market | {"volatility": volatility}, terms["steps"])
    assert implied_volatility(price=quoted, tree=tree, **market) == pytest.approx(
        volatility, abs=1e-7
    )


def test_implied_volatility_at_its_limits():
    market = MARKET | dict(spot=70, expiry=0.5)
    assert implied_volatility(price=[30.5], **market) == pytest.approx([0.438932], abs=5e-7)
    for quoted, message in (
        (29.9, "below the exercise value"),
        (30, "many volatilities"),
        (101, "above"),
        ([31, 29], r"option\[1\]"),
    ):
        with pytest.raises(ValueError, match=message):
            implied_volatility(price=quoted, **market)


def test_the_price_command(capsys):
    words = "price --spot 90 --strike 100 --expiry 1 --kind Put --style american --steps 500"
    for flags in ("--rate -1% --volatility 20%", "--rate -0.01 --volatility 0.2"):
        assert main(f"{words} {flags}".split()) == 0
        assert float(capsys.readouterr().out) == pytest.approx(14.334645, abs=5e-7)
    assert main(f"{words} --rate -1% --price 14.334645".split()) == 0
    assert float(capsys.readouterr().out) == pytest.approx(0.2, abs=1e-6)
    assert main(f"{words} --rate 50% --volatility 1%".split()) == 2
    assert "2501 steps" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(f"{words} --rate 0,05 --volatility 0.2".split())
    assert "decimal point" in capsys.readouterr().err
