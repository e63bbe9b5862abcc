"""Choose what to watch in a run, and how long to spend on it."""

import contextlib
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from binobench.errors import Trouble, Unfit
from binobench.measure.crew import Crew, Job
from binobench.measure.discovery import Found
from binobench.measure.evidence import watching
from binobench.measure.progress import Progress
from binobench.option import AT_THE_MONEY, Option
from binobench.pricers import catalogue
from binobench.results import queries
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Run

STEPS, EXPONENTIAL_STEPS = 256, 12
SHORT_BUDGET_S, BUDGET_S = 6, 75  # after which only what the controls need is still watched


class Watched(NamedTuple):
    variant: str
    steps: int
    option: Option
    is_essential: bool = False


def jobs(run: Run, crew: Crew) -> list[Job]:
    """Evidence for each of our pricers, in both forms. A failure only leaves it out."""
    if run.request.command in ("sweep", "suite"):
        return []
    began: list[float] = []
    budget_s = SHORT_BUDGET_S if run.request.quick or run.request.users else BUDGET_S

    def job(item: Watched) -> None:
        began.append(time.monotonic())
        if item.is_essential or time.monotonic() - began[0] < budget_s:
            with contextlib.suppress(Trouble):
                _watch_both_forms(run, crew, item)

    done = {(each.variant, each.steps) for each in run.evidence}
    return [partial(job, item) for item in _wanted(run) if (item.variant, item.steps) not in done]


def watch_users(users: Sequence[Found], crew: Crew, most_steps: int = STEPS) -> None:
    """Give each sound pricer its evidence, from which its advice follows."""
    progress, sound = Progress(), [each for each in users if each.user and not each.trouble]
    budget_s = 0.1 if len(sound) <= 2 else 0.02  # watching makes a call some thirty times as slow

    def job(found: Found) -> None:
        assert found.user
        name, option = found.name, AT_THE_MONEY.as_contract(found.user.contract)
        with contextlib.suppress(Trouble):
            with crew.for_user(name) as worker:
                steps = worker.call(watching.size_for, found.user, most_steps, budget_s)
            with crew.for_user(name) as worker:
                found.evidence = worker.call(watching.watch, found.user, "user", option, steps)
            if found.evidence.machine_code:  # its lines can be counted only when interpreted
                with crew.for_user(name, NUMBA_DISABLE_JIT="1") as worker:
                    plain = worker.call(watching.watch, found.user, "plain", option, steps)
                found.evidence.lines, found.evidence.work_exponent = (
                    plain.lines,
                    plain.work_exponent,
                )
        progress.advance(1)

    if sound:
        progress.begin("watching your pricers work", [1] * len(sound))
        crew.work_through([partial(job, each) for each in sound], progress.show)
        progress.close()


def _watch_both_forms(run: Run, crew: Crew, item: Watched) -> None:
    worker, (variant, steps, option, _) = crew.of_this_lane(), item
    try:
        plain = worker.call(watching.watch, variant, "plain", option, steps)
    except Unfit:  # it needs a multiple of six
        steps -= steps % 6
        plain = worker.call(watching.watch, variant, "plain", option, steps)
    run.evidence.append(plain)
    jit = worker.call(watching.watch, variant, "jit", option, steps)
    jit.lines = plain.lines[:3]
    run.evidence.append(jit)


def _wanted(run: Run) -> list[Watched]:
    """First what the controls need, then the claims' cases, then every other variant."""
    live = [
        case
        for case in run.cases
        if case.is_live and case.form in FORMS and isinstance(case.option, Option)
        if run.pricers[case.variant].origin == "control" or catalogue.find(case.variant).is_variant
    ]
    claimed = {
        (claim.study, *case)
        for claim in run.claims
        if isinstance(claim, Speed)
        for case in claim.slow + claim.fast
    }
    wanted: dict[tuple[str, int], Watched] = {}
    for study, cases in queries.grouped(live, lambda case: case.study).items():
        control = run.descriptions[study].control
        for case in cases if not run.descriptions[study].remedies else ():
            most = _most_steps(run, case.variant)
            is_asked = run.request.command == "explain" and study in run.studies
            if is_asked:
                steps = min(max(run.request.steps), *(_most_steps(run, n) for n in run.pricers))
            elif (study, case.variant, case.steps) in claimed or (control and case.steps > 100):
                steps = min(case.steps, most)
            else:
                steps = most
            is_essential = is_asked or bool(control and control.copies != control.explains)
            assert isinstance(case.option, Option)
            if is_essential or (case.variant, steps) not in wanted:
                wanted[case.variant, steps] = Watched(
                    case.variant, steps, case.option, is_essential
                )
    for item in list(wanted.values()):  # a step's two ends are compared at one size
        before = run.pricers[item.variant].improves
        sizes = {steps for name, steps in wanted if name == before}
        if sizes and not any((item.variant, steps) in wanted for steps in sizes):
            wanted[item.variant, max(sizes)] = item._replace(steps=max(sizes))
    return sorted(wanted.values(), key=lambda item: not item.is_essential)


def _most_steps(run: Run, name: str) -> int:
    return EXPONENTIAL_STEPS if run.pricers[name].exponential else STEPS
