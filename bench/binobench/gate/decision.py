"""The gate's decision, as a pure function of what the two versions did."""

from collections.abc import Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from binobench.errors import Absent, LacksFile, Skipped, Wrong
from binobench.gate import paired
from binobench.gate.facts import Facts, Limits
from binobench.gate.paired import Ratio, Speed
from binobench.text import size

NEGLIGIBLE_BYTES = 8192  # a growth in peak memory that is too small to count


class Outcome(StrEnum):
    WRONG = "wrong"
    FAILED = "failed"
    REMOVED = "removed"
    PRICE_CHANGED = "price changed"
    VALUE_CHANGED = "value changed"
    MORE_MEMORY = "more memory"
    SLOWER = "slower"

    NOISY = "too noisy to call"  # it passes, since its interval rules out a large slowdown
    WITHIN = "within threshold"
    FASTER = "faster"
    SAME_VALUES = "same values"  # a function that builds no tree is compared, but not timed
    UNCHANGED = "unchanged"
    ADDED = "added"
    CORRECTED = "corrected"
    REFUSED = "refused"  # neither version claims to price it

    NOT_TIMED = "not timed"  # not yet, or not at all because another case failed first
    UNMEASURED = "too noisy to pass"
    UNPROVEN = "unproven"  # we cannot show that both versions ran alike


FAILING = {
    *(Outcome.WRONG, Outcome.FAILED, Outcome.REMOVED, Outcome.PRICE_CHANGED),
    *(Outcome.VALUE_CHANGED, Outcome.MORE_MEMORY, Outcome.SLOWER),
}
UNDECIDED = {Outcome.NOT_TIMED, Outcome.UNMEASURED, Outcome.UNPROVEN}
_OF_SPEED = {
    Speed.SLOWER: Outcome.SLOWER,
    Speed.UNBOUNDED: Outcome.UNMEASURED,
    Speed.UNDECIDED: Outcome.NOISY,
    Speed.SAME: Outcome.WITHIN,
    Speed.FASTER: Outcome.FASTER,
}
_OF_CHANGE = {
    "price": Outcome.PRICE_CHANGED,
    "value": Outcome.VALUE_CHANGED,
    "refusal": Outcome.VALUE_CHANGED,
    "memory": Outcome.MORE_MEMORY,
}


class Judgement(NamedTuple):
    facts: Facts
    outcome: Outcome
    reason: str = ""
    ratio: Ratio | None = None
    is_accepted: bool = False  # it would fail, but --accept says that the change is intended

    @property
    def fails(self) -> bool:
        return self.outcome in FAILING and not self.is_accepted


def judge_all(cases: Sequence[Facts], limits: Limits, both_ways: bool = False) -> list[Judgement]:
    timed = max(sum(bool(facts.pairs) for facts in cases), 1)
    return [judge(facts, limits, timed, both_ways) for facts in cases]


def judge(facts: Facts, limits: Limits, cases_timed: int = 1, both_ways: bool = False) -> Judgement:
    """Decide one case. With `both_ways`, a gain needs as much evidence as a loss does."""
    if decided := _from_errors(facts) or _from_changes(facts, limits):
        judgement = Judgement(facts, *decided)
    else:
        judgement = _from_times(facts, limits, cases_timed, both_ways)
    is_named = any(accepts(glob, facts.case.variant) for glob in limits.accepted)
    return judgement._replace(is_accepted=is_named and judgement.outcome in FAILING)


def accepts(glob: str, name: str) -> bool:
    """Match a function's whole name, such as `pricer.py:delta`, or the part after its file."""
    return any(glob == form or fnmatchcase(form, glob) for form in (name, name.rpartition(":")[2]))


def exit_status(judgements: Sequence[Judgement]) -> int:
    if any(judgement.fails for judgement in judgements):
        return 1
    outcomes = {judgement.outcome for judgement in judgements}
    return 2 if outcomes & UNDECIDED or outcomes <= {Outcome.REFUSED} else 0


def _from_errors(facts: Facts) -> tuple[Outcome, str] | None:
    base, head = facts.base.error, facts.head.error
    if isinstance(head, Absent) and not isinstance(base, Absent):
        return Outcome.REMOVED, "the base has it, and the head does not"
    if isinstance(head, LacksFile) and base and not isinstance(base, Absent):
        return Outcome.UNPROVEN, f"neither version can run it: it {head}"
    if isinstance(head, Wrong):
        return Outcome.WRONG, str(head)
    if head:
        is_refused = isinstance(head, Skipped) and base
        return Outcome.REFUSED if is_refused else Outcome.FAILED, str(head)
    if facts.is_unchanged:
        return Outcome.UNCHANGED, ""
    if isinstance(base, Absent | Skipped):
        return Outcome.ADDED, ""
    if isinstance(base, LacksFile):
        return Outcome.UNPROVEN, f"the base lacks a file: it {base}"
    if base and not isinstance(base, Wrong):
        return Outcome.CORRECTED, f"the base cannot be timed, since it {base}"
    return None


def _from_changes(facts: Facts, limits: Limits) -> tuple[Outcome, str] | None:
    if facts.change and facts.change.kind in _OF_CHANGE:
        return _OF_CHANGE[facts.change.kind], facts.change.description
    if not facts.is_timed:
        return Outcome.SAME_VALUES, ""
    if limits.memory is None:
        return None
    was, now = facts.base.peak_bytes, facts.head.peak_bytes
    if was is None or now is None:
        return Outcome.UNPROVEN, "its memory was not measured"
    if now - was > max(limits.memory * was, NEGLIGIBLE_BYTES):
        return Outcome.MORE_MEMORY, f"its peak went from {size(was)} to {size(now)}"
    return None


def _from_times(facts: Facts, limits: Limits, cases_timed: int, both_ways: bool) -> Judgement:
    note = facts.change.description if facts.change else ""
    if facts.base.error:
        note = f"its prices are corrected. In the base, {facts.base.error}"
    if len(facts.pairs) < 2:
        return Judgement(facts, Outcome.NOT_TIMED, note)
    ratio = paired.compare(facts.pairs, limits.time, cases_timed, both_ways)
    outcome = _OF_SPEED[ratio.speed]
    if facts.base.error and outcome is Outcome.WITHIN:
        outcome = Outcome.CORRECTED
    return Judgement(facts, outcome, ratio.remark or note, ratio)
