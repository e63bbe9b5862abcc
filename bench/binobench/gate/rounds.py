"""Time two versions in turn, in rounds of new processes, until each case is decided."""

import gc
import math
import random
import sys
from collections.abc import Callable, Sequence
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
from binobench.results.timeline import BUSY
from binobench.text import counted
from binobench.timing import sampler
from binobench.workers.process import LoadMeter
from binobench.workers.worker import Worker

SAMPLE_S = 0.002
# In each turn, both versions take one sample. These limits apply to one pair of processes.
MOST_TURNS, LEAST_TURNS = 30, 5  # for one case
CASE_S = 0.6  # the time for a case's turns
ALL_CASES_S = 20  # the time for the turns of all the cases, which share it if there are many
# A pricer's smallest case is called this often in each process, unless a call takes longer than
# `MANY_UNDER_S`. That exposes a cost that comes on every hundredth call.
MANY_CALLS, MANY_UNDER_S = 110, 0.015


class HeadFailed(Exception):
    def __init__(self, case: CaseId, error: CaseError) -> None:
        self.case, self.error = case, error


def with_timings(
    base: Version, head: Version, surveyed: Sequence[Facts], both_ways: bool = False
) -> list[Facts]:
    """Add timings to the facts of each case that needs them. Stop once a case has failed.

    With `both_ways`, as in a history, look for gains too, and do not stop at a failure.
    """
    facts, limits = {record.case: record for record in surveyed}, base.config.limits

    def having(*outcomes: Outcome) -> list[CaseId]:
        judgements = decision.judge_all(list(facts.values()), limits, both_ways)
        return [judged.facts.case for judged in judgements if judged.outcome in outcomes]

    def has_failed() -> bool:
        judgements = decision.judge_all(list(facts.values()), limits)
        return not both_ways and any(judged.fails for judged in judgements)

    suspects = [] if has_failed() or having(Outcome.UNPROVEN) else having(Outcome.NOT_TIMED)
    smallest = _smallest_cases(suspects)
    for number in range(paired.MOST_ROUNDS):
        if suspects and not both_ways:
            doing = "Measuring again" if number else "Timing"
            print(f"{doing}: {counted(len(suspects), 'case')} ...", file=sys.stderr)
        for turn in range(paired.PAIRS):
            waiting = [
                facts[case]
                for case in suspects
                if not paired.is_cleared_early(facts[case].pairs, limits.time, both_ways)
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
    return {min(group, key=lambda case: case.steps or math.inf) for group in by_pricer.values()}


def _process_of(facts: Facts) -> tuple[str, str]:
    """Return the file that each version's process loads, which also names its compile cache."""
    was, now = (side.pricer and side.pricer.user for side in (facts.base, facts.head))
    return (was.where, now.where) if was and now else (OURS, OURS)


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
        # Load every case before pinning a process, so that any threads start on every core.
        warmed = {facts.case: both.load(facts) for facts in group}
        # Otherwise a full collection, made due by the imports, could fall in one version's samples.
        both.call(group[0].case, gc.collect)
        case_s = min(CASE_S, ALL_CASES_S / len(group))
        for case, sides in warmed.items():
            # Unless a version needs more, both share one core, so that noise affects them alike.
            needs_more = any(side.uses_other_cores for side in sides)
            unpinned |= {case} if needs_more else set()
            seconds = [side.seconds for side in sides]
            calls, turns = _calls_and_turns(seconds, case_s, case in smallest)
            pairs[case] = _pair(both.take_turns(case, None if needs_more else turn, calls, turns))
    is_crowded = meter.read() > BUSY
    return {
        case: pair._replace(was_crowded=is_crowded and case in unpinned)
        for case, pair in pairs.items()
    }


def calls_for_equal_samples(seconds: Sequence[float]) -> list[int]:
    """Return how many calls each version makes in a sample, so that both take about as long.

    On a busy machine a long sample is interrupted more often than a short one.
    """
    slow_s, least = max(seconds), sampler.calls_in(SAMPLE_S, max(seconds))
    for slow_calls in range(least, least + 4):
        calls = [round(slow_calls * slow_s / call_s) for call_s in seconds]
        lengths = [count * call_s for count, call_s in zip(calls, seconds, strict=True)]
        if max(lengths) < 1.15 * min(lengths):
            break
    return [slow_calls] * 2 if slow_s < 1.15 * min(seconds) else calls


def _calls_and_turns(
    seconds: list[float], case_s: float, needs_many_calls: bool
) -> tuple[list[int], int]:
    calls = calls_for_equal_samples(seconds)
    turns = min(max(int(case_s / (2 * min(calls) * max(seconds))), LEAST_TURNS), MOST_TURNS)
    if needs_many_calls and max(seconds) < MANY_UNDER_S:
        turns = max(turns, math.ceil(MANY_CALLS / min(calls)))
    return calls, turns


def _pair(turns: list[tuple[float, float]]) -> Pair:
    before, after = zip(*turns, strict=True)
    middle = median(math.log(now / was) for was, now in turns)
    return Pair(middle, math.log(sum(after) / sum(before)), median(before), median(after))


class _Both:
    """The base's process and the head's. An error names the version and case that raised it."""

    def __init__(self, base_label: str, old: Worker, new: Worker) -> None:
        self.base_label, self.old, self.new = base_label, old, new

    def load(self, facts: Facts) -> list[tasks.Warmed]:
        self.old.send(tasks.load, facts.base.pricer, facts.case, facts.option)
        self.new.send(tasks.load, facts.head.pricer, facts.case, facts.option)
        return [self._reply(worker, facts.case) for worker in (self.old, self.new)]

    def call(self, case: CaseId, function: Callable[..., object], *arguments: object) -> None:
        for worker in (self.old, self.new):
            worker.send(function, *arguments)
        for worker in (self.old, self.new):
            self._reply(worker, case)

    def take_turns(
        self, case: CaseId, core: int | None, calls: Sequence[int], turns: int
    ) -> list[tuple[float, float]]:
        self.call(case, system.pin, core)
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
