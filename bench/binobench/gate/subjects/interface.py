"""What is gated: our own pricers, or a user's. The rest of the gate cannot tell which."""

from collections.abc import Sequence
from typing import Protocol

from binobench.gate.copies.version import Version
from binobench.gate.facts import GateConfig, Survey
from binobench.gate.subjects.ours import Ours
from binobench.gate.subjects.yours import Yours


class Subjects(Protocol):
    def survey(self, base: Version, head: Version) -> Survey:
        """Build both versions, call each pricer alike in both, and check what it gives."""
        ...


def chosen_by(config: GateConfig, ends: Sequence[Version]) -> Subjects:
    """`ends` are the newest version, whose names are used, and the oldest."""
    return Yours(config, ends) if config.places else Ours(config)
