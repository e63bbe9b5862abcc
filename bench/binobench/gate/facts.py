"""What the gate is asked to do, and what the two versions did. All of it is plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Literal, NamedTuple, Self

from binobench.errors import Absent, CaseError, LacksFile, Skipped, Wrong
from binobench.users import Reference
from binobench.users.locations import Location


class Limits(NamedTuple):
    """The growth allowed, as a share."""

    time: float
    memory: float | None = None


@dataclass(frozen=True)
class GateConfig:
    repository: Path
    places: Sequence[Location]  # empty for our own pricers
    contract: str | None  # None for all that the base prices rightly
    only: Sequence[str]
    steps: Sequence[int]
    build: str | None
    limits: Limits
    times_unchanged: bool = False
    compares_values: bool = True


class GateCase(NamedTuple):
    variant: str
    form: str
    steps: int | None = None  # None where a tolerance takes its place
    use: str = ""  # for a public function, a key of `our_cases.USES`


class State(Enum):
    RIGHT = auto()
    WRONG = auto()
    FAILED = auto()
    LACKED_A_FILE = auto()
    REFUSED = auto()  # it does not claim to price this case
    ABSENT = auto()
    UNCHECKED = auto()


class Sameness(Enum):
    DIFFERENT = auto()
    SAME_SOURCE = auto()  # all that the pricer is known to reach, though other files differ
    SAME_FILES = auto()


@dataclass(frozen=True)
class Side:
    """What one version did with one case."""

    state: State
    reason: str = ""
    call: str = ""  # the same in both versions, but for a renamed function
    reference: Reference = ""  # by which its process finds it
    peak_bytes: int | None = None

    @classmethod
    def of(
        cls, error: CaseError | None, call: str, reference: Reference, peak: int | None = None
    ) -> Self:
        return cls(_state_of(error), str(error or ""), call, reference, peak)

    @property
    def is_broken(self) -> bool:
        return self.state in (State.WRONG, State.FAILED, State.LACKED_A_FILE)


class ValueChange(NamedTuple):
    """How the head's prices, or the value of an --also, differ from the base's."""

    is_worse: bool
    description: str


class Pair(NamedTuple):
    """What one pair of processes measured. Each ratio is the head's over the base's, as a log."""

    median: float  # over the turns
    total: float
    base_s: float
    head_s: float
    # The versions needed several cores, and other programs were using them.
    was_crowded: bool = False


@dataclass(frozen=True)
class Facts:
    case: GateCase
    base: Side
    head: Side
    sameness: Sameness = Sameness.DIFFERENT
    change: ValueChange | None = None
    # If the base is broken: why we cannot show that the fault is in its own pricer, or empty.
    doubt: str = "it was not looked into"
    pairs: tuple[Pair, ...] = ()


class Entry(NamedTuple):
    """What became of a user's pricer, or of another function that was found."""

    name: str
    status: Literal["gated", "added", "removed", "not gated"]
    reason: str = ""


@dataclass
class Survey:
    """All that is known before any timing."""

    facts: list[Facts] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    calls: dict[str, dict[str, str]] = field(default_factory=dict)  # by pricer, then by contract


def _state_of(error: CaseError | None) -> State:
    states = {
        Wrong: State.WRONG,
        Absent: State.ABSENT,
        Skipped: State.REFUSED,
        LacksFile: State.LACKED_A_FILE,
    }
    if error is None:
        return State.RIGHT
    return next((state for kind, state in states.items() if isinstance(error, kind)), State.FAILED)
