"""Compare the function with the fast path, and keep a replacement only where the two agree."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from binobench import users
from binobench.errors import ANY_FAILURE, Skipped
from binobench.option import CONTRACTS
from binobench.pricers import validation
from binobench.results.model import UserCall
from binobench.timing import estimates
from binobench.users import examination, loading, soundness
from binobench.users.calling import expressions
from binobench.users.loading import Loaded
from binobench.users.rewrite import Replacement, function, ranges, source
from binobench.users.rewrite.function import Function, Setting
from binobench.users.rewrite.ranges import Point, Ranges

TYPES = (float, int, np.float64)


def rewrite(user: UserCall, longest_call_s: float) -> Replacement:
    """Raise `Skipped`, with the reason, if there can be no replacement."""
    loaded = loading.load(user.where)
    original = function.read(user, loaded)
    if not user.recipe or user.rounding or user.rounding_share:
        raise Skipped("its prices are not those of any tree that we know, to 1e-9")
    pricer = users.pricer(user)
    option = validation.usual_option(pricer)
    result_type = type(expressions.bind(user.call, loaded, option, 25, as_is=True)())
    if result_type not in TYPES:
        raise Skipped("it returns more than a price")
    if examination.prints(pricer.bind("user", option, 25)):
        raise Skipped("it prints as it prices, which a fast path would not. Take the printing out")

    draft = source.Draft(original, loaded, user, result_type, types=TYPES, checked={})
    start = time.perf_counter()
    comparison = Comparison(
        original, loaded, loading.load(user.where, draft.text()), user.needs_odd
    )
    own = tuple(original.flags.values())
    comparison.agrees(own, user.contract, ranges.MIDDLE | {"dividend_yield": 0.0})
    compile_s = time.perf_counter() - start

    most_steps = max(
        estimates.fitting(pricer, option, map(int, ranges.LADDERS["steps"]), longest_call_s)
    )
    checked = _checked_settings(comparison, user.contract, most_steps)
    if own not in checked:
        raise Skipped("on some ordinary options it raises, or leaves its own tree")
    types = tuple(each for each in TYPES if comparison.takes(each, checked))
    final = source.Draft(original, loaded, user, result_type, types, checked)
    _require_the_same_answers(comparison, loading.load(user.where, final.text()), checked)
    return Replacement(final.text(), compile_s, final.described(), int(checked[own][1]["steps"][1]))


@dataclass(frozen=True)
class Comparison:
    function: Function
    loaded: Loaded
    draft: Loaded  # the same file with the fast path's tree, which is called directly
    needs_odd: bool

    def agrees(self, setting: Setting, contract: str, point: Point, as_type: type = float) -> bool:
        """It does, trivially, where the fast path would hand the call to the original."""
        arguments = self.arguments(point, as_type)
        sign, is_american = source.sign_and_style(contract)
        fast = self.draft.names[source.names_for(self.function).tree](
            *arguments.values(), sign, is_american
        )
        if fast is None:
            return True
        with contextlib.suppress(*ANY_FAILURE):
            price = self.call(self.loaded, setting, arguments)
            scale = point["strike"] * max(point["moneyness"], 1)
            return isinstance(price, TYPES) and abs(price - fast) <= soundness.SAME_TREE * scale
        return False

    def takes(self, as_type: type, checked: source.Checked) -> bool:
        """Whether it gives the same prices for numbers of this type, as NumPy's may not for int."""
        whole = ranges.MIDDLE | {
            "strike": 100.0,
            "moneyness": 0.9,
            "expiry": 2.0,
            "dividend_yield": 0.0,
        }
        return all(
            self.agrees(setting, contract, _clipped(whole | change, limits), as_type)
            for setting, (contract, limits) in checked.items()
            for change in ({}, {"rate": 0.0, "volatility": 1.0})
        )

    def arguments(self, point: Point, as_type: type = float) -> dict[str, Any]:
        """Give each parameter its term, in its own units. Only a whole number becomes an int."""
        steps = int(point["steps"]) | self.needs_odd
        up = math.exp(point["volatility"] * math.sqrt(point["expiry"] / steps))
        terms = point | {"spot": point["strike"] * point["moneyness"], "up": up, "down": 1 / up}
        found: dict[str, Any] = {}
        for name, term in self.function.terms.items():
            value = float(terms[term] * self.function.factors[name])
            if term == "steps":
                found[name] = steps
            else:
                found[name] = as_type(value) if as_type is not int or value.is_integer() else value
        return found

    def call(self, loaded: Loaded, setting: Setting, arguments: dict[str, Any]) -> Any:
        written = {name: name for name in arguments} | dict(
            zip(self.function.flags, setting, strict=True)
        )
        call = self.function.call(self.function.name, written)
        with np.errstate(all="ignore"):
            return expressions.function(call, loaded, tuple(arguments))(*arguments.values())


def _checked_settings(comparison: Comparison, contract: str, most_steps: int) -> source.Checked:
    """Find the ranges for the call that we were given, and for each other contract's flags."""
    original, loaded = comparison.function, comparison.loaded
    numbers = function.numbers_in(original, loaded)
    by_term: dict[str, Any] = {"moneyness": numbers}
    for name, term in original.terms.items():
        by_term[term] = [number / original.factors[name] for number in numbers]
    ladders = ranges.ladders(by_term, most_steps, "dividend_yield" in by_term)

    wanted = [(tuple(original.flags.values()), contract)]
    wanted += [(s, each) for each in CONTRACTS for s in function.settings(original, loaded, each)]
    checked: source.Checked = {}
    for setting, each in wanted:
        agrees = partial(comparison.agrees, setting, each)
        is_new = setting not in checked and _is_this_contract(agrees, ladders)
        if is_new and (found := ranges.find(agrees, ladders)):
            checked[setting] = each, found
    return checked


def _is_this_contract(agrees: Callable[[Point], bool], ladders: ranges.Ladders) -> bool:
    """In the middle an American call is worth the European, so try one with a large yield."""
    large_yield = min(ladders["dividend_yield"][-1], 0.1)
    return agrees(ranges.MIDDLE | {"moneyness": 1.1, "dividend_yield": large_yield})


def _require_the_same_answers(
    comparison: Comparison, final: Loaded, checked: source.Checked
) -> None:
    """Try the file as it will be written: in the middle, and at and past each end of each range."""
    if len(final.faults) > len(comparison.loaded.faults):
        raise Skipped(f"our replacement would not load: {final.faults[-1]}")

    def answer(loaded: Loaded, setting: Setting, point: Point) -> float | type:
        try:
            return float(comparison.call(loaded, setting, comparison.arguments(point)))
        except ANY_FAILURE as error:
            return type(error)

    for setting, (_, limits) in checked.items():
        middle = _clipped(ranges.MIDDLE, limits)
        ends = [(term, end) for term, pair in limits.items() if term != "steps" for end in pair]
        for point in [
            middle,
            *(middle | {term: end * by} for term, end in ends for by in (0.9, 1, 1.1)),
        ]:
            was, now = (answer(each, setting, point) for each in (comparison.loaded, final))
            scale = soundness.SAME_TREE * point["strike"] * max(point["moneyness"], 1)
            is_near = isinstance(was, float) and isinstance(now, float) and abs(was - now) <= scale
            if not (is_near or repr(was) == repr(now)):
                raise Skipped(f"our replacement gave {now}, and the original {was}, at {point}")


def _clipped(point: Point, limits: Ranges) -> Point:
    return {
        term: min(max(value, limits[term][0]), limits[term][1]) for term, value in point.items()
    }
