"""The gate's decision, as a pure function of what the two versions did."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from binobench.gate import paired
from binobench.gate.facts import Facts, Limits, Sameness, State
from binobench.gate.paired import Ratio, Speed
from binobench.text import size

ALSO = "also"  # the form of an --also expression
SOME_BYTES = 8192  # a growth in memory that is too small to count


class Outcome(StrEnum):
    WRONG = "wrong"
    FAILED = "failed"
    PRICE_CHANGED = "price changed"
    VALUE_CHANGED = "value changed"
    MORE_MEMORY = "more memory"
    SLOWER = "slower"

    NOISY = "too noisy to call"
    WITHIN = "within threshold"
    FASTER = "faster"
    UNCHANGED = "unchanged"

    # The head's prices are right, and the base sets no time for it.
    ADDED = "added"
    CORRECTED = "corrected"

    REFUSED = "refused"  # neither version claims to price it
    NOT_TIMED = "not timed"  # or not yet
    UNPROVEN = "unproven"  # we cannot show that both versions ran alike


FAILING = {
    *(Outcome.WRONG, Outcome.FAILED, Outcome.PRICE_CHANGED, Outcome.VALUE_CHANGED),
    *(Outcome.MORE_MEMORY, Outcome.SLOWER),
}
_OF_SPEED = {
    Speed.SLOWER: Outcome.SLOWER,
    Speed.UNDECIDED: Outcome.NOISY,
    Speed.SAME: Outcome.WITHIN,
    Speed.FASTER: Outcome.FASTER,
}


class Judgement(NamedTuple):
    facts: Facts
    outcome: Outcome
    reason: str = ""
    ratio: Ratio | None = None


def judge_all(every: Sequence[Facts], limits: Limits, both_ways: bool = False) -> list[Judgement]:
    timed = max(sum(bool(facts.pairs) for facts in every), 1)
    return [judge(facts, limits, timed, both_ways) for facts in every]


def judge(facts: Facts, limits: Limits, cases_timed: int = 1, both_ways: bool = False) -> Judgement:
    """With `both_ways`, a gain must be shown as firmly as a loss."""
    if found := _without_a_comparison(facts) or _before_timing(facts, limits):
        return Judgement(facts, *found)
    note = facts.change.description if facts.change else ""
    if len(facts.pairs) < 2:
        return Judgement(facts, Outcome.NOT_TIMED, note)
    ratio = paired.compare(facts.pairs, limits.time, cases_timed, both_ways)
    return Judgement(facts, _OF_SPEED[ratio.speed], ratio.remark or note, ratio)


def exit_status(judgements: Sequence[Judgement]) -> int:
    outcomes = {each.outcome for each in judgements}
    if outcomes & FAILING:
        return 1
    if outcomes & {Outcome.UNPROVEN, Outcome.NOT_TIMED} or outcomes <= {Outcome.REFUSED}:
        return 2
    return 0


def _without_a_comparison(facts: Facts) -> tuple[Outcome, str] | None:
    """Decide every case but one that both versions, called alike, got right."""
    base, head = facts.base, facts.head
    if head.state is State.LACKED_A_FILE and base.is_broken:
        return Outcome.UNPROVEN, f"neither version can run it: it {head.reason}"
    if head.is_broken:
        return Outcome.WRONG if head.state is State.WRONG else Outcome.FAILED, head.reason
    if facts.sameness is Sameness.SAME_FILES:
        return Outcome.UNCHANGED, ""
    if head.state is State.UNCHECKED:
        return Outcome.UNPROVEN, "its prices were not checked"
    if head.state is not State.RIGHT:
        is_lost = base.state is State.RIGHT
        return Outcome.FAILED if is_lost else Outcome.REFUSED, head.reason
    if facts.sameness is Sameness.SAME_SOURCE:
        return Outcome.UNCHANGED, ""

    if base.state in (State.ABSENT, State.REFUSED):
        return Outcome.ADDED, ""
    if base.state is State.UNCHECKED or base.call != head.call:
        return Outcome.UNPROVEN, "the two versions were not called alike"
    if base.state is State.LACKED_A_FILE:
        return Outcome.UNPROVEN, f"the base failed for want of a file: it {base.reason}"
    if base.is_broken and facts.doubt:
        return Outcome.UNPROVEN, f"the base failed ({base.reason}), but {facts.doubt}"
    if base.is_broken and not (facts.change and facts.change.is_worse):
        # A wrong base may have been fast by cheating, so it sets no bar.
        return Outcome.CORRECTED, f"in the base: {base.reason}"
    return None


def _before_timing(facts: Facts, limits: Limits) -> tuple[Outcome, str] | None:
    if facts.change and facts.change.is_worse:
        is_a_price = facts.case.form != ALSO
        return (
            Outcome.PRICE_CHANGED if is_a_price else Outcome.VALUE_CHANGED,
            facts.change.description,
        )
    if limits.memory is None:
        return None
    was, now = facts.base.peak_bytes, facts.head.peak_bytes
    if was is None or now is None:
        return Outcome.UNPROVEN, "its memory was not measured"
    if now - was > max(limits.memory * was, SOME_BYTES):
        return Outcome.MORE_MEMORY, f"its peak went from {size(was)} to {size(now)}"
    return None
