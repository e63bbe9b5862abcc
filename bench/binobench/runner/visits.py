"""Choose the visits of one pass, and have the suite make them in a fresh process.

A visit is one sample of one case. A case needs many, at different moments and in different
processes, so that some of them are undisturbed.
"""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from binobench.analysis import queries
from binobench.errors import CaseError, TransientError
from binobench.results.descriptions import Speed
from binobench.results.model import Case, CaseId, Run
from binobench.runner import records
from binobench.timing import sampler
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import OUR_ALLOWED_S

LEAST_PASSES, SURE_PASSES, MOST_PASSES = 3, 6, 30
MOST_VISITS = 7  # to one case in one pass
CASE_S, QUICK_CASE_S = 0.025, 0.005  # for those visits
TIGHT = 0.025  # a margin that more samples would do little for
VISIT_S = 0.0006  # pytest's own time for each
ONCE_S = 2  # a longer call is timed once
MOST_USERS_AT_ONCE = 8  # each is a process


class Started(NamedTuple):
    """The suite sends this first, so that a crash is laid at the right case's door."""

    case: CaseId


class Timed(NamedTuple):
    case: CaseId
    seconds: list[float]
    price: float | None
    rms_error: float | None


def needs_more(run: Run, case: Case) -> bool:
    """Return whether another pass would make the case's time surer, at a price worth paying."""
    passes, call_s = len(case.samples), records.call_s(case)
    if not case.is_live or (passes and call_s > ONCE_S):
        return False
    if run.request.quick or (call_s > queries.LONG_S and not _is_scored(run, case)):
        return passes < LEAST_PASSES
    return passes < SURE_PASSES or (passes < MOST_PASSES and (case.margin or 1) > TIGHT)


def least_passes(run: Run, case: Case) -> int:
    """Return the passes that a case gets even past the deadline. A study's numbers must repeat."""
    is_worth_it = records.call_s(case) < CASE_S or _is_scored(run, case)
    return SURE_PASSES if run.request.is_thorough and is_worth_it else LEAST_PASSES


def count_due(run: Run, case: Case) -> int:
    """Return the number of visits that the case gets in the next pass."""
    if needs_more(run, case):
        # A pass takes a second to start, so one with few cases can afford more for each.
        share_s = max(QUICK_CASE_S if run.request.quick else CASE_S, 1 / len(run.cases))
        return min(max(int(share_s / cost_s(case)), 1), MOST_VISITS)
    if not case.is_live or records.call_s(case) > queries.LONG_S:
        return 0
    # The machine drifts, so a sure case is still sampled beside those that it is compared with.
    return 2 if cost_s(case) < CASE_S / 4 else int(run.passes % 3 == 0)


def cost_s(case: Case) -> float:
    """Predict the time that one visit takes."""
    call_s = records.call_s(case)
    return (
        VISIT_S + max(call_s, sampler.SAMPLE_S) + (call_s if call_s < sampler.WARM_UNDER_S else 0)
    )


def next_pass(run: Run) -> list[Case]:
    """Return the visits in a shuffled order, with each case's spread evenly over the pass."""
    if not any(needs_more(run, case) for case in run.cases):
        return []
    draw, users = random.Random(f"{run.created} {run.passes}"), queries.named(run, "user")
    draw.shuffle(users)
    batches = {name: place // MOST_USERS_AT_ONCE for place, name in enumerate(users)}
    placed = []
    for case in run.cases:
        count = count_due(run, case)
        for number in range(count):
            place = (number + draw.random()) / count
            if case.variant in batches:  # users take turns, a batch at a time
                place = (batches[case.variant] + place) / (max(batches.values()) + 1)
            placed.append((place, case))
    return [case for _, case in sorted(placed, key=lambda pair: pair[0])]


def make(run: Run, visits: list[Case], pool: WorkerPool, advance: Callable[[], None]) -> None:
    """Make the visits and record them. After any error, the rest go to another fresh process."""
    cases, retried = queries.by_id(run), set[CaseId]()
    waiting = [case.id for case in visits]
    while waiting := [id for id in waiting if cases[id].is_live]:
        in_hand = cases[waiting[0]]
        with pool.fresh() as worker:
            worker.send(_run_the_suite, run, waiting)
            try:
                while waiting:
                    news = worker.receive()
                    in_hand = cases[news.case]
                    worker.allowed_s = OUR_ALLOWED_S + 30 * records.call_s(in_hand)
                    if isinstance(news, Timed):
                        waiting.remove(news.case)
                        records.note_samples(in_hand, run.passes, *news[1:])
                        advance()
            except CaseError as error:
                if isinstance(error, TransientError) and in_hand.id not in retried:
                    retried.add(in_hand.id)
                else:
                    records.note_error(run, in_hand, error)


def _is_scored(run: Run, case: Case) -> bool:
    """Return whether a verdict rests on the case, which makes a long call worth repeating."""
    ideas = {(c.paper, c.idea or c.id): c for c in reversed(run.claims) if isinstance(c, Speed)}
    return any(
        (claim.study, claim.scored) == (case.study, case.form)
        and (case.variant, case.steps) in claim.slow + claim.fast
        for claim in ideas.values()
    )


def _run_the_suite(run: Run, visits: list[CaseId]) -> Any:
    from binobench.runner import suite  # only the worker needs pytest

    return suite.time_visits(run, visits)
