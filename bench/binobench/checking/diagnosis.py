"""Say what is wrong with a pricer. Name a mistake only if it reproduces the pricer's prices."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence

from binobench.checking import options, references
from binobench.checking.comparison import Answer, Reference, compare, digits_to_tell_apart
from binobench.checking.options import Probe
from binobench.checking.tolerance import Tolerance
from binobench.errors import CaseError, OtherContract, Wrong
from binobench.option import CONTRACTS, Option, contract_words
from binobench.oracle import mistakes, recipes
from binobench.text import counted

Answers = Mapping[Probe, Answer]
Ask = Callable[[Sequence[Option], Sequence[int]], Answers]  # for these options, at these sizes

EXAMPLE_SIZES = (1, 2, 3, 4, 6, 9, 12)


def matches(answers: Answers, reference: Reference) -> bool:
    """Whether the reference has a value for each price given, and agrees with it."""
    priced = {
        probe: answer for probe, answer in answers.items() if not isinstance(answer, CaseError)
    }
    for probe, price in priced.items():  # one at a time, since most references fail at once
        if not any(comparison.agrees for comparison in compare({probe: price}, reference)):
            return False
    return bool(priced)


def known_mistake(ask: Ask, answers: Answers, within: Tolerance) -> Wrong | None:
    """Return an error that names the mistake, if a known one gives these answers."""
    wanted = next(iter(answers)).option.contract

    def fits(model: references.Model, given: Answers = answers) -> bool:
        return matches(given, references.of_model("", model, within))

    def as_contract(contract: str, recipe: str, option: Option, steps: int) -> float:
        return references.recipe_price(recipe, option.as_contract(contract), steps)

    for recipe, (tree, *_) in recipes.RECIPES.items():
        # European first, since without a yield the two calls are worth the same.
        for other in reversed(CONTRACTS):
            if fits(functools.partial(as_contract, other, recipe)):
                error = OtherContract(
                    f"{_gives(other, wanted)}. {smallest_example(ask, tree, within)}",
                    advice=f"If that contract is meant, add --contract {other}.",
                )
                error.contract = other
                return error
        models = {m: functools.partial(mistakes.price, m, recipe) for m in mistakes.MISTAKES}
        if fitting := [mistake for mistake in models if fits(models[mistake])]:
            telling = ask(options.TELLING, EXAMPLE_SIZES[-2:])
            likelier = [mistake for mistake in fitting if fits(models[mistake], telling)]
            causes = list(dict.fromkeys(mistake.cause for mistake in likelier or fitting))
            which = "that mistake" if len(causes) == 1 else "any one of those mistakes"
            return Wrong(
                f"{'; or '.join(causes)}: a tree with {which} gives the same prices. "
                f"{smallest_example(ask, tree, within)}"
            )
    return None


def smallest_example(ask: Ask, tree: str, within: Tolerance) -> str:
    """Describe the smallest tree on which the pricer differs from every form of a named tree."""
    forms = [name for name, recipe in recipes.RECIPES.items() if recipe.tree == tree]
    by_size = (ask(options.ORDINARY, [steps]).items() for steps in EXAMPLE_SIZES)
    for probe, price in itertools.chain.from_iterable(by_size):
        comparisons = [
            comparison
            for form in forms
            for comparison in compare({probe: price}, references.of_recipe(form, within))
        ]
        moves = recipes.moves(tree, probe.option, probe.steps)
        is_valid = moves and len(comparisons) == len(forms)
        if moves and is_valid and all(comparison.is_wrong for comparison in comparisons):
            assert isinstance(price, float)
            right = comparisons[0].expected.value
            digits = digits_to_tell_apart(price, right)
            return (
                f"At {counted(probe.steps, 'step')} it gives {price:.{digits}g}, and the {tree} "
                f"tree gives {right:.{digits}g} (u = {moves.up:.6f}, d = {moves.down:.6f}, "
                f"p = {moves.probability:.6f}), for: {probe.option}"
            )
    return f"On trees of up to {EXAMPLE_SIZES[-1]} steps it matches the {tree} tree"


def _gives(actual: str, wanted: str) -> str:
    if actual == wanted.replace("american", "european"):
        return "it gives the European value: early exercise is missing or has no effect"
    return f"it gives the value of the {contract_words(actual)}"
