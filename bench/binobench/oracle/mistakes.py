"""What a CRR tree gives when it has one of the mistakes that people make in writing it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from binobench.option import Option
from binobench.oracle.trees import step

Model = Callable[[Option, int], float]


def mistaken_tree(
    option: Option,
    steps: int,
    lag: int = 0,
    lag_at_expiry: bool = False,
    discounted: tuple[bool, bool] = (True, True),
) -> float:
    """`lag` moves the stock prices of the exercise test. `discounted` is for (down, up)."""
    h, weights = step("crr", option, option.expiry / steps)
    weights = np.where(discounted, weights, weights / weights.sum())

    def exercise(i: int, moved: int) -> np.ndarray:
        stock = option.spot * np.exp(h * (np.arange(-i, i + 1, 2) + moved))
        return option.sign * (stock - option.strike)

    V = np.maximum(exercise(steps, lag * lag_at_expiry), 0)
    for i in range(steps - 1, -1, -1):
        V = np.correlate(V, weights)
        if option.is_american:
            V = np.maximum(V, exercise(i, lag))
    return float(V[0])


def _discounts_at_the_carry(option: Option, steps: int) -> float:
    carry = option.rate - option.dividend_yield
    return mistaken_tree(option.changed(rate=carry, dividend_yield=0.0), steps)


_WRONG_LAYER = "exercise is tested at the stock prices of the next layer, not of its own"
_ONE_BRANCH = "only one of the two branches is discounted"

MISTAKES: list[tuple[str, Model]] = [
    *(
        (_WRONG_LAYER, partial(mistaken_tree, lag=lag, lag_at_expiry=at_expiry))
        for at_expiry in (False, True)
        for lag in (-1, 1)
    ),
    (_ONE_BRANCH, partial(mistaken_tree, discounted=(True, False))),
    (_ONE_BRANCH, partial(mistaken_tree, discounted=(False, True))),
    ("the discount is missing", partial(mistaken_tree, discounted=(False, False))),
    ("it discounts at the rate less the yield", _discounts_at_the_carry),
    (
        "it ignores the yield",
        lambda option, M: mistaken_tree(option.changed(dividend_yield=0.0), M),
    ),
]
