"""What a study declares. The harness does the rest."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from binobench.pricers.pricer import Option, Pricer
from binobench.results.model import Check

Rows = Iterable[dict[str, Any]]
Side = tuple[tuple[str, int], ...]  # (pricer, steps) pairs, whose times add up


@dataclass(frozen=True)
class Timing:
    """Time each pricer, in each form, at each size. Speed-ups are over the first pricer."""

    pricers: tuple[str, ...] | Callable[[Pricer], bool]
    option: Option  # without `kind` and `style`, each pricer takes its default contract
    steps: tuple[int, ...]
    quick_steps: tuple[int, ...] = ()
    quick_option: Option = field(default_factory=dict)
    # A case whose one call would take longer is skipped. An estimate made in a noisy moment can be
    # twice too long, and the slowest case that a claim needs takes under a minute.
    longest_s: float = 120
    plain: bool = True

    def members(self, available: Mapping[str, Pricer]) -> list[Pricer]:
        if callable(self.pricers):
            return list(filter(self.pricers, available.values()))
        return [available[name] for name in self.pricers if name in available]


@dataclass(frozen=True)
class Speed:
    """The paper says that `slow` takes `ratio` times as long as `fast`; None is "much longer"."""

    where: str
    statement: str
    slow: Side
    fast: Side
    ratio: float | None
    headline: bool = True  # False where a gap between the paper and us would be no surprise


@dataclass(frozen=True)
class Lasts:
    """The paper says that a case, scaled by `factor`, takes under or over so many seconds."""

    where: str
    statement: str
    case: tuple[str, int]
    bound: Literal["under", "over"]
    seconds: float
    factor: float = 1


@dataclass(frozen=True)
class Printed:
    """The paper prints numbers or states facts. `check(form)` recomputes them."""

    key: str  # stored in runs, so never renamed
    where: str
    statement: str
    needs: tuple[str, ...]
    check: Callable[[str], Iterable[Check]]


@dataclass(frozen=True)
class Plot:
    """Draw a table: every other column against `x`, unless `y` names some."""

    x: str
    label: str
    y: tuple[str, ...] = ()
    panel: str = ""  # a column whose values each get their own axes
    log: Literal["", "x", "y", "xy"] = ""
    points: bool = False


@dataclass(frozen=True)
class Study:
    name: str  # starts with its section: a paper, or sweep, ladder or accuracy
    title: str
    caption: str
    timings: tuple[Timing, ...] = ()
    figure: Literal["bars", "growth", "sweep", "frontier"] | None = None
    # By (pricer, steps): the paper's seconds, or just its times relative to each other.
    published_s: Mapping[tuple[str, int], float] = field(default_factory=dict)
    published_relative: Mapping[tuple[str, int], float] = field(default_factory=dict)
    table: Callable[[bool], Rows] | None = None  # its argument is `quick`
    needs: tuple[str, ...] = ()  # the variants that `table` calls
    plot: Plot | None = None
    claims: tuple[Speed | Lasts | Printed, ...] = ()
    open_to_users: bool = False

    @property
    def section(self) -> str:
        return self.name.partition("-")[0]


def at(steps: int, *pricers: str) -> Side:
    return tuple((pricer, steps) for pricer in pricers)
