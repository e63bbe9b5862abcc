"""Input that could be read in two ways is refused, and the message gives the fix."""

import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.cli import main
from binotrees import VARIANTS, exercise_boundary, greeks, implied_volatility, nodes, price
from helpers import whole_tree

PUT = dict(spot=100, strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
ON_TREE = PUT | {"steps": 400}
EXTREMES = [
    (dict(rate=5), r"^rate .*500% .*pass 0\.05\."),
    (dict(rate=-1), r"^rate .*pass -0\.01\."),
    (dict(dividend_yield=2), r"^dividend_yield .*pass 0\.02\."),
    (dict(volatility=5), r"^volatility .*pass 0\.05\."),
    (dict(volatility=40), r"^volatility .*4,000% .*pass 0\.4\."),
    (dict(expiry=90), "^expiry .*pass 90 / 365"),
    (dict(cash_dividends=[(90, 3)]), "dividend .*pass 90 / 365"),
    (dict(proportional_dividends=[(0.5, 0.01), (10, 0.01)]), "dividend .*pass 10 / 365"),
]


def without(option, *names):
    return {name: value for name, value in option.items() if name not in names}


@pytest.mark.parametrize(("change", "message"), EXTREMES)
def test_every_function_refuses_a_value_in_the_wrong_unit(change, message):
    option = ON_TREE | change
    calls = [
        (price, option),
        (price, without(option, "steps") | {"tolerance": 1e-4}),
        (greeks, option),
        (nodes, option),
        (exercise_boundary, without(option, "spot", "style", "steps")),
        (VARIANTS["breen.ordinary"].price, option),
    ]
    if "volatility" not in change:
        calls.append((implied_volatility, without(option, "volatility") | {"price": 9.87}))
    for function, arguments in calls:
        with pytest.raises(ValueError, match=f"{message}.*allow_extreme=True"):
            function(**arguments)


@pytest.mark.parametrize("change", [change for change, _ in EXTREMES], ids=str)
def test_allow_extreme_takes_the_value_as_given(change):
    right = pytest.approx(whole_tree("crr", PUT | change, 400), abs=1e-8)
    assert price(**ON_TREE | change, allow_extreme=True) == right


@pytest.mark.parametrize(
    "change",
    [
        dict(rate=0.999, dividend_yield=0.999, volatility=4.999),
        dict(expiry=50),
        dict(cash_dividends=[(9.99, 3)]),
        dict(expiry=12, cash_dividends=[(11, 3)]),
    ],
    ids=str,
)
def test_a_value_just_inside_a_limit_is_accepted(change):
    assert price(**ON_TREE | change) == pytest.approx(whole_tree("crr", PUT | change, 400))


def test_in_an_array_an_extreme_value_is_one_bad_row():
    with pytest.raises(ValueError, match=r"^expiry\[1\] .*358 / 365"):
        price(**ON_TREE | {"expiry": [22, 358]})
    with pytest.warns(UserWarning, match="1 of 2 rows .*rate must be between") as caught:
        values = price(**ON_TREE | {"rate": [0.05, 5]}, errors="coerce")
    assert values == pytest.approx([whole_tree("crr", PUT, 400), math.nan], nan_ok=True)
    assert [warning.filename for warning in caught] == [__file__]


def test_allow_extreme_is_a_boolean_and_does_not_allow_an_overflow():
    with pytest.raises(ValueError, match="allow_extreme must be True or False; got 'no'"):
        price(**ON_TREE, allow_extreme="no")
    with pytest.raises(ValueError, match=r"compounds past e\^100"):
        price(**ON_TREE | dict(rate=-5, expiry=365), allow_extreme=True)


def test_the_command_has_the_same_flag(capsys):
    words = "price --spot 100 --strike 100 --expiry 1 --rate 5 --volatility 30% --kind put"
    words += " --style american --steps 400"
    assert main(words.split()) == 2
    assert "pass 0.05. If you do mean it, pass --allow-extreme" in capsys.readouterr().err
    assert main([*words.split(), "--allow-extreme"]) == 0
    right = whole_tree("crr", PUT | {"rate": 5}, 400)
    assert float(capsys.readouterr().out) == pytest.approx(right)


@pytest.mark.parametrize(
    "columns",
    [
        ([0.25, 0.75], [2, 2]),
        ([0.25, 0.75], [0.5, 0.5]),
        [np.array([0.25, 0.75]), np.array([2, 2])],
        (pd.Series([0.25, 0.75]), pd.Series([2, 2])),
        ([0.25, 0.5, 0.75], [2, 2, 2]),
    ],
)
def test_times_and_then_amounts_are_refused(columns):
    with pytest.raises(ValueError, match=r"list of \(time, amount\)"):
        price(**ON_TREE, cash_dividends=columns)


SPOTS = pd.Series([90, 110], ["a", "b"])


@pytest.mark.parametrize(
    "change",
    [
        dict(spot=SPOTS, strike=SPOTS[::-1]),
        dict(spot=SPOTS, kind=pd.Series(["put", "call"])),
        dict(spot=SPOTS, underlying=pd.Series(["x", "y"], ["b", "a"])),
        dict(spot=SPOTS.to_frame().T, strike=SPOTS[::-1].to_frame().T),
    ],
)
@pytest.mark.parametrize("errors", ["raise", "coerce"])
def test_columns_with_different_indexes_are_refused(change, errors):
    with pytest.raises(ValueError, match=r"^\w+ and \w+ have different indexes"):
        price(**ON_TREE | change, errors=errors)


PAID = {"time": [0.25, 0.75], "amount": [2, 3]}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"dividend": [2, 3], "years": [0.25, 0.75]}),
        pd.DataFrame({"time": [0.25, 0.75], "paid": [2, 3]}),
        pd.DataFrame({"time": [0.25, 0.75], "fraction": [0.02, 0.03]}),
        pd.DataFrame([(0.25, 2), (0.75, 3)]),
        pd.DataFrame(PAID | {"company": ["a", "b"]}),
        pd.DataFrame(PAID | {"permco": [7, 8]}),
        pd.DataFrame(PAID | {"permco": [7, 8]}).set_index("permco"),
        pd.DataFrame(PAID, index=["a", "b"]),
        pd.DataFrame(PAID | {"Time": [90, 270]}),
        pa.table(PAID | {"ticker": ["a", "b"]}),
    ],
)
def test_a_table_with_other_columns_is_refused(table):
    with pytest.raises(ValueError, match="must have the columns 'time' and 'amount'"):
        price(**ON_TREE, cash_dividends=table)


def test_named_tuples_are_read_by_name():
    table = pd.DataFrame(PAID)[["amount", "time"]]
    right = whole_tree("crr", PUT | {"cash_dividends": [(0.25, 2), (0.75, 3)]}, 20)
    value = price(**PUT, cash_dividends=table.itertuples(index=False), steps=20)
    assert value == pytest.approx(right)
    renamed = table.rename(columns={"time": "years"})
    for rows in renamed.itertuples(index=False), table[["time"]].itertuples():
        with pytest.raises(ValueError, match="must have the columns 'time' and 'amount'"):
            price(**ON_TREE, cash_dividends=rows)


def test_amounts_are_not_taken_for_fractions():
    with pytest.raises(ValueError, match="must have the columns 'time' and 'fraction'"):
        price(**ON_TREE, proportional_dividends=pd.DataFrame(PAID) / 10)


@settings(max_examples=25)
@given(
    labels=st.permutations(["time", "amount"]),
    spell=st.sampled_from([str, str.upper, str.title, " {} ".format]),
    stock=st.sampled_from([{}, {"underlying": ["a", "a"]}]),
    table=st.sampled_from([pd.DataFrame, pa.table, lambda x: pd.DataFrame(x, index=[9, 4])]),
)
def test_the_documented_columns_are_read_in_any_order_and_letter_case(labels, spell, stock, table):
    dividends = table({spell(label): PAID[label] for label in labels} | stock)
    right = whole_tree("crr", PUT | {"cash_dividends": [(0.25, 2), (0.75, 3)]}, 20)
    assert price(**PUT, cash_dividends=dividends, steps=20) == pytest.approx(right)
