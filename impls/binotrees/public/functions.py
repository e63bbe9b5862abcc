"""`price`, `greeks` and `implied_volatility`."""

from typing import Any, Generic, NamedTuple, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from binotrees.dividends import Array
from binotrees.engine.found import OUTCOME
from binotrees.options import NONE, Options
from binotrees.public import refusals, workload
from binotrees.public.signatures import Dividends, Number, WithPrice, WithVolatility
from binotrees.public.tasks import GREEKS, PRICE, VOLATILITY, Task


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
def price(**given: Unpack[WithVolatility[float, str]]) -> float: ...
@overload
def price(**given: Unpack[WithVolatility[ArrayLike, ArrayLike]]) -> Array: ...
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
) -> Any:
    """Return the option's value: a float for scalars, and an array where arguments are arrays.

    Give one of `steps` and `tolerance`. Lists, arrays and pandas columns broadcast by position.

    Args:
        spot: The stock's price today, in money.
        strike: The price at which the option is exercised, in money.
        expiry: The time left, in years. For days, give days / 365.
        rate: The interest rate, as a fraction a year, compounded continuously: 0.05 is 5%.
        volatility: The standard deviation of a year's log return, as a fraction: 0.3 is 30%.
        steps: The number of time steps. The result is that tree's own value.
        tolerance: The error allowed, in money. The result is the limit of many steps.
        kind: "call" or "put".
        style: "european" or "american".
        dividend_yield: A fraction a year, compounded continuously.
        cash_dividends: (time in years, amount of money) pairs, or a DataFrame with the columns
            "time" and "amount".
        proportional_dividends: (time in years, fraction of the stock's price) pairs, or a
            DataFrame with the columns "time" and "fraction".
        dividend_model: With "escrowed", today's value of the cash dividends is held apart, and
            only the rest of the stock is risky. With "spot", the stock drops by each dividend, to
            no less than zero. That needs `tolerance`.
        underlying: Each row's stock, where the dividends are a mapping from each stock to its own.
        tree: "crr", "higham", "cheong" or "trinomial", where `steps` is given.
        errors: "raise" gives a ValueError for bad input. With "coerce", a bad row gives NaN, and
            one warning counts such rows.

    Example:
        >>> import binotrees
        >>> put = dict(spot=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
        >>> round(binotrees.price(**put, strike=100, tolerance=1e-4), 3)
        9.87
        >>> binotrees.price(**put, strike=[90, 100, 110], steps=1000).round(1)
        array([ 5.6,  9.9, 15.6])
    """
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, style, dividend_model, tree, errors
    dividends = cash_dividends, proportional_dividends, underlying
    return _answer(PRICE, Options(market, steps, tolerance, words, dividends))


@overload
def greeks(**given: Unpack[WithVolatility[float, str]]) -> Greeks[float]: ...
@overload
def greeks(**given: Unpack[WithVolatility[ArrayLike, ArrayLike]]) -> Greeks[Array]: ...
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
) -> Greeks[Any]:
    """Return the price and its sensitivities. Give the arguments of `price`, and 2 steps or more.

    A `tolerance` also covers each Greek's error times a move of 1% in spot, of one point of
    volatility or rate, or of one day.

    For a table with a row for each option:
        >>> import binotrees, pandas as pd
        >>> put = dict(spot=100, expiry=1, rate=0.05, volatility=0.3, kind="put", style="american")
        >>> found = binotrees.greeks(**put, strike=[90, 100, 110], tolerance=1e-4)
        >>> pd.DataFrame(found._asdict()).shape
        (3, 6)
    """
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, style, dividend_model, tree, errors
    dividends = cash_dividends, proportional_dividends, underlying
    options = Options(market, steps, tolerance, words, dividends)
    if not options.has_tolerance and options.ends("steps")[0] < 2:
        too_few = "steps must be at least 2 for greeks"
        options.refuse(options["steps"] < 2, too_few, lambda _: f"{too_few}; got 1")
    return Greeks(*_answer(GREEKS, options))


@overload
def implied_volatility(**given: Unpack[WithPrice[float, str]]) -> float: ...
@overload
def implied_volatility(**given: Unpack[WithPrice[ArrayLike, ArrayLike]]) -> Array: ...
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
) -> Any:
    """Return the volatility, as a fraction, at which `binotrees.price` gives `price`, in money.

    The other arguments are those of `binotrees.price`, and a `tolerance` is on the price. It raises
    ValueError if no volatility fits, or if many do.
    """
    market = spot, strike, expiry, rate, 0.0, dividend_yield, price
    words = kind, style, dividend_model, tree, errors
    dividends = cash_dividends, proportional_dividends, underlying
    return _answer(VOLATILITY, Options(market, steps, tolerance, words, dividends))


def _answer(task: Task, options: Options) -> Any:
    """Every call takes this route: value the checked rows, and give them the arguments' shape."""
    found = workload.run(task, options)
    has_failures = found.item(OUTCOME) if len(found) == 1 else np.count_nonzero(found[:, OUTCOME])
    if has_failures:
        found = refusals.without_failures(options, found)
    if options.places is not None:
        found = options.with_dropped_rows(found)
    if not options.shape:
        return found.tolist()[0][: task.results] if task.results > 1 else found.item(0)
    columns = [found[:, n].copy().reshape(options.shape) for n in range(task.results)]
    return columns if task.results > 1 else columns[0]
