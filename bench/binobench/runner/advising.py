"""Gather the evidence for advice on a user's pricer: a profile, and a faster replacement."""

from collections.abc import Sequence
from functools import partial

from binobench.errors import CaseError, TooSlow
from binobench.pricers.runnable import usual_option
from binobench.profiling import profiler
from binobench.results.model import Run
from binobench.results.pricer import Pricer
from binobench.users.rewrite import agreement
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.progress import Progress

STEPS = 256
MOST_REWRITES = 8
REWRITE_ALLOWED_S = 30  # plus the time for five of the longest calls


def replacements(
    users: Sequence[Pricer], pool: WorkerPool, longest_call_s: float = 1
) -> list[Pricer]:
    """Write a replacement for each pricer that passed, or record why there is none.

    The two are compared on trees up to the size at which the original takes `longest_call_s`.
    """
    passed = [user for user in users if user.has_passed and not user.not_timed]
    written: dict[str, Pricer] = {}

    def job(user: Pricer) -> None:
        try:
            with pool.for_user(user.name) as worker:
                worker.allowed_s = REWRITE_ALLOWED_S + 5 * longest_call_s
                written[user.name] = worker.call(agreement.rewrite, user, longest_call_s)
        except TooSlow:
            user.no_rewrite = "comparing it with a fast path took too long"
        except CaseError as error:
            user.no_rewrite = str(error)

    if len(passed) > MOST_REWRITES:
        for user in passed:
            user.no_rewrite = "this run has too many pricers, so run `binobench explain` on it"
        return []
    _run(pool, "Writing faster versions of your pricers", [partial(job, user) for user in passed])
    return [written[user.name] for user in passed if user.name in written]


def with_profiles(run: Run, pool: WorkerPool, most_steps: int = STEPS) -> Run:
    passed = [
        pricer
        for pricer in run.pricers.values()
        if pricer.has_passed and not pricer.not_timed
        if pricer.user and pricer.user.language == "Python"
    ]
    budget_s = 0.1 if len(passed) <= 2 else 0.02  # profiling makes a call some thirty times as slow

    def job(user: Pricer) -> None:
        option = usual_option(user)
        try:
            with pool.for_user(user.name) as worker:
                steps = worker.call(profiler.size_for, user, most_steps, budget_s)
                evidence = worker.call(profiler.profile, user, "user", option, steps)
            run.evidence.append(evidence)
            if evidence.machine_code:  # its lines can be counted only when interpreted
                with pool.for_user(user.name, NUMBA_DISABLE_JIT="1") as worker:
                    plain = worker.call(profiler.profile, user, "plain", option, steps)
                evidence.lines, evidence.work_exponent = plain.lines, plain.work_exponent
        except CaseError as error:
            run.missing_evidence[user.name] = f"profiling it {error}"

    _run(pool, "Profiling your pricers", [partial(job, user) for user in passed])
    return run


def _run(pool: WorkerPool, title: str, jobs: list[Job]) -> None:
    if jobs:
        pool.run_jobs(jobs, Progress(title, len(jobs)))
