"""Compare a pricer's answers with a reference. This is the only place where a price is judged."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from binobench.checking.options import Probe
from binobench.errors import CaseError

Answer = float | CaseError  # a price, or the error that the pricer raised in its place


class Expected(NamedTuple):
    """The value that a reference gives, and the interval in which a price agrees with it."""

    source: str  # such as "the crr tree"
    value: float
    low: float
    high: float

    @classmethod
    def around(cls, source: str, value: float, allowed: float) -> "Expected":
        return cls(source, value, value - allowed, value + allowed)


Reference = Callable[[Probe], Expected | None]  # None where the reference has no value


class Comparison(NamedTuple):
    probe: Probe
    answer: Answer
    expected: Expected

    @property
    def agrees(self) -> bool:
        _, _, low, high = self.expected
        return not isinstance(self.answer, CaseError) and low <= self.answer <= high

    @property
    def is_wrong(self) -> bool:
        """Whether the pricer gave a number, and that number does not agree."""
        return not isinstance(self.answer, CaseError) and not self.agrees

    def __str__(self) -> str:
        """Describe a disagreement, with enough digits to show it."""
        source, value, low, high = self.expected
        if isinstance(self.answer, CaseError):
            return f"it {self.answer}, where {source} gives {value:.8g}, {self.probe}"
        difference = abs(self.answer - value)
        allowed = high - value if self.answer > value else value - low
        digits = digits_to_tell_apart(self.answer, value)
        gap = ""
        if allowed > difference / 100:
            shown = digits_to_tell_apart(difference, allowed, least=2)
            gap = f" (a difference of {difference:.{shown}g}, and {allowed:.{shown}g} is allowed)"
        return (
            f"it gives {self.answer:.{digits}g}, where {source} gives {value:.{digits}g}{gap}, "
            f"{self.probe}"
        )


def compare(answers: Mapping[Probe, Answer], reference: Reference) -> list[Comparison]:
    """Return a record for each probe at which the reference has a value."""
    pairs = ((probe, reference(probe)) for probe in answers)
    return [Comparison(probe, answers[probe], expected) for probe, expected in pairs if expected]


def first_wrong(comparisons: Iterable[Comparison]) -> Comparison | None:
    return next((comparison for comparison in comparisons if comparison.is_wrong), None)


def digits_to_tell_apart(first: float, second: float, least: int = 6) -> int:
    share = abs(first - second) / max(abs(first), abs(second), 1e-300)
    needed = 2 + math.ceil(-math.log10(share)) if 0 < share < 1 else least
    return min(max(least, needed), 17)
