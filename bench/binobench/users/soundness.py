"""Judge a pricer by its prices alone, and say only what they show.

A pricer is right if it matches a named tree. One that matches none must still keep to the bounds
that any sound pricer does, and come near the converged value. A mistake is named only if a tree
with that mistake gives the pricer's own prices.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from binobench import scratch
from binobench.errors import ANY_FAILURE, OtherContract, Wrong
from binobench.option import AT_THE_MONEY, CONTRACTS, Option, contract_words
from binobench.oracle import bounds, mistakes, recipes
from binobench.oracle.converged import converged
from binobench.oracle.rounding import Rounding, rounding_of
from binobench.pricers import validation
from binobench.text import counted

SAME_TREE = 1e-9  # of the strike
SMALL_TREES = (1, 2, 3, 4, 6)
# An odd size and an even one. The second pair is for a pricer that refuses or enlarges small trees.
PAIRS = ((9, 12), (51, 60))

PROBES = [
    *validation.PROBES,
    AT_THE_MONEY.changed(expiry=5.0, rate=0.2, volatility=0.9),  # a missed discount is large here
    AT_THE_MONEY.changed(spot=60.0, rate=0.08, volatility=0.2),  # a put is exercised at once
    AT_THE_MONEY.changed(spot=9000.0, strike=10_000.0),  # rounding to cents leaves many digits
]
# A yield makes it worth exercising a call early, and worth holding a put.
WITH_YIELDS = [
    AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, dividend_yield=0.12),
    AT_THE_MONEY.changed(spot=95.0, expiry=3.0, rate=0.07, dividend_yield=0.06),
    AT_THE_MONEY.changed(spot=170.0, rate=0.02, volatility=0.2, dividend_yield=0.08),
]

Model = Callable[[Option, int], float]
Prices = dict[tuple[Option, int], float]  # by option and steps


@dataclass(frozen=True)
class Subject:
    price: Model
    contract: str
    takes_yield: bool
    sizes: list[int]  # the largest at which it can be called often
    needs_odd: bool = False
    may_lose_a_step: bool = False  # to rounding, as it works out its steps from their length

    @property
    def probes(self) -> list[Option]:
        chosen = PROBES + WITH_YIELDS if self.takes_yield else PROBES
        return [probe.as_contract(self.contract) for probe in chosen]

    def prices(self, *sizes: int) -> Prices:
        taken = dict.fromkeys(size | 1 if self.needs_odd else size for size in sizes)
        return {(each, n): float(self.price(each, n)) for n in taken for each in self.probes}

    def price_or_none(self, option: Option, steps: int) -> float | None:
        """A sound pricer may refuse a tiny tree, as one that extrapolates or gives Greeks does."""
        if self.needs_odd and steps % 2 == 0:
            return None
        with contextlib.suppress(*ANY_FAILURE):
            return float(self.price(option, steps))
        return None


class Assessment(NamedTuple):
    recipe: str  # empty if its tree is unknown
    rounding: Rounding
    uses_steps: bool
    shown: str


def assess(subject: Subject, required_tree: str = "") -> Assessment:
    """Say what the prices show, or raise `Wrong`."""
    large = subject.prices(*subject.sizes)
    samples = [*_small_samples(subject), large]
    rounding = rounding_of([price for each in samples for price in each.values()])
    recipe = next(filter(None, (_recipe_of(subject, each, rounding) for each in samples)), "")
    if not recipe:
        _refuse_a_known_mistake(subject, samples[0], rounding)
    if breach := bounds.first_breach(subject.price_or_none, _bounds_cases(subject), rounding):
        raise Wrong(breach)
    is_on_tree = bool(recipe) and _is_on(recipe, subject, large, rounding)
    if not is_on_tree:
        _refuse_a_far_price(subject, large, recipe, rounding)

    tree = recipes.RECIPES[recipe].tree if is_on_tree else ""
    if required_tree and tree != required_tree:
        its_own = f"its tree is {tree}" if tree else "its tree is unknown"
        example = _smallest_difference(subject, required_tree, rounding)
        raise Wrong(f"{its_own}, and the {required_tree} tree is required. {example}")

    first, *_, last = ([p for (_, n), p in large.items() if n == size] for size in _sizes(large))
    shown = _right(tree, rounding) if tree else _how_near(large)
    return Assessment(recipe if is_on_tree else "", rounding, first != last, shown)


def treats_it_as_a_yield(subject: Subject) -> bool:
    """Whether its prices with a yield are near a tree's, be that tree sound or mistaken."""
    options, steps = [o.as_contract(subject.contract) for o in WITH_YIELDS], subject.sizes[0]
    prices = [subject.price_or_none(option, steps | subject.needs_odd) for option in options]
    sound = partial(recipes.price, "crr")
    models: list[Model] = [sound, lambda option, n: sound(option.changed(style="european"), n)]
    models += [partial(mistakes.price, m, "crr") for m in mistakes.MISTAKES if not m.ignores_yield]

    def is_near(model: Model) -> bool:
        return all(
            price is not None
            and abs(price - model(option, steps)) <= validation.allowance(option, steps, price) / 3
            for option, price in zip(options, prices, strict=True)
        )

    return any(map(is_near, models))


def _small_samples(subject: Subject) -> Iterator[Prices]:
    for pair in PAIRS:
        if pair == PAIRS[0] or max(pair) <= subject.sizes[-1]:
            with contextlib.suppress(*ANY_FAILURE):
                yield subject.prices(*pair)


def _sizes(prices: Prices) -> list[int]:
    return sorted({steps for _, steps in prices})


def _matches(prices: Prices, model: Model, rounding: Rounding) -> bool:
    return all(
        abs(price - model(option, steps)) <= rounding.allowed(option, SAME_TREE)
        for (option, steps), price in prices.items()
    )


def _is_on(recipe: str, subject: Subject, prices: Prices, rounding: Rounding) -> bool:
    def model(lost: int, option: Option, steps: int) -> float:
        return recipes.price(recipe, option, steps - lost)

    losses = (0, 1) if subject.may_lose_a_step else (0,)
    return all(
        any(_matches({case: price}, partial(model, lost), rounding) for lost in losses)
        for case, price in prices.items()
    )


def _recipe_of(subject: Subject, prices: Prices, rounding: Rounding) -> str:
    return next((name for name in recipes.RECIPES if _is_on(name, subject, prices, rounding)), "")


def _refuse_a_known_mistake(subject: Subject, prices: Prices, rounding: Rounding) -> None:
    def as_contract(contract: str, recipe: str, option: Option, steps: int) -> float:
        return recipes.price(recipe, option.as_contract(contract), steps)

    for recipe, (tree, *_) in recipes.RECIPES.items():
        # European first, since without a yield the two calls are worth the same.
        for other in reversed(CONTRACTS):
            if _matches(prices, partial(as_contract, other, recipe), rounding):
                example = _smallest_difference(subject, tree, rounding)
                cure = f"If that is meant, add --contract {other}"
                raise OtherContract(f"{_gives(other, subject.contract)}. {example}. {cure}")
        models = {each: partial(mistakes.price, each, recipe) for each in mistakes.MISTAKES}
        if fitting := [each for each in models if _matches(prices, models[each], rounding)]:
            telling = _telling_prices(subject)
            likelier = [each for each in fitting if _matches(telling, models[each], rounding)]
            causes = list(dict.fromkeys(each.cause for each in likelier or fitting))
            which = "that mistake" if len(causes) == 1 else "any one of those mistakes"
            example = _smallest_difference(subject, tree, rounding)
            raise Wrong(f"{'; or '.join(causes)}: a tree with {which} gives its prices. {example}")


def _telling_prices(subject: Subject) -> Prices:
    """Price the options that tell apart mistakes whose prices are otherwise the same."""
    options = [each.as_contract(subject.contract) for each in mistakes.TELLING]
    return {
        (option, steps): price
        for option, steps in itertools.product(options, PAIRS[0])
        if subject.takes_yield or not option.dividend_yield
        if (price := subject.price_or_none(option, steps)) is not None
    }


def _gives(found: str, wanted: str) -> str:
    if found == wanted.replace("american", "european"):
        return "it gives the European value: early exercise is missing or has no effect"
    return f"it gives the value of the {contract_words(found)}"


def _bounds_cases(subject: Subject) -> list[bounds.Market]:
    sizes = (*SMALL_TREES, 25 if subject.sizes[-1] >= 25 else 9)
    return [bounds.Market(subject.contract, subject.takes_yield, steps) for steps in sizes]


def _refuse_a_far_price(subject: Subject, prices: Prices, recipe: str, rounding: Rounding) -> None:
    """A pricer may leave the tree that it has on small sizes only to come nearer the limit."""
    for (option, steps), price in prices.items():
        limit = scratch.shared(converged, option)
        at = f"at {steps} steps it gives {price:.8g} for: {option}"
        if not validation.is_near_the_limit(price, option, steps, limit, rounding):
            allowed = validation.allowance(option, steps, limit)
            example = _smallest_difference(subject, "crr", rounding)
            raise Wrong(
                f"{at}. A sound tree gives {limit:.8g} ± {allowed:.1g} there. We know of no "
                f"mistake that gives its prices. {example}"
            )
        own = recipes.price(recipe, option, steps) if recipe else price
        if abs(price - limit) > abs(own - limit) + rounding.allowed(option, SAME_TREE):
            raise Wrong(f"{at}, not {own:.8g}, which its own tree gives")


def _smallest_difference(subject: Subject, tree: str, rounding: Rounding) -> str:
    """Give the smallest tree on which it differs from each form of a named one, to work by hand."""
    names = [name for name, recipe in recipes.RECIPES.items() if recipe.tree == tree]
    sizes = dict.fromkeys((*SMALL_TREES, *PAIRS[0], *subject.sizes))
    for steps, option in itertools.product(sizes, subject.probes):
        price, moves = subject.price_or_none(option, steps), recipes.moves(tree, option, steps)
        if price is None or not moves or not 0 < moves.probability < 1:
            continue
        allowed = rounding.allowed(option, SAME_TREE)
        if all(abs(price - recipes.price(name, option, steps)) > allowed for name in names):
            right = recipes.price(tree, option, steps)
            digits = max(6, 3 + math.ceil(-math.log10(abs(price - right) / max(abs(right), 1))))
            return (
                f"At {counted(steps, 'step')} it gives {price:.{digits}g}, and the {tree} tree "
                f"gives {right:.{digits}g} (u = {moves.up:.6f}, d = {moves.down:.6f}, "
                f"p = {moves.probability:.6f}), for: {option}"
            )
    return f"It mixes several forms of the {tree} tree"


def _right(tree: str, rounding: Rounding) -> str:
    digits = ", to the digits that it gives" if any(rounding) else ""
    return f"Its prices are right: they match the {tree} tree{digits}."


def _how_near(prices: Prices) -> str:
    steps = _sizes(prices)[-1]
    errors = [
        abs(price - scratch.shared(converged, option)) * 100 / option.strike
        for (option, size), price in prices.items()
        if size == steps
    ]
    return (
        f"Its tree is unknown. At {steps} steps, its prices of {len(errors)} options are within "
        f"{max(errors):.2g} of the converged value, for a strike of 100."
    )
