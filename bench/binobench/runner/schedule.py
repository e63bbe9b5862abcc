"""Decide which samples each pass takes, and in what order. These are pure functions of the run.

A case needs many samples, at different moments and in different processes, so that some of them
are undisturbed. The cases behind a claim or a figure are served first, and the other cases share
the time that is left.
"""

import itertools
import math
import random
from typing import NamedTuple

from binobench.analysis import queries
from binobench.results.model import Case, Run
from binobench.runner import records
from binobench.runner.effort import Effort
from binobench.timing import sampler

ONCE_S = 2.0  # a longer call is timed once, unless a counted claim depends on it
REPEATABLE_S = 0.3  # a longer call is always disturbed, so extra passes would not help it
LEAST_PASSES = 3
TEST_S = 0.002  # what pytest and the pipe add to each test
START_S = 3.0  # to start a pass and load its compiled code


class Test(NamedTuple):
    """One run of the suite's test. Each of its rounds is a sample."""

    case: Case
    rounds: int | None = None  # None leaves it to pytest-benchmark's own flags


def next_passes(run: Run, effort: Effort, time_left_s: float) -> list[list[Test]]:
    """Return the tests of each pass that is to run next, side by side. Return none at the end."""
    cases = [case for case in run.cases if case.is_live]
    lacks_passes = any(len(case.samples) < least_passes(case) for case in cases)
    if not cases or (run.passes >= effort.passes and not lacks_passes):
        return _extra_passes(run, effort, time_left_s)
    count = min(run.jobs, max(effort.passes - run.passes, 1))
    share = _affordable_share(run, cases, effort, time_left_s)
    return _dealt(run, [(c, _tests_due(c, effort, run.passes, count, share)) for c in cases], count)


def samples_wanted(case: Case, effort: Effort) -> int:
    quota = effort.quotas[case.priority]
    if _is_guaranteed(case, effort):
        return quota.samples
    return min(max(int(quota.seconds / cost_s(case)), least_passes(case)), quota.samples)


def least_passes(case: Case) -> int:
    return 1 if records.call_s(case) > ONCE_S and case.priority != "scored" else LEAST_PASSES


def cost_s(case: Case) -> float:
    """Predict the time that one sample takes."""
    call_s = records.call_s(case)
    warm_up_s = call_s if call_s < sampler.WARM_UNDER_S else 0
    return (TEST_S + warm_up_s) / _rounds(case) + max(call_s, sampler.SAMPLE_S)


def _rounds(case: Case) -> int:
    """Return the samples in one test. A short call takes several, to spread pytest's overhead."""
    if records.call_s(case) >= TEST_S:
        return 1
    if case.priority != "other" or records.call_s(case) >= TEST_S / 2:
        return 3
    return 9 if records.call_s(case) < 0.0003 else 6


def _is_guaranteed(case: Case, effort: Effort) -> bool:
    return records.call_s(case) < effort.quotas[case.priority].guaranteed_under_s


def _is_flexible(case: Case, effort: Effort) -> bool:
    """Return whether the case gives up samples when time is short."""
    return case.priority == "other" and not _is_guaranteed(case, effort)


def _taken(case: Case) -> int:
    return sum(map(len, case.samples.values()))


def _tests_due(case: Case, effort: Effort, made: int, count: int, share: float) -> int:
    """Return the case's tests in the next `count` passes together, after `made` passes."""
    passes_left = max(effort.passes - made, count)
    wanted = samples_wanted(case, effort)
    if _is_flexible(case, effort):
        wanted = least_passes(case) + round((wanted - least_passes(case)) * share)
    samples = math.ceil((wanted - _taken(case)) * count / passes_left)
    passes_lacking = least_passes(case) - len(case.samples)
    required = min(passes_lacking - (passes_left - count), count)
    return max(math.ceil(samples / _rounds(case)), required, 0)


def _affordable_share(run: Run, cases: list[Case], effort: Effort, time_left_s: float) -> float:
    """Return the share of the flexible cases' optional samples for which there is time."""
    passes_left = max(effort.passes - run.passes, 1)
    fixed_s, optional_s = START_S * math.ceil(passes_left / run.jobs), 0.0
    for case in cases:
        at_once = 1 if case.runs_alone else run.jobs
        lacking = samples_wanted(case, effort) - _taken(case)
        sample_s = cost_s(case) / at_once
        if lacking > 0 and run.pricers[case.variant].needs_warming(case.form):
            fixed_s += min(lacking, passes_left) * records.call_s(case) / at_once
        if _is_flexible(case, effort):
            fixed_s += (least_passes(case) - _taken(case)) * sample_s
            optional_s += (samples_wanted(case, effort) - least_passes(case)) * sample_s
        else:
            fixed_s += max(lacking, 0) * sample_s
    return min(max((time_left_s - fixed_s) / optional_s, 0), 1) if optional_s else 1.0


def _extra_passes(run: Run, effort: Effort, time_left_s: float) -> list[list[Test]]:
    """Sample both sides of each ratio that is still too uncertain, if there is time to."""
    if not effort.target_uncertainty or run.passes >= effort.most_passes:
        return []
    uncertain = {
        case.id: case
        for pair in queries.ratio_pairs(run)
        if max(map(records.call_s, pair)) < REPEATABLE_S
        if _uncertainty(*pair) > effort.target_uncertainty
        for case in pair
    }
    due = [
        (case, run.jobs * math.ceil(samples_wanted(case, effort) / effort.passes / _rounds(case)))
        for case in uncertain.values()
    ]
    needed_s = START_S + sum(tests * _rounds(case) * cost_s(case) for case, tests in due)
    return _dealt(run, due, run.jobs) if due and needed_s < time_left_s else []


def _uncertainty(top: Case, bottom: Case) -> float:
    ratio = queries.ratio([top], [bottom])
    return ratio.ends()[1] / ratio.value - 1


def _dealt(run: Run, due: list[tuple[Case, int]], count: int) -> list[list[Test]]:
    """Share each case's tests among `count` passes of about equal length, and shuffle each pass."""
    draw = random.Random(f"{run.created} {run.passes}")
    passes: list[list[tuple[float, Test]]] = [[] for _ in range(count)]
    # Deal from the longest call down, back and forth. Estimates are too rough to add up instead.
    takers = itertools.cycle([*range(count), *reversed(range(count))])
    for case, tests in sorted(due, key=lambda pair: (pair[0].runs_alone, -cost_s(pair[0]))):
        shares, lacking = [tests // count] * count, set(range(count))
        while sum(shares) < tests:
            if (number := next(takers)) in lacking:
                lacking.remove(number)
                shares[number] += 1
        test = Test(case, _rounds(case))
        for placed, share in zip(passes, shares, strict=True):
            # Each test gets its own stretch of the pass, so that a case is sampled throughout.
            placed += [((n + draw.random()) / share, test) for n in range(share)]
    return [[test for _, test in sorted(placed, key=lambda pair: pair[0])] for placed in passes]
