"""`implied_volatility`: search on a coarse tree first, then finish on the full one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from binotrees import checks
from binotrees.dividends import Array
from binotrees.options import Options
from binotrees.public.pricing import Dividends, values, values_or_nan

MOST_VOLATILITY = 20.0
COARSE_STEPS = 32
RESOLUTION = 1e-12  # of a price, as a share of max(spot, strike)


def implied_volatility(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    steps: ArrayLike,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = (),
    proportional_dividends: Dividends = (),
    tree: str = "crr",
) -> Any:
    """The volatility at which `binotrees.price` gives `price`.

    Raises `ValueError` if no volatility fits, or if many do.
    """
    given = dict(locals(), volatility=0.0)
    quoted = checks.non_negative("price", price)
    options = Options.read(given, also=quoted)
    target = np.broadcast_to(quoted, options.shape).reshape(-1)
    _check_floor(options, target)

    guess = np.full(len(target), 0.3)
    if np.any(options["steps"] > 4 * COARSE_STEPS):
        guess, _ = _search(options.changed(steps=COARSE_STEPS), target, guess, precision=1e-5)
    found, miss = _search(options, target, guess, RESOLUTION)
    for index in np.flatnonzero(~(np.abs(miss) <= 1e3 * RESOLUTION * _scale(options))):
        cure = (
            f"it is above the value at a volatility of {found[index]:,.0%}"
            if miss[index] < 0 and found[index] > 1
            else f"it needs a volatility under {found[index]:.3g}, and so more steps"
        )
        raise options.refuse(int(index), f"no volatility gives price {target[index]:g}: {cure}")
    return options.shaped(found)


def _scale(options: Options) -> Array:
    return np.maximum(options["spot"], options["strike"])


def _check_floor(options: Options, target: Array) -> None:
    floor, blur = values(options), 10 * RESOLUTION * _scale(options)
    payoff = (2 * options["call"] - 1) * (options["spot"] - options["strike"])
    for index in np.flatnonzero((target <= floor + blur) | (options["expiry"] == 0)):
        quoted, least, value = (
            f"price {target[index]:g}",
            "the value with no volatility",
            floor[index],
        )
        below_payoff = target[index] < payoff[index] - blur[index]
        if options["american"][index] and (below_payoff or value <= payoff[index] + blur[index]):
            least, value = "the exercise value", payoff[index]
        if target[index] < value - blur[index]:
            problem = f"{quoted} is below {least}, {value:g}, so no volatility fits"
        elif target[index] <= value + blur[index]:
            problem = f"{quoted} equals {least}, so many volatilities fit; it must be higher"
        else:
            problem = f"no volatility gives {quoted}: at expiry 0 the option is worth {value:g}"
        raise options.refuse(int(index), problem)


def _search(options: Options, target: Array, guess: Array, precision: float) -> tuple[Array, Array]:
    """Secant steps inside a shrinking bracket. Return each volatility, and its miss in price."""
    count, tolerance = len(target), precision * _scale(options)
    low, high = np.zeros(count), np.full(count, MOST_VOLATILITY)
    sigma, miss = guess.copy(), np.full(count, np.nan)
    last_sigma, last_miss = np.full(count, np.nan), np.full(count, np.nan)
    active = np.arange(count)
    for turn in range(200):
        now = sigma[active]
        error = values_or_nan(options.only(active).changed(volatility=now)) - target[active]
        # With no tree, the volatility is too low for these steps, or absurdly high.
        too_high = (error > 0) | (np.isnan(error) & (now > checks.LIKELY_PERCENT))
        high[active[too_high]], low[active[~too_high]] = now[too_high], now[~too_high]
        with np.errstate(all="ignore"):
            secant = now - error * (now - last_sigma[active]) / (error - last_miss[active])
        if turn == 0:
            secant = now * np.where(too_high, 0.99, 1.01)
        last_sigma[active], last_miss[active], miss[active] = now, error, error

        a, b = low[active], high[active]
        trusted = (a < secant) & (secant < np.minimum(b, 4 * now)) & (turn < 12 or turn % 2 == 0)
        following = np.where(trusted, secant, np.minimum((a + b) / 2, 4 * now))
        close = np.abs(error) <= tolerance[active]
        settled = close & (np.abs(following - now) <= 1e3 * precision) | (error == 0)
        going = ~settled & (b - a > 1e-13 * b)
        active = active[going]
        sigma[active] = following[going]
        if not len(active):
            break
    return last_sigma, miss
