"""Choose what to profile in a run, and how long to spend on it."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from binobench.analysis import queries
from binobench.discovery.search import UserPricer
from binobench.errors import CaseError, Skipped
from binobench.option import AT_THE_MONEY, Option
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Run
from binobench.timing import budgets
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.progress import Progress

STEPS, EXPONENTIAL_STEPS = 256, 12
SHORT_BUDGET_S, BUDGET_S = 6, 75  # after which only what the controls need is still profiled


class Wanted(NamedTuple):
    variant: str
    steps: int
    option: Option
    is_essential: bool = False


def jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return a job to profile each of our pricers. One that fails only records its reason."""
    if run.request.command in ("sweep", "suite"):
        return []
    began: list[float] = []
    budget_s = SHORT_BUDGET_S if run.request.quick or run.request.users else BUDGET_S

    def job(item: Wanted) -> None:
        began.append(time.monotonic())
        what = f"{item.variant} at M = {item.steps}"
        run.missing_evidence.pop(what, None)
        if item.is_essential or time.monotonic() - began[0] < budget_s * budgets.slowness():
            try:
                _profile_both_forms(run, pool, item)
            except CaseError as error:
                run.missing_evidence[what] = f"profiling it {error}"
        else:
            run.missing_evidence[what] = "this run had no time left for profiling"

    done = {(each.variant, each.steps) for each in run.evidence}
    return [partial(job, item) for item in _wanted(run) if (item.variant, item.steps) not in done]


def profile_users(users: Sequence[UserPricer], pool: WorkerPool, most_steps: int = STEPS) -> None:
    """Give each sound pricer its evidence, from which its advice follows."""
    sound = [each for each in users if each.user and not each.error]
    budget_s = 0.1 if len(sound) <= 2 else 0.02  # profiling makes a call some thirty times as slow

    def job(found: UserPricer) -> None:
        assert found.user
        name, option = found.name, AT_THE_MONEY.as_contract(found.user.contract)
        try:
            with pool.for_user(name) as worker:
                steps = worker.call(profiler.size_for, found.user, most_steps, budget_s)
            with pool.for_user(name) as worker:
                found.evidence = worker.call(profiler.profile, found.user, "user", option, steps)
            if found.evidence.machine_code:  # its lines can be counted only when interpreted
                with pool.for_user(name, NUMBA_DISABLE_JIT="1") as worker:
                    plain = worker.call(profiler.profile, found.user, "plain", option, steps)
                found.evidence.lines, found.evidence.work_exponent = (
                    plain.lines,
                    plain.work_exponent,
                )
        except CaseError as error:
            found.missing_evidence = f"profiling it {error}"

    if sound:
        progress = Progress("profiling your pricers", len(sound))
        pool.run_jobs([partial(job, each) for each in sound], progress)


def _profile_both_forms(run: Run, pool: WorkerPool, item: Wanted) -> None:
    worker, (variant, steps, option, _) = pool.of_this_thread(), item
    try:
        plain = worker.call(profiler.profile, variant, "plain", option, steps)
    except Skipped:  # it needs a multiple of six
        steps -= steps % 6
        plain = worker.call(profiler.profile, variant, "plain", option, steps)
    run.evidence.append(plain)
    jit = worker.call(profiler.profile, variant, "jit", option, steps)
    jit.lines = plain.lines[:3]
    run.evidence.append(jit)


def _wanted(run: Run) -> list[Wanted]:
    """List first what the controls need, then the claims' cases, then every other variant."""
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
    wanted: dict[tuple[str, int], Wanted] = {}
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
                wanted[case.variant, steps] = Wanted(case.variant, steps, case.option, is_essential)
    for item in list(wanted.values()):  # a step's two ends are compared at one size
        before = run.pricers[item.variant].improves
        sizes = {steps for name, steps in wanted if name == before}
        if sizes and not any((item.variant, steps) in wanted for steps in sizes):
            wanted[item.variant, max(sizes)] = item._replace(steps=max(sizes))
    return sorted(wanted.values(), key=lambda item: not item.is_essential)


def _most_steps(run: Run, name: str) -> int:
    return EXPONENTIAL_STEPS if run.pricers[name].exponential else STEPS
