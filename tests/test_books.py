"""A book as it is stored: old and far dividends, one long table, and a reason for each bad row."""

import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.oracle.drops import with_drops
from binobench.oracle.trees import black_scholes
from binotrees import VARIANTS, greeks, implied_volatility, price
from helpers import as_option, whole_tree

PUT = dict(spot=100, strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
TABLE = {"underlying": ["A", "B", "A"], "time": [0.7, 0.5, 0.2], "amount": [1.0, 4.0, 2.0]}


def test_a_dividend_on_the_expiry_date_is_counted():
    option = PUT | {"cash_dividends": [(1, 3)]}
    assert price(**option, tolerance=1e-4) == pytest.approx(10.483, abs=5e-4)
    assert price(**option, steps=5000) == pytest.approx(10.483, abs=1e-3)
    assert price(**PUT | dict(expiry=0, cash_dividends=[(0, 3)]), steps=9) == pytest.approx(3)


def test_the_papers_variants_ignore_a_dividend_on_the_expiry_date():
    call = PUT | {"kind": "call"}
    variant = VARIANTS["gilli.american_call_dividend"]
    value = variant.price(**call, cash_dividends=[(1, 3)], steps=20, form="plain")
    assert value == pytest.approx(whole_tree("crr", call, 20))


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize("style", ["american", "european"])
def test_each_model_meets_the_tolerance_with_a_dividend_on_the_expiry_date(kind, style):
    option = PUT | dict(kind=kind, style=style, dividend_yield=0.02)
    for dividends in [(1, 3)], [(0.4, 1), (1, 40)]:
        cash = option | {"cash_dividends": dividends}
        right = pytest.approx(with_drops(as_option(cash)), abs=2e-4)
        assert price(**cash, dividend_model="spot", tolerance=1e-4) == right
    for dividends in {"cash_dividends": [(1, 3)]}, {"proportional_dividends": [(1, 0.03)]}:
        limit = price(**option | dividends, steps=[100_000, 100_001]).mean()
        assert price(**option | dividends, tolerance=1e-4) == pytest.approx(limit, abs=2e-4)


def test_greeks_on_two_steps_are_not_read_across_a_dividend_on_the_expiry_date():
    deep = PUT | dict(kind="call", spot=300, cash_dividends=[(1, 3)])
    theta = -0.05 * 100 * math.exp(-0.05)  # it is sure to be exercised just before the dividend
    assert greeks(**deep, steps=2)[1:4] == pytest.approx((1, 0, theta), abs=0.01)


@settings(max_examples=25)
@given(
    past=st.lists(st.floats(-40, -1e-6), max_size=3),
    future=st.lists(st.floats(0.11, 9.9), max_size=8),
    name=st.sampled_from(["cash_dividends", "proportional_dividends"]),
    container=st.sampled_from([list, np.array]),
)
def test_dividends_outside_the_options_life_are_ignored_in_silence(past, future, name, container):
    option = PUT | {"expiry": 0.1, name: [(0.05, 0.5)]}
    stored = container([(time, 0.5) for time in (*future, 0.05, *past)])
    right = pytest.approx(whole_tree("crr", option, 20))
    assert price(**option | {name: stored}, steps=20) == right


@pytest.mark.parametrize(
    "table", [pd.DataFrame, pa.table, lambda x: pd.DataFrame(x).set_index("underlying")]
)
def test_a_long_table_gives_each_stock_its_own_dividends(table):
    schedules = {"B": [(0.5, 4)], "C": [], "A": [(0.2, 2), (0.7, 1)]}
    right = [whole_tree("crr", PUT | {"cash_dividends": paid}, 30) for paid in schedules.values()]
    book = PUT | dict(steps=30, cash_dividends=table(TABLE))
    assert price(**book, underlying=list(schedules)) == pytest.approx(right)
    assert price(**book, underlying="B") == pytest.approx(right[0])
    with pytest.raises(ValueError, match=r"several stocks.*underlying="):
        price(**book)


@pytest.mark.parametrize(
    ("listed", "asked", "message"),
    [
        (["A", "B", "A"], ["B", "a"], r"underlying\[1\] .*letter case.*'a'"),
        (["A ", "B", "A "], ["B", "A"], r"underlying\[1\] .*spacing.*'A'"),
        ([7, 8, 7], [8, "007"], r"underlying\[1\] .*type.*'007'"),
        ([7, 8, 7], ["A", "B"], r"underlying\[0\] .*type.*'A'"),
        ([b"A", b"B", b"A"], ["A", "B"], r"underlying\[0\] .*type.*'A'"),
        (["A", "B", "A"], ["B", None], r"underlying\[1\] must be a stock's key"),
        (["A", "B", "A"], ["B", pd.NA], r"underlying\[1\] must be a stock's key"),
        (["A", "B", "a"], ["B", "A"], "'A' and 'a'"),
        (["A", "B", None], ["B", "A"], r"\['underlying'\]\[2\] must be a key"),
    ],
)
def test_a_misspelt_or_missing_key_is_not_a_stock_with_no_dividends(listed, asked, message):
    table = pd.DataFrame(TABLE | {"underlying": listed})
    with pytest.raises(ValueError, match=message):
        price(**PUT, steps=30, cash_dividends=table, underlying=asked)


def test_a_bad_dividend_spoils_only_its_own_stock():
    table = pd.DataFrame(TABLE | {"amount": [1, 4, math.nan]})
    table.loc[3] = "D", 90, 1
    book = PUT | dict(steps=30, cash_dividends=table, underlying=list("ABDA"))
    values, reasons = price(**book, errors="report")
    right = whole_tree("crr", PUT | {"cash_dividends": [(0.5, 4)]}, 30)
    assert values == pytest.approx([math.nan, right, math.nan, math.nan], nan_ok=True)
    assert reasons[0] == reasons[3] == "cash_dividends['A'] must be finite; got nan"
    assert not reasons[1] and "90 / 365" in reasons[2]


SPOILERS = [
    {},
    {"spot": math.nan},
    {"strike": -1},
    {"rate": 5},
    {"kind": "putt"},
    {"spot": 0.5},  # under the dividend
    {"steps": 1, "rate": 0.9},
    {"price": 0.0},
    {"price": 500},
]


@settings(max_examples=30)
@given(
    spoilers=st.lists(st.sampled_from(SPOILERS), min_size=4, max_size=4),
    function=st.sampled_from([price, greeks, implied_volatility]),
)
def test_each_reason_is_the_error_that_its_row_raises_alone(spoilers, function):
    rows = pd.DataFrame([PUT | dict(price=11, steps=8) | spoiler for spoiler in spoilers])
    columns = {name: column.to_numpy().reshape(2, 2) for name, column in rows.items()}
    del columns["volatility" if function is implied_volatility else "price"]
    result, reasons = function(**columns, cash_dividends=[(0.5, 1)], errors="report")
    values = result.rho if function is greeks else result
    assert values.shape == reasons.shape == (2, 2)
    for place in np.ndindex(2, 2):
        row = {name: column[place] for name, column in columns.items()}
        try:
            alone, message = np.ravel(function(**row, cash_dividends=[(0.5, 1)]))[-1], ""
        except ValueError as error:
            alone, message = math.nan, str(error)
        assert reasons[place] == message
        assert values[place] == pytest.approx(alone, nan_ok=True)


def test_one_option_has_one_reason():
    european = PUT | {"style": "european"}
    right = pytest.approx(float(black_scholes(as_option(european))))
    assert price(**european, tolerance=1e-4, errors="report") == (right, "")
    value, reason = price(**PUT | {"spot": -1}, steps=8, errors="report")
    assert math.isnan(value) and reason == "spot must be zero or more; got -1.0"
    values, reasons = price(**PUT | {"spot": []}, steps=8, errors="report")
    assert values.shape == reasons.shape == (0,)


@pytest.mark.parametrize(("kind", "side"), [("put", -1), ("call", 1)])
def test_rho_at_a_rate_of_zero_when_the_stock_drops(kind, side):
    """The price has a corner there. Rho is the slope on the side where interest rewards waiting."""
    option = PUT | dict(kind=kind, rate=0, cash_dividends=[(0.5, 4)])
    values = [with_drops(as_option(option | {"rate": side * n * 2e-3})) for n in range(3)]
    slope = side * (4 * values[1] - 3 * values[0] - values[2]) / 4e-3
    result = greeks(**option, dividend_model="spot", tolerance=1e-4)
    assert result.price == pytest.approx(values[0], abs=2e-4)
    assert result.rho == pytest.approx(slope, abs=0.05)
