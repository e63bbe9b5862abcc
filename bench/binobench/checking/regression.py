"""Compare two versions of any function, with the older one as the reference."""

import itertools
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from binobench.checking import references, tolerance
from binobench.checking.comparison import Expected, compare
from binobench.checking.options import Probe
from binobench.errors import CaseError
from binobench.oracle import trees

Parts = dict[str, float | str]  # every part of a result, by its place in the whole
Results = Mapping[Probe, Parts | CaseError]

MOST_ELEMENTS = 2000  # a larger array is compared by a sample of its elements, and by its sum
CLEARLY_NEARER = 0.75  # times the older version's error


def parts_of(result: Any) -> Parts:
    """Flatten a number, array, tuple, dict, DataFrame or record into plain numbers and text."""
    return dict(_parts(result, "", depth=6))


def first_difference(
    base: Results, head: Results, is_a_price: bool, may_move: bool = False, slack: float = 0.0
) -> str:
    """Describe the first thing that the base did and the head does not, or return "".

    `is_a_price` says that the first number in each result is a price. The head need not repeat a
    price that the base got badly wrong. With `may_move`, the head may give any price that a correct
    tree could give. `slack` is a further absolute difference that every number is allowed.
    """
    for probe, was in base.items():
        now = head[probe]
        if isinstance(was, CaseError):
            continue
        if isinstance(now, CaseError):
            difference = f"it now {now}, {probe}"
        else:
            difference = _other_shape(was, now) or _other_numbers(
                probe, was, now, is_a_price, slack
            )
        if difference and not (is_a_price and _is_excused(probe, was, now, may_move)):
            return difference
    return "" if may_move else _merged_neighbours(base, head, slack)


def is_clearly_nearer(base: Results, head: Results) -> bool:
    """Return whether the head's prices are, on the whole, much nearer to the converged values."""

    def error(results: Results) -> float:
        misses = [
            (price_in(parts) - references.converged_value(probe.option)) / probe.option.strike
            for probe, parts in results.items()
        ]
        return math.hypot(*misses)

    return error(head) < CLEARLY_NEARER * error(base)


def price_in(parts: Parts | CaseError) -> float:
    if isinstance(parts, CaseError):
        return math.nan
    return next((part for part in parts.values() if isinstance(part, float)), math.nan)


def _other_shape(was: Parts, now: Parts) -> str:
    for place, before in was.items():
        after = now.get(place)
        if after is None:
            return (
                f"its result has lost a part, {place}" if place else "its result has another type"
            )
        if isinstance(before, str) and before not in (after, "NaN"):
            return f"its result{place} was {before}, and is now {after}"
        if isinstance(before, float) and isinstance(after, str) and after != "NaN":
            return f"its result{place} was a number, and is now {after}"
    return ""


def _other_numbers(probe: Probe, was: Parts, now: Parts, is_a_price: bool, slack: float) -> str:
    pairs = [(place, part, now[place]) for place, part in was.items() if isinstance(part, float)]
    for number, (place, before, after) in enumerate(pairs):
        allowed = tolerance.SAME_VALUE * max(1, abs(before))
        if is_a_price and number == 0:
            allowed = max(tolerance.SAME_PRICE.allowed(probe, before), tolerance.SAME_VALUE)
        expected = Expected.around("the base", before, allowed + slack)
        answer = after if isinstance(after, float) else math.nan
        [comparison] = compare({probe: answer}, {probe: expected}.get)
        if not comparison.agrees:
            return f"in its result{place}, {comparison}" if place else str(comparison)
    return ""


def _is_excused(probe: Probe, was: Parts, now: Parts | CaseError, may_move: bool) -> bool:
    """Return whether a changed price is acceptable.

    It is if the base's was implausible. A plausible price is also acceptable with `may_move`, and
    for an option that has no ordinary tree.
    """
    if not isinstance(now, CaseError) and _other_shape(was, now):
        return False
    option = probe.option
    is_ordinary = min(option.spot, option.strike, option.expiry, option.volatility) > 0
    is_ordinary = is_ordinary and trees.has_tree(option, probe.steps)

    def is_plausible(parts: Parts | CaseError) -> bool:
        reference = references.any_tree if is_ordinary else references.without_a_tree
        comparisons = compare({probe: price_in(parts)}, reference(tolerance.SINGLE_PRECISION))
        return all(comparison.agrees for comparison in comparisons)

    return not is_plausible(was) or ((may_move or not is_ordinary) and is_plausible(now))


def _merged_neighbours(base: Results, head: Results, slack: float) -> str:
    """Find two inputs that give different results in the base, but one result in the head.

    That is the mark of a cache with a poor key.
    """
    for first, second in itertools.pairwise(base):
        gap = abs(price_in(base[first]) - price_in(base[second]))
        is_clear = gap > slack + 2 * tolerance.SAME_VALUE * max(1, abs(price_in(base[first])))
        if is_clear and price_in(head[first]) == price_in(head[second]):
            changed = first.option.differences(second.option) or "the step count changes"
            return f"its result no longer changes when {changed}, {first}"
    return ""


def _parts(value: Any, place: str, depth: int) -> Iterator[tuple[str, float | str]]:
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, numbers.Real):
        yield place, float(value) if math.isfinite(value) else "NaN"
    elif value is None or isinstance(value, str | complex):
        yield place, repr(value)
    elif isinstance(value, list | tuple):
        yield place, f"a sequence of {len(value)}"
        stride = math.ceil(len(value) / MOST_ELEMENTS * 10 ** (len(place) > 0)) or 1
        for index in range(0, len(value) if depth else 0, stride):
            yield from _parts(value[index], f"{place}[{index}]", depth - 1)
    elif (inner := _fields(value)) is not None:
        for name, part in inner if depth else ():
            yield from _parts(part, place + name, depth - 1)
    elif hasattr(value, "__array__"):
        array = np.asarray(value)
        yield place, f"an array of shape {array.shape}"
        for index in range(0, array.size, math.ceil(array.size / MOST_ELEMENTS) or 1):
            yield from _parts(array.flat[index], f"{place}[{index}]", depth - 1)
        if array.size > MOST_ELEMENTS and array.dtype.kind == "f":
            yield from _parts(np.nansum(array), f"{place}.sum()", depth)
    elif hasattr(value, "__float__"):
        yield from _parts(float(value), place, depth)
    else:
        yield place, f"an object of type {type(value).__name__}"


def _fields(value: Any) -> list[tuple[str, Any]] | None:
    if isinstance(value, Mapping):
        keys = sorted(value, key=lambda key: key != "price")
        return [(f"[{key!r}]", value[key]) for key in keys]
    if hasattr(value, "columns"):  # a DataFrame
        return [(f"[{name!r}]", value[name]) for name in value.columns]
    if hasattr(value, "keys"):  # a Series, whose labels may repeat
        return [(f"[{n}: {label!r}]", part) for n, (label, part) in enumerate(value.items())]
    if hasattr(value, "__array__") or hasattr(value, "__float__"):
        return None
    names = getattr(value, "__dataclass_fields__", None) or getattr(value, "__dict__", ())
    return [(f".{name}", getattr(value, name)) for name in names if name[0] != "_"] or None
