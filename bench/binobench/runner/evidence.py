"""Choose what to profile in a run, and how long to spend on it."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from binobench.discovery import replacement
from binobench.discovery.search import UserPricer
from binobench.errors import CaseError, Skipped
from binobench.option import AT_THE_MONEY, Option
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Run, UserCall
from binobench.timing import budgets
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.progress import Progress

STEPS, EXPONENTIAL_STEPS = 256, 12
MOST_REWRITES = 8
SHORT_BUDGET_S, BUDGET_S = 4, 75


class Wanted(NamedTuple):
    variant: str
    steps: int
    option: Option


def jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return a job to profile each of our pricers. One that fails only records its reason."""
    if run.request.command in ("sweep", "suite"):
        return []
    began: list[float] = []
    is_short = run.request.command == "run" and (run.request.quick or run.request.users)
    budget_s = SHORT_BUDGET_S if is_short else BUDGET_S

    def job(item: Wanted) -> None:
        began.append(time.monotonic())
        what = f"{item.variant} at M = {item.steps}"
        run.missing_evidence.pop(what, None)
        if time.monotonic() - began[0] < budget_s * budgets.slowness():
            try:
                _profile_both_forms(run, pool, item)
            except CaseError as error:
                run.missing_evidence[what] = f"profiling it {error}"
        else:
            run.missing_evidence[what] = "this run had no time left for profiling"

    done = {(each.variant, each.steps) for each in run.evidence}
    return [partial(job, item) for item in _wanted(run) if (item.variant, item.steps) not in done]


def profile_users(users: Sequence[UserPricer], pool: WorkerPool, most_steps: int = STEPS) -> None:
    """Give each sound pricer its evidence, from which its advice follows, and a replacement."""
    sound = [each for each in users if each.user and not each.error]
    budget_s = 0.1 if len(sound) <= 2 else 0.02  # profiling makes a call some thirty times as slow

    def profile(found: UserPricer, user: UserCall) -> None:
        name, option = found.name, AT_THE_MONEY.as_contract(user.contract)
        try:
            with pool.for_user(name) as worker:
                steps = worker.call(profiler.size_for, user, most_steps, budget_s)
                found.evidence = worker.call(profiler.profile, user, "user", option, steps)
            if found.evidence.machine_code:  # its lines can be counted only when interpreted
                with pool.for_user(name, NUMBA_DISABLE_JIT="1") as worker:
                    plain = worker.call(profiler.profile, user, "plain", option, steps)
                found.evidence.lines = plain.lines
                found.evidence.work_exponent = plain.work_exponent
        except CaseError as error:
            found.missing_evidence = f"profiling it {error}"

    def rewrite(found: UserPricer, user: UserCall) -> None:
        try:
            if len(sound) > MOST_REWRITES:
                raise Skipped("this run has too many pricers, so run `binobench explain` on it")
            with pool.for_user(found.name) as worker:
                worker.allowed_s *= 4  # it prices hundreds of options
                found.rewrite = worker.call(replacement.rewrite, user)
        except CaseError as error:
            found.no_rewrite = str(error)

    if jobs := [partial(job, each, each.user) for each in sound for job in (profile, rewrite)]:  # type: ignore[arg-type]
        pool.run_jobs(jobs, Progress("profiling and rewriting your pricers", len(jobs)))


def _profile_both_forms(run: Run, pool: WorkerPool, item: Wanted) -> None:
    worker, (variant, steps, option) = pool.of_this_thread(), item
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
    """List each variant once, those that a claim is about first."""
    live = {
        case.variant: case.option
        for case in reversed(run.cases)
        if case.is_live and case.form in FORMS and isinstance(case.option, Option)
        if catalogue.find(case.variant).is_variant
    }
    if run.request.command == "explain":
        steps = min(max(run.request.steps), *(_most_steps(run, name) for name in run.pricers))
        return [Wanted(name, steps, option) for name, option in live.items()]
    speeds = [claim for claim in run.claims if isinstance(claim, Speed)]
    claimed = {name for claim in speeds for name, _ in claim.slow + claim.fast}
    names = sorted(run.pricers.keys() & live, key=lambda name: (name not in claimed, name))
    return [Wanted(name, _most_steps(run, name), live[name]) for name in names]


def _most_steps(run: Run, name: str) -> int:
    return EXPONENTIAL_STEPS if run.pricers[name].exponential else STEPS
