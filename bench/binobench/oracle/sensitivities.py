"""The Greeks, as differences between whole trees whose nodes line up."""

import math

from binobench import scratch
from binobench.option import Option
from binobench.oracle.trees import step, whole_tree

STEPS = 2000


def of_the_tree(tree: str, option: Option, steps: int) -> dict[str, float]:
    """Apply Gilli and Schumann's equations 6, 9 and 10, pricing each node as a separate tree."""
    dt = option.expiry / steps
    up = math.exp(step(tree, option, dt)[0])

    def node(i: int, level: int) -> tuple[float, float]:
        later = option.changed(spot=option.spot * up**level, expiry=option.expiry - i * dt)
        return later.spot, whole_tree(tree, later, steps - i)

    low, middle, high = (node(2, level) for level in (-2, 0, 2))
    return {
        "delta": _slope(node(1, -1), node(1, 1)),
        "gamma": (_slope(middle, high) - _slope(low, middle)) / ((high[0] - low[0]) / 2),
        "theta": (middle[1] - node(0, 0)[1]) / (2 * dt),
    }


def of_the_limit(option: Option) -> dict[str, float]:
    """Return the Greeks of a very large tree.

    They are good to 0.1%, or to a few times that with dividends at quarters of the option's life.
    """
    return scratch.shared(_of_a_large_tree, option)


def _of_a_large_tree(option: Option) -> dict[str, float]:
    def value(steps: int = STEPS, **terms: object) -> float:
        return whole_tree("crr", option.changed(**terms), steps)

    dt = option.expiry / STEPS
    held = sum(amount * math.exp(-option.rate * time) for time, amount in option.cash_dividends)
    move = math.exp(2 * option.volatility * math.sqrt(dt))
    spots = [(option.spot - held) * move**level + held for level in (-1, 0, 1)]
    low, middle, high = ((spot, value(spot=spot)) for spot in spots)
    delta = _slope(low, high)
    later = value(
        STEPS - 2,
        spot=option.spot + held * math.expm1(2 * option.rate * dt),  # which keeps the nodes still
        expiry=option.expiry - 2 * dt,
        cash_dividends=tuple((t - 2 * dt, amount) for t, amount in option.cash_dividends),
        proportional_dividends=tuple((t - 2 * dt, s) for t, s in option.proportional_dividends),
    )
    volatilities = {n: option.volatility * math.sqrt(n / STEPS) for n in (STEPS - 40, STEPS + 40)}
    rates = option.rate - 1e-4, option.rate + 1e-4
    return {
        "delta": delta,
        "gamma": (_slope(middle, high) - _slope(low, middle)) / ((high[0] - low[0]) / 2),
        "theta": (later - middle[1]) / (2 * dt) - delta * option.rate * held,
        "vega": _slope(*((sigma, value(n, volatility=sigma)) for n, sigma in volatilities.items())),
        "rho": _slope(*((rate, value(rate=rate)) for rate in rates)),
    }


def _slope(low: tuple[float, float], high: tuple[float, float]) -> float:
    return (high[1] - low[1]) / (high[0] - low[0])
