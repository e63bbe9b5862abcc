"""Check a user's pricer, and say what is wrong with it. This runs in the pricer's own process."""

import contextlib
import math
import os
import random
import sys
import tempfile
from collections.abc import Sequence

from binobench.errors import Failed, Wrong
from binobench.option import AT_THE_MONEY, CONTRACTS, Option, contract_words
from binobench.oracle.converged import converged
from binobench.oracle.mistakes import MISTAKES
from binobench.oracle.trees import whole_tree
from binobench.pricers import users, validation
from binobench.pricers.pricer import Call, Pricer, as_price
from binobench.results.model import UserCall
from binobench.timing import estimates, sampler

SIZES = (9, 13, 25, 50, 100, 200, 401)
LONGEST_S = 0.25  # for one call

# Its discount is large enough to be missed on a small tree.
STEEP = AT_THE_MONEY.changed(expiry=5.0, rate=0.2, volatility=0.9)
# Only a yield makes it worth exercising a call early.
WITH_YIELD = AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, dividend_yield=0.12)


def examine(user: UserCall) -> list[str]:
    """Raise if the pricer is wrong or cannot be timed. Return notes for its owner."""
    pricer, notes = users.pricer(user), []
    sizes = sizes_that_fit(pricer)
    prices = [_checked_prices(pricer, steps) for steps in sizes]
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
    return notes


def sizes_that_fit(pricer: Pricer) -> list[int]:
    """The three largest at which a call is quick; or the smallest, if none is."""
    option = validation.usual_option(pricer)
    fitting = [
        n for n in SIZES if estimates.predict(pricer, "user", option, n, LONGEST_S) < LONGEST_S
    ]
    return fitting[-3:] if len(fitting) > 1 else list(SIZES[:2])


def relative_errors(user: UserCall, sizes: Sequence[int]) -> list[float]:
    pricer = users.pricer(user)
    return [
        as_price(pricer.bind("user", option, steps)()) / converged(option) - 1
        for option in (probe.as_contract(user.contract) for probe in validation.PROBES)
        for steps in sizes
    ]


def _checked_prices(pricer: Pricer, steps: int) -> list[float]:
    options = [probe.as_contract(pricer.contracts[0]) for probe in (*validation.PROBES, STEEP)]
    if pricer.takes_yield and options[0].kind == "call":
        options.append(WITH_YIELD.as_contract(pricer.contracts[0]))
    prices = [as_price(pricer.bind("user", option, steps)()) for option in options]
    mistake, left_over = _nearest_mistake(options, steps, prices)
    try:
        for option, price in zip(options, prices, strict=True):
            validation.verify(
                pricer, option, steps, price, validation.expected(pricer, option, steps)
            )
    except Wrong as wrong:
        raise (Wrong(f"{mistake}. It {wrong}") if left_over < 0.1 else wrong) from None
    if left_over < 0.01:
        raise Wrong(f"{mistake}. Its prices at {steps} steps are those of a tree with that mistake")
    return prices


def _nearest_mistake(options: list[Option], steps: int, prices: list[float]) -> tuple[str, float]:
    """The known mistake that best fits the prices, and the share of their error that it leaves."""
    wanted = options[0].contract
    fits = [
        (
            _other_contract(wanted, other),
            [whole_tree("crr", o.as_contract(other), steps) for o in options],
        )
        for other in reversed(CONTRACTS)  # European first, where the two styles are worth the same
        if other != wanted
    ]
    fits += [(cause, [model(option, steps) for option in options]) for cause, model in MISTAKES]
    error = math.dist(prices, [whole_tree("crr", option, steps) for option in options])
    cause, best = min(fits, key=lambda fit: round(math.dist(prices, fit[1]), 9))
    return cause, math.dist(prices, best) / error if error > 1e-3 else math.inf


def _other_contract(wanted: str, found: str) -> str:
    hint = f"If that is meant, add --contract {found}"
    if (wanted, found) == (
        wanted.replace("european", "american"),
        wanted.replace("american", "european"),
    ):
        return f"it gives the European value: early exercise is missing or has no effect. {hint}"
    return f"it gives the value of the {contract_words(found)}. {hint}"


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
