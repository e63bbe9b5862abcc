"""Inputs that have made other pricers silently wrong, slow or stuck."""

import datetime
import math
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from binobench.oracle.trees import black_scholes
from binotrees import VARIANTS, greeks, implied_volatility, price
from helpers import as_option, start, whole_tree

PUT = dict(spot=100, strike=100, expiry=1, rate=0.05, volatility=0.2, kind="put", style="american")
CALL = PUT | {"kind": "call"}
CHAIN = dict(spot=60, expiry=0.5, rate=0.04, kind="put", style="european")
SIZES = pytest.mark.parametrize("size", [dict(steps=1000), dict(tolerance=1e-4)], ids=str)


@pytest.mark.parametrize(("steps", "allowed"), [(100, 0.005), (1000, 0.0005)])
def test_vega_does_not_jump_with_the_strike(steps, allowed):
    strikes = np.arange(48, 76.1, 0.5)
    d1 = (np.log(60 / strikes) + (0.04 + 0.3**2 / 2) * 0.5) / (0.3 * math.sqrt(0.5))
    right = 60 * np.exp(-(d1**2) / 2) * math.sqrt(0.5 / (2 * math.pi))
    result = greeks(**CHAIN, strike=strikes, volatility=0.3, steps=steps).vega
    assert result == pytest.approx(right, rel=allowed)


def test_an_american_puts_vega_does_not_jump_with_the_strike():
    chain = CHAIN | dict(style="american", strike=np.arange(48, 72.1, 1.0))
    low, high = (price(**chain, volatility=0.3 + bump, steps=200_000) for bump in (-0.003, 0.003))
    result = greeks(**chain, volatility=0.3, steps=100).vega
    assert result == pytest.approx((high - low) / 0.006, rel=0.005)


@pytest.mark.parametrize("size", [*({"steps": n} for n in (2, 3, 100, 1001)), {"tolerance": 1e-4}])
def test_exercise_today_ahead_of_a_dividend(size):
    result = greeks(**CALL | dict(strike=95, expiry=0.25, cash_dividends=[(0, 5)]), **size)
    assert result[:3] == pytest.approx((5, 1, 0), abs=1e-9)


@pytest.mark.parametrize("size", [dict(steps=100), dict(tolerance=1e-4)], ids=str)
def test_a_dividend_inside_the_first_steps(size):
    option = dict(spot=60, strike=45, expiry=0.25, rate=0.04, volatility=0.25)
    result = greeks(**CALL | option, cash_dividends=[(1 / 365, 1.5)], **size)
    assert result[1:4] == pytest.approx((1, 0, -1.80), abs=0.005)


@SIZES
def test_theta_with_no_volatility(size):
    option = CALL | dict(strike=80, volatility=0) | size
    assert greeks(**option, cash_dividends=[(0.5, 5)]).theta == pytest.approx(-3.90, abs=0.005)
    # The call is worth the spot less the present value of the strike and of any dividend counted.
    for time_paid, owed in (1, 80 + 3), (1.001, 80):
        theta = greeks(**option | {"style": "european"}, cash_dividends=[(time_paid, 3)]).theta
        assert theta == pytest.approx(-0.05 * owed * math.exp(-0.05), abs=0.005)


@pytest.mark.parametrize(
    "when",
    [
        np.timedelta64(45, "D"),
        np.timedelta64(45, "ns"),
        np.datetime64("2027-01-15"),
        datetime.timedelta(45),
        datetime.date(2027, 1, 15),
        pd.Timedelta(days=45),
        pd.Timestamp("2027-01-15"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("errors", ["raise", "coerce"])
def test_a_date_or_a_length_of_time_is_never_read_as_years(when, errors):
    for change in (
        *({"expiry": given} for given in (when, [when], [0.5, when], pd.Series([when]))),
        {"cash_dividends": [(when, 1)]},
        {"proportional_dividends": [(when, 0.01)]},
    ):
        with pytest.raises(ValueError, match="days / 365"):
            price(**PUT | change, steps=50, errors=errors)


@SIZES
def test_a_stale_quote_spoils_only_its_own_row(size):
    chain = CHAIN | dict(strike=[55, 90, 65], price=[2.4, 20, 7.3]) | size
    with pytest.warns(UserWarning, match="1 of 3 rows gave NaN"):
        result = implied_volatility(**chain, errors="coerce")
    assert math.isnan(result[1])
    for n in (0, 2):
        option = as_option(CHAIN | dict(strike=chain["strike"][n], volatility=result[n]))
        assert float(black_scholes(option)) == pytest.approx(chain["price"][n], abs=0.003)
    with pytest.raises(ValueError, match=r"option\[1\]"):
        implied_volatility(**chain)


@pytest.mark.parametrize("missing", [math.nan, pd.NA, None], ids=repr)
@pytest.mark.parametrize("function", [price, greeks, implied_volatility])
def test_a_missing_value_in_any_argument_spoils_only_its_own_row(function, missing):
    option = PUT | dict(steps=64, dividend_yield=0.01)
    right = whole_tree("crr", option, 64)
    if function is implied_volatility:
        option["price"], right = right, option.pop("volatility")
    for name, value in option.items():
        for column in (list, pd.Series):
            with pytest.warns(UserWarning, match=f"1 of 3 rows .*{name}"):
                result = function(
                    **option | {name: column([value, missing, value])}, errors="coerce"
                )
            first = result.price if function is greeks else result
            assert first == pytest.approx([right, math.nan, right], nan_ok=True), name


def test_kinds_as_a_chain_lists_them():
    right = [whole_tree("crr", option, 64) for option in (CALL, PUT)]
    assert price(**PUT | {"kind": ["C", "p"]}, steps=64) == pytest.approx(right)


def test_the_stated_bound_holds_where_the_price_exceeds_spot_and_strike():
    option = PUT | dict(expiry=50, rate=-0.3, dividend_yield=-0.3, volatility=0.5)
    right = whole_tree("crr", option, 2000)
    assert right > 1e6
    assert price(**option, steps=2000) == pytest.approx(right, abs=1e-11 * 100 * math.exp(15))


@pytest.mark.parametrize("function", [price, greeks, implied_volatility])
def test_a_call_that_would_take_minutes_is_refused(function):
    option = PUT | dict(spot=np.full(100_000, 100.0), steps=1_000_000)
    if function is implied_volatility:
        option["price"] = option.pop("volatility") + 6
    with pytest.raises(ValueError, match="minutes"):
        function(**option)


def test_the_public_functions_work_with_the_compiler_off():
    code = (
        f"import binotrees as b; o = {PUT}\n"
        "print(b.price(**o, steps=20), b.greeks(**o, steps=20).price, b.price(**o, tolerance=0.01))"
    )
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True)
    right = whole_tree("crr", PUT, 20)
    *trees, limit = map(float, done.stdout.split())
    assert trees == pytest.approx([right, right]) and limit == pytest.approx(6.0904, abs=0.01)


@pytest.mark.skipif(os.name == "nt", reason="it needs signals")
@pytest.mark.parametrize("is_compiled", [True, False])
def test_ctrl_c_stops_a_long_call_or_its_compiling(is_compiled, tmp_path):
    code = (
        f"import binotrees as b, numba; o = {PUT | {'cash_dividends': [(0.5, 1)]}}\n"
        f"{'b.price(**o, steps=9)' * is_compiled}\n"
        "print(flush=True); b.price(**o | dict(spot=[100] * 6), steps=3_000_000); print('ended')"
    )
    variables = os.environ | ({} if is_compiled else {"BINOTREES_CACHE": str(tmp_path)})
    variables["BINOTREES_COMPILE"] = "1"
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with start("-c", code, env=variables, **pipes) as child:
        child.stdout.readline()
        time.sleep(1.5)
        child.send_signal(signal.SIGINT)
        said, complaint = child.communicate(timeout=10)
    assert not said and "KeyboardInterrupt" in complaint and child.returncode == -signal.SIGINT


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_child_forked_during_the_first_price_does_not_hang(tmp_path):
    option = PUT | {"style": "european"}
    code = (
        f"import binotrees as b, os, threading, time; o = {option | {'steps': 20}}\n"
        "threading.Thread(target=lambda: b.price(**o)).start(); time.sleep(1)\n"
        "if os.fork(): os.wait()\nelse: print(b.price(**o), flush=True); os._exit(0)"
    )
    variables = os.environ | {"BINOTREES_CACHE": str(tmp_path), "BINOTREES_COMPILE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, timeout=120
    )
    assert float(done.stdout) == pytest.approx(whole_tree("crr", option, 20))


def test_a_lattice_never_reads_a_premium_inside_the_exercise_region():
    option = dict(spot=35.016656, expiry=0.257905, rate=0.028162, volatility=0.694508)
    result = VARIANTS["tuned.smooth"].price(**PUT | option, dividend_yield=0.032571, steps=64)
    assert result == pytest.approx(100 - 35.016656)
