"""What is gated: our own pricers, or the functions in a user's files."""

from collections.abc import Sequence
from typing import Protocol

from binobench.gate.copies.version import Version
from binobench.gate.facts import GateConfig, Survey


class Subjects(Protocol):
    def survey(self, base: Version, head: Version) -> Survey:
        """Make the same calls in both versions, and compare the results. Build them first."""
        ...


def chosen_by(config: GateConfig, ends: Sequence[Version]) -> Subjects:
    """Return what `config` asks to gate. `ends` are the newest version and the oldest."""
    from binobench.gate.subjects.ours import Ours
    from binobench.gate.subjects.yours import Yours

    return Yours(config, ends) if config.places else Ours(config)
