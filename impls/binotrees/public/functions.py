"""`price`, `greeks` and `implied_volatility`."""

from typing import Any, Generic, NamedTuple, Unpack, overload

from numpy.typing import ArrayLike

from binotrees.dividends import Array
from binotrees.options import Options
from binotrees.public import everyday, refusals, workload
from binotrees.public.signatures import Dividends, Number, WithPrice, WithVolatility
from binotrees.public.tasks import GREEKS, PRICE, VOLATILITY, Task

_NONE = ()
_RAISE = "raise"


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
    cash_dividends: Dividends = _NONE,
    proportional_dividends: Dividends = _NONE,
    tree: str = "crr",
    errors: str = _RAISE,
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
    if cash_dividends is proportional_dividends is _NONE and errors is _RAISE:
        value = everyday.ordinary_price(
            spot,
            strike,
            expiry,
            rate,
            volatility,
            dividend_yield,
            steps,
            tolerance,
            kind,
            style,
            tree,
        )
        if value >= 0:
            return value
    return _valued(PRICE, locals(), 1)[0]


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
    cash_dividends: Dividends = _NONE,
    proportional_dividends: Dividends = _NONE,
    tree: str = "crr",
    errors: str = _RAISE,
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
    return Greeks(*_valued(GREEKS, locals(), len(Greeks._fields)))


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
    cash_dividends: Dividends = _NONE,
    proportional_dividends: Dividends = _NONE,
    tree: str = "crr",
    errors: str = _RAISE,
) -> Any:
    """Return the volatility, as a fraction, at which `binotrees.price` gives `price`, in money.

    The other arguments are those of `binotrees.price`, and a `tolerance` is on the price. It raises
    ValueError if no volatility fits, or if many do.
    """
    given = locals()
    if (numbers := everyday.answer(VOLATILITY, given)) and numbers[1] == 0:
        return numbers[0]
    options = Options(given)
    found = workload.run(VOLATILITY, options)
    refusals.refuse_quotes(options, found)
    return _finished(options, found, 1)[0]


def _valued(task: Task, given: dict[str, Any], count: int) -> list[Any]:
    if numbers := everyday.answer(task, given):
        return [number + 0.0 for number in numbers[:count]]
    if (found := everyday.chain_answer(task, given)) is not None:
        return [found[:, column] + 0.0 for column in range(count)]
    options = Options(given)
    if not options.has_tolerance:
        too_few = f"steps must be at least {task.least_steps} for greeks"
        options.refuse(options["steps"] < task.least_steps, too_few, lambda _: f"{too_few}; got 1")
    found = workload.run(task, options)
    if not options.has_tolerance:
        refusals.refuse_missing_trees(options, found)
    return _finished(options, found, count)


def _finished(options: Options, found: Array, count: int) -> list[Any]:
    refusals.refuse_unmet_tolerances(options, found)
    options.warn_of_dropped()
    return [options.shaped(found[:, column]) for column in range(count)]
