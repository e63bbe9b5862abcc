"""The references that a price is compared with."""

import functools
import math
from collections.abc import Callable, Mapping

from binobench import scratch
from binobench.checking import tolerance
from binobench.checking.comparison import Answer, Expected, Reference
from binobench.checking.options import Probe
from binobench.checking.tolerance import Tolerance
from binobench.errors import CaseError
from binobench.option import Option
from binobench.oracle import recipes, trees
from binobench.oracle.converged import converged
from binobench.results.pricer import Pricer

Model = Callable[[Option, int], float]  # a price, or NaN where it has none

# Past these sizes a whole tree takes too long, so a price is compared with the converged value.
MOST_SYMMETRIC_STEPS, MOST_RECIPE_STEPS = 70_000, 13_000
_SYMMETRIC_MODELS: dict[str, Callable[[str, Option, int], float]] = {
    "tree": trees.whole_tree,
    "three-dates": trees.three_dates,
    "extrapolated": trees.extrapolated,
}


def of_pricer(pricer: Pricer) -> Reference:
    """Return the reference that a pricer's record declares, or that its checks established."""
    if user := pricer.user:
        rounding = Tolerance(user.rounding, user.rounding_share or tolerance.DOUBLE_PRECISION.share)
        on_own_tree = tree_or_nearer(user.recipe, rounding) if user.recipe else no_value

        def of_user(probe: Probe) -> Expected | None:
            taken = probe._replace(steps=pricer.steps_taken(probe.steps))
            is_exact = keeps_its_steps(pricer, taken)
            return (on_own_tree(taken) if is_exact else None) or any_tree(rounding)(probe)

        return of_user
    if pricer.aim == "nothing":
        return no_value
    exact = of_model(_source(pricer), functools.partial(_aim, pricer), tolerance.OUR_PRECISION)
    return lambda probe: exact(probe) or any_tree(tolerance.SINGLE_PRECISION)(probe)


def keeps_its_steps(pricer: Pricer, probe: Probe) -> bool:
    """Return False if the pricer is given the length of a step, and may lose one to rounding."""
    takes_dt = pricer.user is not None and "expiry / steps" in pricer.user.call
    return not takes_dt or probe.option.expiry / (probe.option.expiry / probe.steps) == probe.steps


def no_value(probe: Probe) -> None:
    return None


def of_model(source: str, model: Model, within: Tolerance) -> Reference:
    def reference(probe: Probe) -> Expected | None:
        value = model(probe.option, probe.steps)
        if math.isnan(value):
            return None
        return Expected.around(source, value, within.allowed(probe, value))

    return reference


def of_answers(source: str, answers: Mapping[Probe, Answer], within: Tolerance) -> Reference:
    """Take another pricer's answers as the reference. Where it raised, there is no value."""

    def reference(probe: Probe) -> Expected | None:
        value = answers.get(probe)
        if value is None or isinstance(value, CaseError):
            return None
        return Expected.around(source, value, within.allowed(probe, value))

    return reference


def of_recipe(recipe: str, within: Tolerance) -> Reference:
    source = f"the {recipes.RECIPES[recipe].tree} tree"
    return of_model(source, functools.partial(recipe_price, recipe), within)


def tree_or_nearer(recipe: str, within: Tolerance) -> Reference:
    """Accept the tree's price, or one nearer to the converged value, as pruning may give."""

    def reference(probe: Probe) -> Expected | None:
        if not (on_tree := of_recipe(recipe, within)(probe)):
            return None
        limit = converged_value(probe.option)
        reach = abs(on_tree.value - limit)
        return on_tree._replace(
            low=min(on_tree.low, limit - reach), high=max(on_tree.high, limit + reach)
        )

    return reference


def any_tree(within: Tolerance) -> Reference:
    """Allow any price that a correct tree of this size could give."""
    widely = within._replace(trees=tolerance.ANY_TREE)

    def reference(probe: Probe) -> Expected | None:
        option, steps, _ = probe
        if not trees.has_tree(option, steps):
            return None
        limit = converged_value(option)
        allowed = widely.allowed(probe, limit)
        # Under a strong drift a correct tree is further from the limit than that, but near CRR's.
        crr = recipe_price("crr", option, steps) if steps <= 5000 else limit
        low, high = min(limit - allowed, crr - allowed / 4), max(limit + allowed, crr + allowed / 4)
        return Expected("a tree of very many steps", limit, low, high)

    return reference


def without_a_tree(within: Tolerance) -> Reference:
    """Return a reference for options on which CRR's tree is invalid, such as one at expiry."""

    def value(option: Option, steps: int) -> float:
        is_risky = option.volatility * math.sqrt(option.expiry) > 0.01
        if is_risky and min(option.spot, option.strike) > 0:
            return converged_value(option)
        return trees.with_no_volatility(option)

    return of_model("the right value", value, within._replace(trees=tolerance.ANY_TREE))


def converged_value(option: Option) -> float:
    return scratch.shared(converged, option)


@functools.lru_cache(20_000)
def recipe_price(recipe: str, option: Option, steps: int) -> float:
    """Return the price on a recipe's tree, or NaN if that tree is invalid or too large."""
    moves = recipes.moves(recipe, option, steps)
    if steps > MOST_RECIPE_STEPS or not moves or not 0 < moves.probability < 1:
        return math.nan
    if steps > 300:
        return scratch.shared(recipes.price, recipe, option, steps)
    return recipes.price(recipe, option, steps)


def _aim(pricer: Pricer, option: Option, steps: int) -> float:
    if pricer.aim == "formula":
        return float(trees.black_scholes(option))
    if pricer.aim == "limit":
        return math.nan
    if pricer.tree not in trees.SYMMETRIC:
        return recipe_price(pricer.tree, option, steps)
    if steps > MOST_SYMMETRIC_STEPS:
        return math.nan
    return scratch.shared(_SYMMETRIC_MODELS[pricer.aim], pricer.tree, option, steps)


def _source(pricer: Pricer) -> str:
    return f"the {pricer.tree} tree" if pricer.aim == "tree" else "the oracle"
