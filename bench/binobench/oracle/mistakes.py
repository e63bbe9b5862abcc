"""Price an option on a tree that has one of the common programming mistakes."""

import functools
import math
from typing import NamedTuple

import numpy as np

from binobench.option import Option
from binobench.oracle import recipes


class Mistake(NamedTuple):
    """A description of a mistake, and the switches that reproduce it in `price`."""

    cause: str
    exercise_moved: int = 0  # exercise is tested at the price one move up (1) or down (-1)
    payoff_moved: int = 0  # the same, at expiry
    discounts_up: bool = True
    discounts_down: bool = True
    discounts_exercise: bool = False
    stops_at: int | None = None  # it returns this node of the layer before the root
    skips_a_layer: bool = False  # it takes the payoffs for the values of the layer before
    exercises_at_root: bool = True
    swaps_branches: bool = False
    lacks_last_layer: bool = False
    discounts_at_carry: bool = False
    yield_sign: int = 1  # 0 if the yield is ignored, and -1 if it is added to the rate
    discounts_yearly: bool = False  # by (1 + r) ** -dt
    grows_yearly: bool = False


_WRONG_LAYER = "exercise is tested at the stock prices of the next layer, not of its own"
_ONE_BRANCH = "only one of the two branches is discounted"
_SHORT = "the backward loop stops one layer short of the root"
_CONTINUOUS = "but the rate is compounded continuously"

MISTAKES = [
    *(
        Mistake(_WRONG_LAYER, exercise_moved=move, payoff_moved=at_expiry)
        for move in (-1, 1)
        for at_expiry in (0, move)
    ),
    Mistake(_ONE_BRANCH, discounts_up=False),
    Mistake(_ONE_BRANCH, discounts_down=False),
    Mistake("the discount is missing", discounts_up=False, discounts_down=False),
    Mistake("the exercise value is discounted too", discounts_exercise=True),
    Mistake(_SHORT, stops_at=0),
    Mistake(_SHORT, stops_at=1),
    Mistake("the backward loop starts one layer short of expiry", skips_a_layer=True),
    Mistake("the tree is one layer short, so it ends a step before expiry", lacks_last_layer=True),
    Mistake("exercise is never tested at the root", exercises_at_root=False),
    Mistake("the up and down probabilities have changed places", swaps_branches=True),
    Mistake("it discounts at the rate less the yield", discounts_at_carry=True),
    Mistake("it ignores the yield", yield_sign=0),
    Mistake("the yield is added to the rate, and should be subtracted", yield_sign=-1),
    Mistake(f"it discounts by (1 + r) ** -dt, {_CONTINUOUS}", discounts_yearly=True),
    Mistake(
        f"it compounds the rate once a year, {_CONTINUOUS}",
        discounts_yearly=True,
        grows_yearly=True,
    ),
]


@functools.lru_cache(20_000)  # every wrong pricer of a class is compared with the same trees
def price(mistake: Mistake, recipe: str, option: Option, steps: int) -> float:
    """Return the price on a recipe's tree with the mistake, or NaN if the tree is invalid."""
    if mistake.discounts_at_carry:
        option = option.changed(rate=option.rate - option.dividend_yield, dividend_yield=0.0)
    yearly = math.log1p(option.rate)
    growing = option.changed(
        rate=yearly if mistake.grows_yearly else option.rate,
        dividend_yield=mistake.yield_sign * option.dividend_yield,
    )
    tree = recipes.moves(recipe, growing, steps)
    if tree is None:
        return math.nan
    M, u, d, p, v = tree
    v = math.exp(-yearly * option.expiry / M) if mistake.discounts_yearly else v
    M -= mistake.lacks_last_layer
    p = 1 - p if mistake.swaps_branches else p
    up = p * (v if mistake.discounts_up else 1)
    down = (1 - p) * (v if mistake.discounts_down else 1)

    def exercise(layer: int, moved: int) -> np.ndarray:
        ups = np.arange(layer + 1)
        stock = option.spot * u**ups * d ** (layer - ups) * {-1: d, 0: 1, 1: u}[moved]
        return option.sign * (stock - option.strike)

    values = np.maximum(exercise(M, mistake.payoff_moved), 0)
    if mistake.skips_a_layer:
        values, M = values[:-1], M - 1
    last = 0 if mistake.stops_at is None else 1
    for layer in range(M - 1, last - 1, -1):
        values = up * values[1:] + down * values[:-1]
        if option.is_american and (layer > 0 or mistake.exercises_at_root):
            gain = exercise(layer, mistake.exercise_moved)
            values = np.maximum(values, v * gain if mistake.discounts_exercise else gain)
    return float(values[mistake.stops_at or 0])
