"""Choose the cases of a timing pass, and hand them to the suite in a fresh process."""

import random
from collections import deque
from collections.abc import Callable

from binobench.errors import Disturbed, Trouble
from binobench.measure import driving, recording
from binobench.measure.crew import Crew
from binobench.measure.worker import OUR_ALLOWED_S
from binobench.option import Book
from binobench.results import queries, stats
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Case, CaseId, Run
from binobench.results.stats import Estimate

LEAST_PASSES, MOST_PASSES = 3, 21
SURE_PASSES = 6  # the fewest that give a 95% interval
TIGHT = 1.08  # an interval's high end over its low end
ONCE_S = 5  # a longer call is timed once
MOST_CASE_S = 1.5  # after the least passes, a case that has had this long gets no more


def due(run: Run) -> list[Case]:
    """The cases that need another pass."""
    loose = set() if run.request.quick else _loose(run)

    def is_due(case: Case) -> bool:
        passes = len(case.seconds)
        if passes and call_s(case) > ONCE_S:
            return False
        if passes < LEAST_PASSES:
            return True
        affordable = passes * call_s(case) < MOST_CASE_S and passes < MOST_PASSES
        return affordable and case.id in loose

    return [case for case in run.cases if case.is_live and is_due(case)]


def ordered(run: Run, cases: list[Case]) -> list[Case]:
    """Shuffled, but with the cases of one study and size side by side, since machines drift.

    A user's cases stay together instead, because they share a process.
    """
    draw = random.Random(f"{run.created} {run.passes}")

    def group(case: Case) -> tuple[str, object]:
        is_user = run.pricers[case.variant].origin == "user"
        return case.study, case.variant if is_user else (case.steps, case.option)

    groups = queries.grouped(cases, group)
    study_places = {study: draw.random() for study, _ in groups}
    order = sorted(groups, key=lambda key: (study_places[key[0]], draw.random()))
    # Within a group, slow cases go last, where they part no quick ones.
    return [
        case
        for key in order
        for case in sorted(groups[key], key=lambda c: (call_s(c) > recording.SLOW_S, draw.random()))
    ]


def time_pass(run: Run, cases: list[Case], crew: Crew, on_done: Callable[[Case], None]) -> None:
    """After any trouble, the rest of the cases go to another fresh process."""
    waiting, disturbed = deque(cases), set[CaseId]()
    while waiting := deque(case for case in waiting if case.is_live):
        with crew.fresh() as worker:
            worker.send(driving.drive_suite, run, [case.id for case in waiting])
            try:
                while waiting:
                    case = waiting.popleft()
                    worker.allowed_s = OUR_ALLOWED_S + 30 * call_s(case)
                    recording.note_time(case, run.passes, *worker.receive())
                    if call_s(case) > ONCE_S and len(case.seconds) == 1:
                        case.reason = f"timed once, since a call takes over {ONCE_S} s"
                    on_done(case)
            except Trouble as trouble:
                if isinstance(trouble, Disturbed) and case.id not in disturbed:
                    disturbed.add(case.id)
                    waiting.appendleft(case)
                else:
                    recording.note_trouble(run, case, trouble)
                    on_done(case)


def call_s(case: Case) -> float:
    if not case.seconds:
        return case.estimate_s or 0.0
    return min(case.seconds.values()) * (
        case.option.options if isinstance(case.option, Book) else 1
    )


def _loose(run: Run) -> set[CaseId]:
    """The cases whose time, or any ratio that they take part in, still has a wide interval."""
    cases = queries.by_id(run)
    ratios = [([over], [case]) for over, case in queries.ratio_pairs(run)]
    for claim in run.claims:
        if isinstance(claim, Speed):
            ratios += [queries.sides(cases, claim, form) for form in FORMS]
    found = {c.id for c in run.cases if c.seconds and not _is_tight(queries.time_of(c))}
    for slow, fast in ratios:
        sides = [[case.seconds for case in side] for side in (slow, fast)]
        # More passes of the others cannot tighten a ratio with a case that has had all its time.
        can_tighten = all(len(c.seconds) * call_s(c) < MOST_CASE_S for c in slow + fast)
        if slow and can_tighten and not _is_tight(stats.ratio(*sides)):
            found.update(case.id for case in slow + fast)
    return found


def _is_tight(estimate: Estimate) -> bool:
    low, high = estimate.ends()
    return estimate.passes >= SURE_PASSES and high / low <= TIGHT
