"""Time two versions in turn, in rounds of new processes, until each case is decided."""

import math
import random
import sys
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from binobench import system
from binobench.analysis import queries
from binobench.errors import CaseError, Failed, UsageError
from binobench.gate import decision, paired
from binobench.gate.copies.version import OURS, Version
from binobench.gate.decision import Outcome
from binobench.gate.facts import Facts, Pair, Side
from binobench.gate.subjects import tasks
from binobench.results.model import CaseId
from binobench.text import counted
from binobench.timing import sampler
from binobench.workers.process import LoadMeter
from binobench.workers.worker import Worker

SAMPLE_S = 0.002
MOST_TURNS, LEAST_TURNS = 30, 5  # of each version, per case, in one pair of processes
CASE_S = 0.6  # for those turns, where a call is slow
# A pricer's smallest case is called this often in each process, so that a cost on every hundredth
# call is met, unless a call takes longer than `MANY_UNDER_S`.
MANY_CALLS, MANY_UNDER_S = 110, 0.015
CROWDED = 0.25  # of the machine, used by other programs


class HeadFailed(Exception):
    def __init__(self, case: CaseId, error: CaseError) -> None:
        self.case, self.error = case, error


def with_timings(
    base: Version, head: Version, every: Sequence[Facts], screens: bool = False
) -> list[Facts]:
    """Time each case that waits for it, unless one has already failed.

    History `screens`: it looks for gains too, and two pairs of processes that tie are enough.
    """
    facts, limits = {each.case: each for each in every}, base.config.limits

    def having(*outcomes: Outcome) -> list[CaseId]:
        judged = decision.judge_all(list(facts.values()), limits, both_ways=screens)
        return [each.facts.case for each in judged if each.outcome in outcomes]

    def has_failed() -> bool:
        judged = decision.judge_all(list(facts.values()), limits)
        return not screens and any(each.fails for each in judged)

    suspects = [] if has_failed() or having(Outcome.UNPROVEN) else having(Outcome.NOT_TIMED)
    smallest = _smallest_cases(suspects)
    for number in range(paired.MOST_ROUNDS):
        if suspects and not screens:
            doing = "Measuring again" if number else "Timing"
            print(f"{doing}: {counted(len(suspects), 'case')} ...", file=sys.stderr)
        for turn in range(paired.PAIRS):
            waiting = [
                facts[c] for c in suspects if not (screens and _is_a_tie(facts[c], limits.time))
            ]
            for process, group in queries.grouped(waiting, _process_of).items():
                try:
                    pairs = _one_pair_of_processes(base, head, process, group, smallest, turn)
                except HeadFailed as failed:
                    broken = Side(Failed(str(failed.error)))
                    facts[failed.case] = replace(facts[failed.case], head=broken)
                    return list(facts.values())
                for case, pair in pairs.items():
                    facts[case] = replace(facts[case], pairs=(*facts[case].pairs, pair))
        doubtful = [Outcome.NOISY] * (number + 1 < paired.ROUNDS)
        suspects = [] if has_failed() else having(Outcome.UNMEASURED, *doubtful)
    return list(facts.values())


def _smallest_cases(cases: list[CaseId]) -> set[CaseId]:
    by_pricer = queries.grouped(cases, lambda case: (case.variant, case.form))
    return {min(own, key=lambda case: case.steps or math.inf) for own in by_pricer.values()}


def _process_of(facts: Facts) -> tuple[str, str]:
    """Return the file that each version's process loads, which also names its compile cache."""
    was, now = (side.pricer and side.pricer.user for side in (facts.base, facts.head))
    return (was.where, now.where) if was and now else (OURS, OURS)


def _is_a_tie(facts: Facts, threshold: float) -> bool:
    logs = [log for pair in facts.pairs for log in (pair.median, pair.total)]
    return len(facts.pairs) == 2 and max(map(abs, logs)) < 0.6 * threshold


def _one_pair_of_processes(
    base: Version,
    head: Version,
    process: tuple[str, str],
    group: list[Facts],
    smallest: set[CaseId],
    turn: int,
) -> dict[CaseId, Pair]:
    meter, pairs, unpinned = LoadMeter(), {}, set()
    with base.worker(process[0]) as old, head.worker(process[1]) as new:
        both = _Both(base.label, old, new)
        # All are loaded before any is pinned, so that their threads start on every core.
        warmed = {each.case: both.load(each) for each in group}
        for case, sides in warmed.items():
            # One core, so that whatever disturbs one disturbs the other; unless either needs more.
            needs_more = any(side.uses_other_cores for side in sides)
            unpinned |= {case} if needs_more else set()
            calls, turns = _calls_and_turns([side.seconds for side in sides], case in smallest)
            pairs[case] = _pair(both.take_turns(case, None if needs_more else turn, calls, turns))
    is_crowded = meter.read() > CROWDED
    return {
        case: pair._replace(was_crowded=is_crowded and case in unpinned)
        for case, pair in pairs.items()
    }


def calls_for_equal_samples(seconds: Sequence[float]) -> list[int]:
    """Return each version's calls in a sample, so that the two samples are about equally long.

    On a busy machine a long sample is interrupted more often than a short one.
    """
    slow_s, least = max(seconds), sampler.calls_in(SAMPLE_S, max(seconds))
    for slow_calls in range(least, least + 4):
        calls = [round(slow_calls * slow_s / call_s) for call_s in seconds]
        lengths = [count * call_s for count, call_s in zip(calls, seconds, strict=True)]
        if max(lengths) < 1.15 * min(lengths):
            break
    return [slow_calls] * 2 if slow_s < 1.15 * min(seconds) else calls


def _calls_and_turns(seconds: list[float], needs_many_calls: bool) -> tuple[list[int], int]:
    calls = calls_for_equal_samples(seconds)
    turns = min(max(int(CASE_S / (2 * min(calls) * max(seconds))), LEAST_TURNS), MOST_TURNS)
    if needs_many_calls and max(seconds) < MANY_UNDER_S:
        turns = max(turns, math.ceil(MANY_CALLS / min(calls)))
    return calls, turns


def _pair(turns: list[tuple[float, float]]) -> Pair:
    before, after = zip(*turns, strict=True)
    middle = median(math.log(now / was) for was, now in turns)
    return Pair(middle, math.log(sum(after) / sum(before)), median(before), median(after))


class _Both:
    """The two processes. An error is charged to the version and the case that raised it."""

    def __init__(self, base_label: str, old: Worker, new: Worker) -> None:
        self.base_label, self.old, self.new = base_label, old, new

    def load(self, facts: Facts) -> list[tasks.Warmed]:
        self.old.send(tasks.load, facts.base.pricer, facts.case, facts.option)
        self.new.send(tasks.load, facts.head.pricer, facts.case, facts.option)
        return [self._reply(worker, facts.case) for worker in (self.old, self.new)]

    def take_turns(
        self, case: CaseId, core: int | None, calls: Sequence[int], turns: int
    ) -> list[tuple[float, float]]:
        for worker in (self.old, self.new):
            worker.send(system.pin, core)
            self._reply(worker, case)
        taken = []
        for _ in range(turns):
            seconds = {}
            for worker in random.sample([self.old, self.new], 2):
                worker.send(tasks.sample, case, calls[worker is self.new])
                seconds[worker] = self._reply(worker, case)
            taken.append((seconds[self.old], seconds[self.new]))
        return taken

    def _reply(self, worker: Worker, case: CaseId) -> Any:
        try:
            return worker.receive()
        except CaseError as error:
            if worker is self.new:
                raise HeadFailed(case, error) from None
            raise UsageError(
                f"{self.base_label} failed while {case.variant} was timed: it {error}. Choose "
                "another --base."
            ) from None
