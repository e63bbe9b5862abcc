"""`price`, `greeks` and `implied_volatility`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from binotrees.dividends import Array
from binotrees.options import Options
from binotrees.public import everyday, refusals, workload
from binotrees.public.tasks import GREEKS, PRICE, VOLATILITY, Task

Dividends = Sequence[tuple[float, float]] | Array

_NONE = ()
_RAISE = "raise"


class Greeks(NamedTuple):
    """Theta is per year. Vega and rho are per unit: divide by 100 for a percentage point."""

    price: Any
    delta: Any
    gamma: Any
    theta: Any
    vega: Any
    rho: Any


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
    """The option's value: a float for scalars, and an array where arguments are arrays.

    Give one of `steps` and `tolerance`. With `steps`, it is that tree's own value, to within 1e-11
    of the largest of spot, strike, and those two discounted from expiry. With `tolerance`, it is
    the limit of many steps, and its error is estimated to be under that much money.

    Times are in years. The rate, yield and volatility are annual fractions, compounded
    continuously. `kind` is "call" or "put", `style` is "european" or "american", and `tree` is
    "crr", "higham", "cheong" or "trinomial". Dividends are (time, amount or fraction) pairs.
    Bad input raises `ValueError`. With `errors="coerce"`, a bad row gives NaN and a warning.
    """
    if cash_dividends is proportional_dividends is _NONE and tolerance is None and errors is _RAISE:
        value = everyday.ordinary_price(
            spot, strike, expiry, rate, volatility, dividend_yield, steps, kind, style, tree
        )
        if value >= 0:
            return value
    return _valued(PRICE, locals(), 1)[0]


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
) -> Greeks:
    """The price and its sensitivities. It takes the arguments of `price`, and 2 steps or more.

    A `tolerance` also covers each Greek's error times a move of 1% in spot, of one point of
    volatility or rate, or of one day.
    """
    return Greeks(*_valued(GREEKS, locals(), len(Greeks._fields)))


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
    """The volatility at which `binotrees.price` gives `price`. A `tolerance` is on that price.

    Raises `ValueError` if no volatility fits, or if many do.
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
