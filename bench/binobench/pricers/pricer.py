"""What the harness needs to know of a pricer, and how to read a price from what it returns."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from binobench.errors import Failed, NoNumber
from binobench.option import Option, Task
from binobench.results.model import Origin

Call = Callable[[], Any]
BindBook = Callable[[Task, list[Option], list[float]], Call]

# A variant's aim, as `binotrees` defines it; "limit" also for a tree of unknown make.
Aim = Literal["tree", "formula", "three-dates", "extrapolated", "limit", "nothing"]


@dataclass(frozen=True, kw_only=True)
class Pricer:
    name: str
    origin: Origin
    idea: str
    forms: tuple[str, ...]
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

    def steps_taken(self, steps: int) -> int:
        return steps | 1 if self.needs_odd else steps

    @property
    def is_variant(self) -> bool:
        return self.origin in ("paper", "project") and len(self.forms) == 2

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
    value = result
    if isinstance(value, tuple | list) and 0 < len(value) <= 8:
        value = value[0]
    elif isinstance(value, dict):
        value = value.get("price", value)
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    elif (
        hasattr(value, "__float__")
        and not isinstance(value, bool)
        and getattr(value, "ndim", 0) == 0
    ):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        shown = " ".join(f"{result!r:.80}".split())
        cure = (
            ". If the price is inside that, pick it out with --call" if result is not None else ""
        )
        raise NoNumber(f"returned {type(result).__name__} {shown}, not a number{cure}")
    if not math.isfinite(value):
        raise Failed(f"returned {'NaN' if math.isnan(value) else value}, not a price")
    return float(value)
