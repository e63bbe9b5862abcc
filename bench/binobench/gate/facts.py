"""What the gate is asked to do, and what the two versions did. All of it is plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from binobench.errors import CaseError
from binobench.option import AT_THE_MONEY, Option
from binobench.results.model import CaseId
from binobench.results.pricer import Pricer
from binobench.users.locations import Location


class Limits(NamedTuple):
    time: float  # the slowdown allowed, such as 0.05
    memory: float | None = None  # the growth allowed in peak memory, if that is compared
    accepted: Sequence[str] = ()  # globs for the functions whose changes are intended


@dataclass(frozen=True)
class GateConfig:
    repository: Path
    places: Sequence[Location]  # empty for our own pricers
    contract: str | None  # None means every contract that the base prices
    only: Sequence[str]
    steps: Sequence[int]
    build: str | None
    limits: Limits
    times_unchanged: bool = False
    compares_values: bool = True


class Side(NamedTuple):
    """What one version did with one case."""

    error: CaseError | None = None
    pricer: Pricer | None = None  # how its process calls the case
    peak_bytes: int | None = None


class Change(NamedTuple):
    """How the head behaves differently from the base."""

    kind: Literal["price", "value", "refusal", "memory", "nearer"]
    description: str


class Pair(NamedTuple):
    """What one pair of processes measured. A ratio is the log of head time over base time."""

    median: float  # the median of the samples' ratios
    total: float  # the ratio of the samples' sums
    base_s: float
    head_s: float
    # The versions needed several cores, and other programs were using them.
    was_crowded: bool = False


@dataclass(frozen=True)
class Facts:
    """All that is known about one case: a function, called in one way, at one size."""

    case: CaseId  # its `study` says how the function is used, and its `steps` is 0 if it has none
    base: Side = field(default_factory=Side)
    head: Side = field(default_factory=Side)
    option: Option = AT_THE_MONEY
    is_unchanged: bool = False  # both versions have the same source, so it need not be timed
    is_timed: bool = True  # False for a function that builds no tree
    change: Change | None = None
    pairs: tuple[Pair, ...] = ()


class Entry(NamedTuple):
    """Whether a function was gated, and if not, why."""

    name: str
    status: Literal["gated", "added", "removed", "not gated"]
    reason: str = ""


@dataclass
class Survey:
    """All that is known before any timing."""

    facts: list[Facts] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    calls: dict[str, dict[str, str]] = field(default_factory=dict)  # by function, then by contract
    largest_steps: dict[str, int] = field(default_factory=dict)  # the largest tree compared
