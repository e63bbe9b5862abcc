"""What the gate found. Its JSON file has these fields."""

from dataclasses import dataclass, field
from typing import Literal

from binobench import system
from binobench.gate import decision
from binobench.gate.cases import GateCase

FAILING = ("wrong", "failed", "price changed", "value changed", "more memory", decision.SLOWER)


@dataclass
class Row:
    variant: str
    form: str
    steps: int | None = None
    use: str = ""
    outcome: str = ""  # empty while it waits to be timed
    reason: str = ""
    ratio: float | None = None
    low: float | None = None
    high: float | None = None
    base_s: float | None = None
    head_s: float | None = None
    samples: list[float] = field(default_factory=list)
    base_bytes: int | None = None
    head_bytes: int | None = None

    @property
    def case(self) -> GateCase:
        return GateCase(self.variant, self.form, self.steps, self.use)


@dataclass
class Entry:
    """What became of something that was asked for, or of a function that was found."""

    name: str
    status: Literal["gated", "added", "removed", "not gated"]
    reason: str = ""


@dataclass
class Outcome:
    base: str
    commit: str
    threshold: float
    head_commit: str
    head_dirty: bool
    cases: list[Row] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    calls: dict[str, str] = field(default_factory=dict)
    pricers: list[Entry] = field(default_factory=list)
    memory_threshold: float | None = None
    limitations: list[str] = field(default_factory=system.limitations)

    @property
    def passed(self) -> bool:
        return not any(row.outcome in FAILING for row in self.cases)
