"""Choose what to profile in a run, and write a replacement for each user's pricer."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from binobench.errors import CaseError, Skipped
from binobench.option import AT_THE_MONEY, Option
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Run
from binobench.runner.effort import Effort
from binobench.users.record import UserPricer
from binobench.users.rewrite import checking
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.progress import Progress

STEPS, EXPONENTIAL_STEPS = 256, 12
MOST_REWRITES = 8
REWRITE_ALLOWED_S = 600  # it prices thousands of options
HEADLINE = ("higham.euro4", "higham.euro5")
OTHERS = f"the variants other than {' and '.join(HEADLINE)}"
UNCLAIMED = "the variants that no claim is about"


class ToProfile(NamedTuple):
    variant: str
    steps: int
    option: Option


def jobs(run: Run, effort: Effort, pool: WorkerPool) -> list[Job]:
    """Return a job to profile each of our variants. One that fails only records its reason."""
    deadline = time.monotonic() + effort.profiling_s

    def job(item: ToProfile) -> None:
        what = f"{item.variant} at M = {item.steps}"
        run.missing_evidence.pop(what, None)
        if time.monotonic() > deadline:
            run.missing_evidence[what] = "this run had no time left for profiling"
            return
        try:
            _profile_both_forms(run, pool, item)
        except CaseError as error:
            run.missing_evidence[what] = f"profiling it {error}"

    done = {each.variant for each in run.evidence}
    return [partial(job, item) for item in _chosen(run, effort) if item.variant not in done]


def profile_users(
    pricers: Sequence[UserPricer], pool: WorkerPool, steps: int = STEPS, longest_call_s: float = 1
) -> None:
    """Give each sound pricer its evidence, from which its advice follows, and a replacement.

    A replacement is checked on trees up to the size at which the original takes `longest_call_s`.
    """
    sound = [each for each in pricers if each.is_sound]
    budget_s = 0.1 if len(sound) <= 2 else 0.02  # profiling makes a call some thirty times as slow
    to_do: list[Job] = []
    for found in sound:
        if len(sound) > MOST_REWRITES:
            found.no_rewrite = "this run has too many pricers, so run `binobench explain` on it"
        else:
            to_do.append(partial(_rewrite, found, pool, longest_call_s))
        if found.user and found.user.language == "Python":
            to_do.append(partial(_profile_user, found, pool, steps, budget_s))
    if to_do:
        pool.run_jobs(to_do, Progress("Profiling and rewriting your pricers", len(to_do)))


def _profile_user(found: UserPricer, pool: WorkerPool, most_steps: int, budget_s: float) -> None:
    assert found.user
    user, option = found.user, AT_THE_MONEY.as_contract(found.user.contract)
    try:
        with pool.for_user(found.name) as worker:
            steps = worker.call(profiler.size_for, user, most_steps, budget_s)
            found.evidence = worker.call(profiler.profile, user, "user", option, steps)
        if found.evidence.machine_code:  # its lines can be counted only when interpreted
            with pool.for_user(found.name, NUMBA_DISABLE_JIT="1") as worker:
                plain = worker.call(profiler.profile, user, "plain", option, steps)
            found.evidence.lines = plain.lines
            found.evidence.work_exponent = plain.work_exponent
    except CaseError as error:
        found.missing_evidence = f"profiling it {error}"


def _rewrite(found: UserPricer, pool: WorkerPool, longest_call_s: float) -> None:
    try:
        with pool.for_user(found.name) as worker:
            worker.allowed_s = REWRITE_ALLOWED_S
            found.replacement = worker.call(checking.rewrite, found.user, longest_call_s)
    except CaseError as error:
        found.no_rewrite = str(error)


def _profile_both_forms(run: Run, pool: WorkerPool, item: ToProfile) -> None:
    worker, (variant, steps, option) = pool.of_this_thread("profiling"), item
    try:
        plain = worker.call(profiler.profile, variant, "plain", option, steps)
    except Skipped:  # it needs a multiple of six
        steps -= steps % 6
        plain = worker.call(profiler.profile, variant, "plain", option, steps)
    run.evidence.append(plain)
    jit = worker.call(profiler.profile, variant, "jit", option, steps)
    jit.lines = plain.lines[:3]
    run.evidence.append(jit)


def _chosen(run: Run, effort: Effort) -> list[ToProfile]:
    """List each variant once, on the option of its first case."""
    if effort.profiles == "none":
        return []
    options: dict[str, Option] = {}
    for case in run.cases:
        is_variant = case.form in FORMS and catalogue.built_in()[case.variant].is_variant
        if is_variant and case.is_live and isinstance(case.option, Option):
            options.setdefault(case.variant, case.option)

    claims = [c for c in run.claims if isinstance(c, Speed) and c.study in run.descriptions]
    claimed = {name for claim in claims for name, _ in claim.slow + claim.fast} & options.keys()
    if effort.profiles == "claimed" and claimed and claimed != options.keys():
        run.missing_evidence[UNCLAIMED] = "profiling them waits for --full"
        options = {name: option for name, option in options.items() if name in claimed}

    if effort.profiles == "headline" and options.keys() > set(HEADLINE):
        run.missing_evidence[OTHERS] = "a quick run does not profile them"
        options = {name: options[name] for name in HEADLINE}

    def steps_for(name: str) -> int:
        """Counts are compared only at one size, so a pair that is explained shares the smaller."""
        together = options if len(options) <= 2 else [name]
        is_exponential = any(run.pricers[each].exponential for each in together)
        return min(
            max(run.request.steps, default=STEPS), EXPONENTIAL_STEPS if is_exponential else STEPS
        )

    return [ToProfile(name, steps_for(name), option) for name, option in options.items()]
