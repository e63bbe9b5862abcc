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
DIVIDENDS = {"ACME": [(170 / 365, 3.0)], "BOLT": [], "CORE": [(20 / 365, 1.2)]}

book = pd.read_csv(io.StringIO(QUOTES))


def terms(rows):
    """Give the arguments for one row, or for a table of them."""
    return dict(
        spot=rows.spot,
        strike=rows.strike,
        expiry=rows.days / 365,
        kind=rows.kind,
        underlying=rows.ticker,
        cash_dividends=DIVIDENDS,
        dividend_model="spot",
        rate=0.05,
        style="american",
        tolerance=1e-4,
    )


# A row that cannot be valued gives NaN, and one warning counts such rows by reason.
book["volatility"] = binotrees.implied_volatility(price=book.price, **terms(book), errors="coerce")
fitted = book.dropna(subset="volatility")
greeks = binotrees.greeks(volatility=fitted.volatility, **terms(fitted))
book = book.join(pd.DataFrame(greeks._asdict(), index=fitted.index).drop(columns="price"))

# To learn why one row gave NaN, ask again without errors="coerce".
for row in book[book.volatility.isna()].itertuples():
    try:
        binotrees.implied_volatility(price=row.price, **terms(row))
    except ValueError as reason:
        print(f"{row.ticker} {row.strike} {row.kind}: {reason}")

# A quote at its exercise value implies no one volatility. The market says to exercise it now, so
# it moves one for one with the stock, and its other Greeks are zero.
delta = book.kind.map({"call": 1.0, "put": -1.0})
is_exercised = book.volatility.isna() & np.isclose(book.price, delta * (book.spot - book.strike))
book.loc[is_exercised, "delta"] = delta
book.loc[is_exercised, ["gamma", "theta", "vega", "rho"]] = 0.0

print(book.round(4).to_string())
