"""Turn a table of quotes on several stocks into implied volatilities and Greeks."""

import io

import numpy as np
import pandas as pd

import binotrees

QUOTES = """\
ticker,spot,strike,days,kind,price
ACME,100,95,182,call,9.62
ACME,100,110,365,put,17.90
BOLT,42,45,91,put,4.10
BOLT,42,70,91,put,28.00
CORE,250,240,30,call,9.50
"""
# BOLT pays no dividend. ACME's first is already paid, and CORE's second is after its expiry.
DIVIDENDS = """\
underlying,days,amount
ACME,-12,3.0
ACME,170,3.0
CORE,20,1.2
CORE,111,1.2
"""

book = pd.read_csv(io.StringIO(QUOTES))
dividends = pd.read_csv(io.StringIO(DIVIDENDS))
dividends["time"] = dividends.pop("days") / 365

options = dict(
    spot=book.spot,
    strike=book.strike,
    expiry=book.days / 365,
    kind=book.kind,
    underlying=book.ticker,
    cash_dividends=dividends,
    dividend_model="spot",
    rate=0.05,
    style="american",
    tolerance=1e-4,
    errors="report",  # a row that cannot be valued gives NaN, with its reason
)
book["volatility"], reasons = binotrees.implied_volatility(price=book.price, **options)
greeks, _ = binotrees.greeks(volatility=book.volatility, **options)
book = book.join(pd.DataFrame(greeks._asdict()).drop(columns="price"))
book["reason"] = reasons

# A quote at its exercise value implies no single volatility. The market says to exercise it now,
# so it moves one for one with the stock, and its other Greeks are zero.
delta = book.kind.map({"call": 1.0, "put": -1.0})
is_exercised = book.volatility.isna() & np.isclose(book.price, delta * (book.spot - book.strike))
book.loc[is_exercised, "delta"] = delta
book.loc[is_exercised, ["gamma", "theta", "vega", "rho"]] = 0.0

print(book.round(4).to_string())
