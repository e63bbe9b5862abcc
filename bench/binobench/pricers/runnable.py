"""A pricer made ready to call in this process, and how to read a price from what it returns."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from msgspec import structs

from binobench.errors import BadResult, NoNumber
from binobench.option import AT_THE_MONEY, Option, Task
from binobench.results.pricer import Pricer

Call = Callable[[], Any]
Bind = Callable[[str, Option, int], Call]
BindBook = Callable[[Task, list[Option], list[float]], Call]


@dataclass(frozen=True)
class Runnable:
    pricer: Pricer
    # Given a form, an option and a step count, return a call that does nothing but price.
    # It raises ValueError if the pricer does not take that option.
    bind: Bind
    # Given a task, options and their prices, return a call that answers for all of the options.
    bind_book: BindBook | None = None
    fingerprint: Callable[[], str] = str  # slow, so it is worked out only for a run's record

    def changed(self, bind: Bind, **fields: Any) -> Self:
        """Return a copy with another way to call it, and other values in its record."""
        return replace(self, bind=bind, pricer=Pricer(**structs.asdict(self.pricer) | fields))


def usual_option(pricer: Pricer) -> Option:
    return AT_THE_MONEY.as_contract(pricer.contracts[0])


def as_price(result: Any) -> float:
    """Read a number, or the number at the front of a tuple, or under the key "price"."""
    if isinstance(result, float) and math.isfinite(result):  # at once, since this may be timed
        return result
    if result is None:
        raise NoNumber("returned nothing. It must return its price")
    value = _first_part(result)
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    is_scalar = hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0
    if is_scalar and not isinstance(value, bool):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        shown = " ".join(f"{result!r:.80}".split())
        raise NoNumber(
            f"returned {type(result).__name__} {shown}, not a number",
            advice="If the price is inside that, pick it out with --call.",
        )
    if not math.isfinite(value):
        raise BadResult(f"returned {'NaN' if math.isnan(value) else value}, not a price")
    return float(value)


def _first_part(result: Any) -> Any:
    if isinstance(result, tuple | list) and 0 < len(result) <= 8:
        return result[0]
    if isinstance(result, dict):
        return result.get("price", result)
    return result
