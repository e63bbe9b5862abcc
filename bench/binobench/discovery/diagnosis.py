"""Check a user's pricer, and say what is wrong with it. This runs in the pricer's own process."""

import contextlib
import math
import os
import random
import re
import sys
import tempfile

from msgspec.structs import replace

from binobench.errors import Failed, OtherContract, Wrong
from binobench.option import AT_THE_MONEY, CONTRACTS, Option, contract_words
from binobench.oracle import recipes
from binobench.oracle.mistakes import MISTAKES, Model
from binobench.oracle.trees import whole_tree
from binobench.pricers import users, validation
from binobench.pricers.pricer import Call, Pricer
from binobench.pricers.users import expressions
from binobench.pricers.users.calls import ANY_FAILURE
from binobench.results.model import UserCall
from binobench.timing import estimates, sampler

SIZES = (9, 13, 25, 50, 100, 200, 401)
LONGEST_S = 0.25  # for one call
SAME_TREE = 1e-9  # of the strike

# Its discount is large enough to be missed on a small tree.
STEEP = AT_THE_MONEY.changed(expiry=5.0, rate=0.2, volatility=0.9)
# A yield makes it worth exercising a call early, and worth holding a put.
WITH_YIELDS = [
    AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, dividend_yield=0.12),
    AT_THE_MONEY.changed(spot=95.0, expiry=3.0, rate=0.07, dividend_yield=0.06),
]


def examine(user: UserCall) -> tuple[UserCall, list[str]]:
    """Raise if the pricer is wrong or cannot be timed. Return its final call, and notes on it."""
    notes = []
    if _refuses_even_steps(user):
        user = replace(user, needs_odd=True)
        notes.append("It takes only odd step counts, so an even one is raised by one.")
    if name := _is_no_yield_after_all(user):
        user = replace(user, call=expressions.renamed(user.call, {"dividend_yield": "0.0"}))
        notes.append(f"Its {name} does not act as a continuous yield, so it is left at 0.")
    user = replace(user, recipe=_recognised(users.pricer(user)))

    pricer = users.pricer(user)
    sizes = sizes_that_fit(pricer)
    prices = [_checked_prices(pricer, steps, _options(pricer)) for steps in sizes]
    if len(sizes) > 1 and prices[0] == prices[-1]:
        same = f"gives the same price at {sizes[0]} and {sizes[-1]} steps"
        if not user.may_ignore_steps:
            raise Wrong(f"{same}, so it ignores the steps and its time says nothing of them")
        notes.append(f"It {same}, so its time is not that of a tree of M steps.")
    if _remembers(pricer, sizes[0]):
        raise Failed(
            "remembers its answers, so only the look-up would be timed. Name the function "
            "without its cache."
        )
    if _prints(pricer.bind("user", validation.usual_option(pricer), sizes[0])):
        notes.append("It prints as it prices. The output is discarded, but writing it is timed.")
    return user, notes


def sizes_that_fit(pricer: Pricer) -> list[int]:
    """Return the three largest sizes at which a call is quick; or the smallest, if none is."""
    option = validation.usual_option(pricer)
    fitting = [
        n for n in SIZES if estimates.predict(pricer, "user", option, n, LONGEST_S) < LONGEST_S
    ]
    return fitting[-3:] if len(fitting) > 1 else list(SIZES[:2])


def _options(pricer: Pricer) -> list[Option]:
    probes = [*validation.PROBES, STEEP, *(WITH_YIELDS if pricer.takes_yield else ())]
    return [probe.as_contract(pricer.contracts[0]) for probe in probes]


def _refuses_even_steps(user: UserCall) -> bool:
    def works(steps: int) -> bool:
        with contextlib.suppress(*ANY_FAILURE):
            users.pricer(user).bind("user", AT_THE_MONEY.as_contract(user.contract), steps)()
            return True
        return False

    return not works(10) and works(11) and not works(12)


def _is_no_yield_after_all(user: UserCall) -> str:
    """Name an argument such as `div`, if we took it for a yield and it may be a cash amount."""
    found = re.search(r"(\w+)=(?:100 \* )?dividend_yield\b", user.call)
    if not (found and user.is_guessed) or re.search("(?i)^q$|yield|yld|rate", found[1]):
        return ""
    pricer = users.pricer(user)
    options = [each.as_contract(user.contract) for each in WITH_YIELDS]
    try:
        steps = sizes_that_fit(pricer)[0]
        prices = [pricer.bind("user", option, steps)() for option in options]
    except ANY_FAILURE:
        return found[1]
    models: list[Model] = [lambda option, steps: whole_tree("crr", option, steps)]
    models += [model for cause, model in MISTAKES if "discount" in cause]
    models += [lambda option, steps: whole_tree("crr", option.changed(style="european"), steps)]
    fits = (_fits(options, steps, prices, [model(o, steps) for o in options]) for model in models)
    return "" if any(fits) else found[1]


def _recognised(pricer: Pricer) -> str:
    """Name the recipe that gives the pricer's prices on small trees, odd and even, if any does."""
    options = _options(pricer)[:3] + _options(pricer)[5:]
    for sizes in (9, 12), (51, 60):  # the second pair is for a pricer that refuses small trees
        trials = [(option, pricer.steps_taken(n)) for option in options for n in sizes]
        with contextlib.suppress(*ANY_FAILURE):
            prices = [pricer.bind("user", *each)() for each in trials]
            for name in recipes.RECIPES:
                misses = (
                    abs(price - recipes.price(name, option, steps)) / option.strike
                    for price, (option, steps) in zip(prices, trials, strict=True)
                )
                if all(miss <= SAME_TREE for miss in misses):
                    return name
            return ""
    return ""


def _checked_prices(pricer: Pricer, steps: int, options: list[Option]) -> list[float]:
    prices = [pricer.bind("user", option, steps)() for option in options]
    mistake, left_over = _nearest_mistake(options, steps, prices)
    try:
        for option, price in zip(options, prices, strict=True):
            right = validation.expected(pricer, option, steps)
            validation.verify(pricer, option, steps, price, right)
    except Wrong as wrong:
        raise (type(mistake)(f"{mistake}. It {wrong}") if left_over < 0.1 else wrong) from None
    if left_over < 0.01 and not pricer.recipe:
        raise type(mistake)(f"{mistake}. At {steps} steps it gives the prices of such a tree")
    return prices


def _nearest_mistake(options: list[Option], steps: int, prices: list[float]) -> tuple[Wrong, float]:
    """Return the known mistake that best fits, and the share of the error that it leaves."""
    wanted = options[0].contract
    models: list[tuple[Wrong, list[float]]] = [
        (
            _other_contract(wanted, other),
            [whole_tree("crr", option.as_contract(other), steps) for option in options],
        )
        for other in reversed(CONTRACTS)  # European first, where the two styles are worth the same
        if other != wanted
    ]
    models += [(Wrong(cause), [model(o, steps) for o in options]) for cause, model in MISTAKES]
    mistake, best = min(models, key=lambda model: round(math.dist(prices, model[1]), 9))
    error = math.dist(prices, [whole_tree("crr", option, steps) for option in options])
    if error <= 1e-3 or not _fits(options, steps, prices, best):
        return mistake, math.inf
    return mistake, math.dist(prices, best) / error


def _fits(options: list[Option], steps: int, prices: list[float], model: list[float]) -> bool:
    """Return whether every price is as near the model's as one sound tree is to another."""
    triples = zip(options, prices, model, strict=True)
    return all(abs(a - b) <= validation.allowance(option, steps, b) / 3 for option, a, b in triples)


def _other_contract(wanted: str, found: str) -> OtherContract:
    said = f"it gives the value of the {contract_words(found)}"
    if wanted.startswith("american") and found == wanted.replace("american", "european"):
        said = "it gives the European value: early exercise is missing or has no effect"
    return OtherContract(f"{said}. If that is meant, add --contract {found}")


def _remembers(pricer: Pricer, steps: int) -> bool:
    """Whether asking again is far quicker than asking about a new option, every time.

    A pause can only lengthen a call, so the quickest of each kind is compared.
    """
    new, again = [], []
    for _ in range(40):
        spot, strike = (100 + random.uniform(-20, 20) for _ in range(2))
        option = validation.usual_option(pricer).changed(spot=spot, strike=strike)
        call = pricer.bind("user", option, steps)
        new.append(sampler.time_calls(call)[0])
        # A varying count, so that a pause at every second call cannot fall on the new ones alone.
        again += [sampler.time_calls(call)[0] for _ in range(random.randint(1, 2))]
        if len(new) > 1 and min(new) < 3 * min(again):
            return False
    return True


def _prints(call: Call) -> bool:
    """Output is caught below Python, so that it shows in any language."""
    with tempfile.TemporaryFile() as caught, contextlib.ExitStack() as stack:
        for stream, number in (sys.stdout, 1), (sys.stderr, 2):
            stream.flush()
            original = os.dup(number)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, number)
            os.dup2(caught.fileno(), number)
        call()
        sys.stdout.flush()
        return os.fstat(caught.fileno()).st_size > 0
