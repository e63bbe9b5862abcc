"""What the harness needs to know of a pricer, and how to read a price from what it returns."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from binobench.errors import BadResult, NoNumber
from binobench.option import Option, Task
from binobench.oracle.rounding import EXACT, Rounding
from binobench.results.model import Origin

Call = Callable[[], Any]
BindBook = Callable[[Task, list[Option], list[float]], Call]

# What it should give. The first five are a variant's aims, as `binotrees` defines them, and a tree
# of unknown make aims at the "limit". A control that leaves work out aims at "nothing".
Aim = Literal["tree", "formula", "three-dates", "extrapolated", "limit", "kernel", "nothing"]


@dataclass(frozen=True, kw_only=True)
class Pricer:
    name: str
    origin: Origin
    idea: str
    forms: tuple[str, ...]
    more_forms: tuple[str, ...] = ()  # timed only where a study names them
    contracts: tuple[str, ...]
    # (form, option, steps) to a call that does nothing but price. ValueError: it cannot.
    bind: Callable[[str, Option, int], Call]
    # (task, options, their prices) to a call that gives every option's answer.
    bind_book: BindBook | None = None
    family: str
    series: str = ""  # the name that it shares with pricers that differ only by a setting
    aim: Aim = "limit"
    tree: str = ""
    recipe: str = ""  # for a user's pricer whose tree was recognised, a key of `RECIPES`
    order: str = ""  # as stated: "1", "M", "M^2" or "2^M"; empty if unknown
    improves: str | None = None
    takes_yield: bool = True
    source: Callable[[], str] = str
    fingerprint: Callable[[], str] = str
    needs_odd: bool = False
    rounding: Rounding = EXACT
    is_interpreted_elsewhere: bool = False  # a user's, in Octave or R
    is_one_thread: bool = False  # it is known to do all of its work in the thread that calls it

    def steps_taken(self, steps: int) -> int:
        return steps | 1 if self.needs_odd else steps

    @property
    def is_variant(self) -> bool:
        return self.origin in ("paper", "project") and len(self.forms) == 2

    @property
    def is_a_control(self) -> bool:
        return self.origin in ("control", "overhead")

    @property
    def is_exponential(self) -> bool:
        return self.order.endswith("^M")

    @property
    def exponent(self) -> float | None:
        """The power of M in the stated order."""
        if not self.order or self.is_exponential:
            return None
        base, _, power = self.order.partition("^")
        return float(power or 1) if base == "M" else 0.0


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
        cure = "If the price is inside that, pick it out with --call"
        raise NoNumber(f"returned {type(result).__name__} {shown}, not a number. {cure}")
    if not math.isfinite(value):
        raise BadResult(f"returned {'NaN' if math.isnan(value) else value}, not a price")
    return float(value)


def _first_part(result: Any) -> Any:
    if isinstance(result, tuple | list) and 0 < len(result) <= 8:
        return result[0]
    if isinstance(result, dict):
        return result.get("price", result)
    return result
