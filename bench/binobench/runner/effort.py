"""How much each command does. This record is all that the runner knows of the command."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from binobench.results.model import Priority, Request


class Quota(NamedTuple):
    """The samples that a case gets: this many, or as many as fit in so many seconds."""

    samples: int
    seconds: float
    is_guaranteed: bool = False  # a call of under 30 ms gets them all, whatever that takes


@dataclass(frozen=True)
class Effort:
    passes: int
    quotas: dict[Priority, Quota]
    # By then the timing should have ended, so the cases of least priority get fewer samples.
    deadline_s: float
    # Which of our variants are profiled: the loop and the slices, those behind a claim, or all.
    profiles: Literal["none", "headline", "claimed", "all"] = "none"
    profiling_s: float = 120
    compiles_afresh: bool = False  # and not from the user's cache, so that it can be timed
    compiles_alone: bool = False  # each variant in a process that has compiled no other
    memory_steps: int = 96


def _alike(quota: Quota) -> dict[Priority, Quota]:
    return {"scored": quota, "shown": quota, "other": quota}


DEFAULT = Effort(
    passes=6,
    quotas={
        "scored": Quota(150, 4.0, is_guaranteed=True),
        "shown": Quota(102, 0.6, is_guaranteed=True),
        "other": Quota(60, 0.3),
    },
    deadline_s=265,
    profiles="claimed",
    compiles_afresh=True,
    memory_steps=192,
)
FULL = replace(
    DEFAULT,
    passes=12,
    quotas={
        "scored": Quota(360, 12.0, is_guaranteed=True),
        "shown": Quota(180, 3.0, is_guaranteed=True),
        "other": Quota(96, 0.6),
    },
    deadline_s=1500,
    profiles="all",
    profiling_s=600,
    compiles_alone=True,
)
QUICK = Effort(
    passes=3,
    quotas={"scored": Quota(21, 0.15), "shown": Quota(12, 0.03), "other": Quota(6, 0.01)},
    deadline_s=45,
    profiles="headline",
    profiling_s=3,
    compiles_afresh=True,
)
YOURS = replace(QUICK, passes=6, quotas=_alike(Quota(42, 0.2)), deadline_s=90)
SWEEP = Effort(passes=6, quotas=_alike(Quota(102, 0.5)), deadline_s=75)
EXPLAIN = replace(SWEEP, profiles="all", deadline_s=40)

OTHER_LANGUAGES_S = 50  # added to a default run's deadline, where it times Octave or R


def effort_of(request: Request) -> Effort:
    if request.command != "run":
        return EXPLAIN if request.command == "explain" else SWEEP
    if request.quick:
        return QUICK
    if request.full:
        return FULL
    return YOURS if request.users and not request.studies else DEFAULT
