"""Decide which samples a pass takes, and in what order. Pure functions of the run.

A case needs many samples, at different moments and in different processes, so that some of them
are undisturbed. Those that a claim or a figure rests on are served first, and the other cases share
the time that is left.
"""

import math
import random
from typing import NamedTuple

from binobench.results.model import Case, Run
from binobench.runner import records
from binobench.runner.effort import Effort
from binobench.timing import sampler

SHORT_S = 0.03  # a shorter call gets all of a guaranteed quota
ONCE_S = 2.0  # a longer call is timed once, unless a scored claim rests on it
LEAST_PASSES = 3
TEST_S = 0.002  # what pytest and the pipe add to each test
ROUNDS = 3  # a call that is shorter than that has this many samples in one test
START_S = 3.0  # to start a pass and load its compiled code


class Test(NamedTuple):
    """One run of the suite's test. Each of its rounds is a sample."""

    case: Case
    rounds: int | None = None  # None leaves it to pytest-benchmark's own flags


def next_pass(run: Run, effort: Effort, time_left_s: float) -> list[Test]:
    """Return the tests of a pass, shuffled, with each case's spread evenly over the pass."""
    cases = [case for case in run.cases if case.is_live]
    share = _affordable_share(cases, effort, run.passes, time_left_s)
    draw = random.Random(f"{run.created} {run.passes}")
    placed = []
    for case in cases:
        test = Test(case, _rounds(case))
        count = math.ceil(samples_due(case, effort, run.passes, share) / _rounds(case))
        placed += [((number + draw.random()) / count, test) for number in range(count)]
    return [test for _, test in sorted(placed, key=lambda pair: pair[0])]


def is_finished(run: Run, effort: Effort) -> bool:
    cases = [case for case in run.cases if case.is_live]
    has_enough = all(len(case.samples) >= least_passes(case) for case in cases)
    return not cases or (run.passes >= effort.passes and has_enough)


def samples_due(case: Case, effort: Effort, passes_made: int, share: float = 1.0) -> int:
    """Count the case's samples in the next pass. A case of no priority gets only a `share`."""
    passes_left = max(effort.passes - passes_made, 1)
    wanted, taken = samples_wanted(case, effort), _taken(case)
    if wanted < effort.passes:  # a long call, which every other pass or so takes once
        due = math.ceil(wanted * min(passes_made + 1, effort.passes) / effort.passes) - taken
        due = min(due, 1) if share > 0.5 or case.priority != "other" else 0
    else:
        due = math.ceil((wanted - taken) / passes_left * (share if case.priority == "other" else 1))
    passes_lacking = least_passes(case) - len(case.samples)
    return max(due, 1 if passes_lacking >= passes_left else 0)


def samples_wanted(case: Case, effort: Effort) -> int:
    quota, call_s = effort.quotas[case.priority], records.call_s(case)
    if quota.is_guaranteed and call_s < SHORT_S:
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
    return ROUNDS if records.call_s(case) < TEST_S else 1


def _taken(case: Case) -> int:
    return sum(map(len, case.samples.values()))


def _affordable_share(cases: list[Case], effort: Effort, passes_made: int, left_s: float) -> float:
    """Return the share of the other cases' remaining samples for which there is time."""
    fixed_s = START_S * max(effort.passes - passes_made, 1)
    flexible_s = 0.0
    for case in cases:
        lacking = max(samples_wanted(case, effort) - _taken(case), 0)
        needed = lacking if case.priority != "other" else least_passes(case) - len(case.samples)
        needed = min(max(needed, 0), lacking)
        fixed_s += needed * cost_s(case)
        flexible_s += (lacking - needed) * cost_s(case)
    return min(max((left_s - fixed_s) / flexible_s, 0), 1) if flexible_s else 1.0
