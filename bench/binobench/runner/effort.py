"""How many samples each command takes, how long it may spend, and what it profiles."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from binobench.results.model import Priority, Request


class Quota(NamedTuple):
    """The number of samples that a case gets, unless they would take longer than `seconds`."""

    samples: int
    seconds: float
    guaranteed_under_s: float = 0  # a shorter call gets every sample, however long they take


@dataclass(frozen=True)
class Effort:
    passes: int
    quotas: dict[Priority, Quota]
    # Cases of the lowest priority get fewer samples if the timing would end after this time.
    deadline_s: float
    # Which of our variants are profiled: the loop and the slices, those behind a claim, or all.
    profiles: Literal["none", "headline", "claimed", "all"] = "none"
    profiling_s: float = 120
    times_compilation: bool = False  # each variant is compiled in a new process, with no cache
    memory_steps: int = 96
    # If set, passes are added until every ratio's uncertainty is this small, or the deadline comes.
    target_uncertainty: float = 0
    most_passes: int = 60


def _for_every_priority(quota: Quota) -> dict[Priority, Quota]:
    return {"scored": quota, "shown": quota, "other": quota}


DEFAULT = Effort(
    passes=6,
    quotas={
        "scored": Quota(108, 4.0, guaranteed_under_s=0.03),
        "shown": Quota(108, 0.6, guaranteed_under_s=0.015),
        "other": Quota(108, 0.3, guaranteed_under_s=0.001),
    },
    deadline_s=135,
    profiles="claimed",
    memory_steps=192,
)
FULL = replace(
    DEFAULT,
    passes=12,
    quotas={
        "scored": Quota(216, 10.0, guaranteed_under_s=0.03),
        "shown": Quota(144, 1.5, guaranteed_under_s=0.015),
        "other": Quota(108, 0.3, guaranteed_under_s=0.001),
    },
    deadline_s=1500,
    profiles="all",
    profiling_s=600,
    times_compilation=True,
)
QUICK = Effort(
    passes=4,
    quotas={"scored": Quota(24, 0.15), "shown": Quota(12, 0.03), "other": Quota(8, 0.01)},
    deadline_s=30,
    profiles="headline",
    profiling_s=3,
)
YOURS = replace(QUICK, passes=6, quotas=_for_every_priority(Quota(42, 0.2)), deadline_s=90)
SWEEP = Effort(
    passes=6, quotas=_for_every_priority(Quota(108, 0.5)), deadline_s=75, target_uncertainty=0.05
)
EXPLAIN = replace(SWEEP, profiles="all", deadline_s=40)

# A default run's deadline is later by these times if it has Octave or R, or had to compile.
OTHER_LANGUAGES_S, COMPILING_S = 42, 58


def effort_of(request: Request) -> Effort:
    if request.command != "run":
        return EXPLAIN if request.command == "explain" else SWEEP
    if request.quick:
        return QUICK
    if request.full:
        return FULL
    return YOURS if request.users and not request.studies else DEFAULT
