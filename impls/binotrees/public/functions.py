"""`price`, `greeks` and `implied_volatility`."""

import warnings
from collections import Counter
from typing import Any, Generic, NamedTuple, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from binotrees.dividends import Array
from binotrees.engine.results import OUTCOME, WIDTH
from binotrees.options import Options
from binotrees.public import refusals, shortcut, workload
from binotrees.public.signatures import (
    Dividends,
    Number,
    RaiseOrCoerce,
    Reasons,
    Report,
    WithPrice,
    WithVolatility,
)
from binotrees.public.tasks import GREEKS, PRICE, VOLATILITY, Task
from binotrees.rules import COERCE, REPORT
from binotrees.schedules import NONE


class Greeks(NamedTuple, Generic[Number]):
    """A price and its sensitivities: floats for one option, and arrays for many.

    Theta is per year. Vega and rho are per unit: divide by 100 for a percentage point.
    """

    price: Number
    delta: Number
    gamma: Number
    theta: Number
    vega: Number
    rho: Number


@overload
def price(*, errors: RaiseOrCoerce = ..., **given: Unpack[WithVolatility[float, str]]) -> float: ...
@overload
def price(
    *, errors: RaiseOrCoerce = ..., **given: Unpack[WithVolatility[ArrayLike, ArrayLike]]
) -> Array: ...
@overload
def price(*, errors: Report, **given: Unpack[WithVolatility[float, str]]) -> tuple[float, str]: ...
@overload
def price(
    *, errors: Report, **given: Unpack[WithVolatility[ArrayLike, ArrayLike]]
) -> tuple[Array, Reasons]: ...
def price(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    steps: ArrayLike | None = None,
    tolerance: ArrayLike | None = None,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
    underlying: Any = None,
    tree: str = "crr",
    errors: str = "raise",
    allow_extreme: bool = False,
) -> Any:
    """Return the option's value: a float for scalars, and an array where arguments are arrays.

    Give one of `steps` and `tolerance`. Lists, arrays and pandas columns broadcast by position, so
    pandas columns must all have the same index.

    Args:
        spot: The stock's price today, in money.
        strike: The price at which the option is exercised, in money.
        expiry: The time left, in years. For days, give days / 365.
        rate: The interest rate, as a fraction a year, compounded continuously: 0.05 is 5%.
        volatility: The standard deviation of a year's log return, as a fraction: 0.3 is 30%.
        steps: The number of time steps. The result is the value on a tree of that size.
        tolerance: The error allowed, in money. The result is the limit of many steps.
        kind: "call" or "put".
        style: "european" or "american".
        dividend_yield: A fraction a year, compounded continuously.
        cash_dividends: (time in years, amount of money) pairs, or a table with the columns "time"
            and "amount". Dividends before today or after the expiry date are ignored.
        proportional_dividends: (time in years, fraction of the stock's price) pairs, or a table
            with the columns "time" and "fraction".
        dividend_model: With "escrowed", today's value of the cash dividends is held apart, and
            only the rest of the stock is risky. With "spot", the stock drops by each dividend, to
            no less than zero. That needs `tolerance`.
        underlying: Each row's stock, where the dividends are a mapping from each stock to its
            schedule, or a table that also has the column "underlying".
        tree: "crr", "higham", "cheong" or "trinomial", where `steps` is given.
        errors: "raise" gives a ValueError for bad input. With "coerce", a bad row gives NaN, and
            one warning counts such rows. With "report", there is no warning, and the function
            returns (result, reasons): for each row, why it is NaN, or "" for a good row.
        allow_extreme: Accept a value that is probably in the wrong unit: a rate or yield of 1 or
            more in size, a volatility of 5 or more, an expiry over 50, or a dividend's time of 10
            or more that is past every expiry.

    Example:
        >>> import binotrees
        >>> put = dict(spot=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
        >>> round(binotrees.price(**put, strike=100, tolerance=1e-4), 3)
        9.87
        >>> binotrees.price(**put, strike=[90, 100, 110], steps=1000).round(1)
        array([ 5.6,  9.9, 15.6])
    """
    words = kind, style, dividend_model, tree, errors, allow_extreme
    if cash_dividends is proportional_dividends is NONE and underlying is None:
        value = shortcut.price(
            spot, strike, expiry, rate, volatility, dividend_yield, steps, tolerance, words
        )
        if value >= 0.0:
            return value
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    dividends = cash_dividends, proportional_dividends, underlying
    return _answer(PRICE, Options(market, steps, tolerance, words, dividends))


@overload
def greeks(
    *, errors: RaiseOrCoerce = ..., **given: Unpack[WithVolatility[float, str]]
) -> Greeks[float]: ...
@overload
def greeks(
    *, errors: RaiseOrCoerce = ..., **given: Unpack[WithVolatility[ArrayLike, ArrayLike]]
) -> Greeks[Array]: ...
@overload
def greeks(
    *, errors: Report, **given: Unpack[WithVolatility[float, str]]
) -> tuple[Greeks[float], str]: ...
@overload
def greeks(
    *, errors: Report, **given: Unpack[WithVolatility[ArrayLike, ArrayLike]]
) -> tuple[Greeks[Array], Reasons]: ...
def greeks(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    steps: ArrayLike | None = None,
    tolerance: ArrayLike | None = None,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
    underlying: Any = None,
    tree: str = "crr",
    errors: str = "raise",
    allow_extreme: bool = False,
) -> Any:
    """Return the price and its sensitivities. Give the arguments of `price`, and 2 steps or more.

    A `tolerance` also covers each Greek's error times a move of 1% in spot, of one point of
    volatility or rate, or of one day.

    For a table with a row for each option:
        >>> import binotrees, pandas as pd
        >>> put = dict(spot=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
        >>> result = binotrees.greeks(**put, strike=[90, 100, 110], tolerance=1e-4)
        >>> pd.DataFrame(result._asdict()).shape
        (3, 6)
    """
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, style, dividend_model, tree, errors, allow_extreme
    dividends = cash_dividends, proportional_dividends, underlying
    options = Options(market, steps, tolerance, words, dividends)
    if not options.has_tolerance and options.smallest("steps") < 2:
        too_few = "steps must be at least 2 for greeks"
        options.refuse(options["steps"] < 2, too_few, lambda _: f"{too_few}; got 1")
    return _answer(GREEKS, options)


@overload
def implied_volatility(
    *, errors: RaiseOrCoerce = ..., **given: Unpack[WithPrice[float, str]]
) -> float: ...
@overload
def implied_volatility(
    *, errors: RaiseOrCoerce = ..., **given: Unpack[WithPrice[ArrayLike, ArrayLike]]
) -> Array: ...
@overload
def implied_volatility(
    *, errors: Report, **given: Unpack[WithPrice[float, str]]
) -> tuple[float, str]: ...
@overload
def implied_volatility(
    *, errors: Report, **given: Unpack[WithPrice[ArrayLike, ArrayLike]]
) -> tuple[Array, Reasons]: ...
def implied_volatility(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    steps: ArrayLike | None = None,
    tolerance: ArrayLike | None = None,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
    underlying: Any = None,
    tree: str = "crr",
    errors: str = "raise",
    allow_extreme: bool = False,
) -> Any:
    """Return the volatility, as a fraction, at which `binotrees.price` gives `price`, in money.

    The other arguments are those of `binotrees.price`, and a `tolerance` is on the price. It raises
    ValueError if no volatility fits, or if many do.
    """
    market = spot, strike, expiry, rate, 0.0, dividend_yield, price
    words = kind, style, dividend_model, tree, errors, allow_extreme
    dividends = cash_dividends, proportional_dividends, underlying
    return _answer(VOLATILITY, Options(market, steps, tolerance, words, dividends))


def _answer(task: Task, options: Options) -> Any:
    """Value the checked rows, and return the results in the shape of the arguments."""
    results = workload.run(task, options)
    outcomes = results.item(OUTCOME) if len(results) == 1 else np.count_nonzero(results[:, OUTCOME])
    if outcomes:
        results = refusals.without_failures(options, results)
    if options.dropped:
        valued, results = results, np.full((len(results) + len(options.dropped), WIDTH), np.nan)
        results[options.positions] = valued
        if options.errors == COERCE:
            warnings.warn(_count_of_dropped(options, len(results)), stacklevel=3)

    if options.shape:
        columns = [results[:, n].copy().reshape(options.shape) for n in range(task.results)]
    else:
        columns = results.tolist()[0]
    answer: Any = Greeks._make(columns[: task.results]) if task is GREEKS else columns[0]
    return (answer, _reasons(options)) if options.errors == REPORT else answer


def _count_of_dropped(options: Options, rows: int) -> str:
    counts = Counter(options.dropped.values())
    reasons = "; ".join(f"{count:,}: {reason}" for reason, count in counts.items())
    return f"{counts.total():,} of {rows:,} rows gave NaN ({reasons})."


def _reasons(options: Options) -> Reasons | str:
    reasons = np.full(options.shape, "", dtype=object)
    reasons.reshape(-1)[list(options.dropped)] = list(options.dropped.values())
    return reasons if options.shape else reasons.item()
