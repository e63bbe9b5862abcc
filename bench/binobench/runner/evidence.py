"""Choose which of our variants a run profiles, and make the jobs that gather the evidence."""

import time
from functools import partial
from typing import NamedTuple

from binobench.errors import CaseError, Skipped
from binobench.option import Option
from binobench.pricers import catalogue
from binobench.profiling import profiler
from binobench.results.descriptions import Speed
from binobench.results.model import FORMS, Run
from binobench.runner import counting
from binobench.runner.effort import Effort
from binobench.workers.pool import Job, WorkerPool

STEPS, EXPONENTIAL_STEPS = 256, 12
HEADLINE = ("higham.euro4", "higham.euro5")
OTHERS = f"the variants other than {' and '.join(HEADLINE)}"
UNCLAIMED = "the variants that no claim is about"


class ToProfile(NamedTuple):
    variant: str
    steps: int
    option: Option


def jobs(run: Run, effort: Effort, pool: WorkerPool) -> list[Job]:
    """Return the jobs that profile variants and count operations. A failure is only recorded."""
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

    done = {evidence.variant for evidence in run.evidence}
    profiling = [partial(job, item) for item in _chosen(run, effort) if item.variant not in done]
    return [*profiling, *counting.jobs(run, pool)]


def _profile_both_forms(run: Run, pool: WorkerPool, item: ToProfile) -> None:
    worker, (variant, steps, option) = pool.of_this_thread("profiling"), item
    try:
        plain = worker.call(profiler.cached_profile, run.pricers[variant], "plain", option, steps)
    except Skipped:  # it needs a multiple of six
        steps -= steps % 6
        plain = worker.call(profiler.cached_profile, run.pricers[variant], "plain", option, steps)
    run.counts.append(worker.call(profiler.cached_counts, run.pricers[variant], option, steps))
    run.evidence.append(plain)
    jit = worker.call(profiler.cached_profile, run.pricers[variant], "jit", option, steps)
    run.evidence.append(jit)


def _chosen(run: Run, effort: Effort) -> list[ToProfile]:
    """List each variant once, on the option of its first case."""
    if effort.profiles == "none":
        return []
    options: dict[str, Option] = {}
    for case in run.cases:
        if case.study in run.descriptions and run.descriptions[case.study].figure == "runtimes":
            continue  # the cost model explains these cases
        is_variant = case.form in FORMS and catalogue.built_in()[case.variant].is_variant
        if is_variant and case.is_live and isinstance(case.option, Option):
            options.setdefault(case.variant, case.option)

    claims = [c for c in run.claims if isinstance(c, Speed) and c.study in run.descriptions]
    claimed = {name for claim in claims for name, _ in claim.slow + claim.fast} & options.keys()
    if effort.profiles == "claimed" and claimed and claimed != options.keys():
        run.missing_evidence[UNCLAIMED] = "they are profiled only under --full"
        options = {name: option for name, option in options.items() if name in claimed}

    if effort.profiles == "headline" and options.keys() > set(HEADLINE):
        run.missing_evidence[OTHERS] = "a quick run does not profile them"
        options = {name: options[name] for name in HEADLINE}

    def steps_for(name: str) -> int:
        """Counts are compared only at one size, so a pair that is explained shares the smaller."""
        together = options if len(options) <= 2 else [name]
        is_exponential = any(run.pricers[other].exponential for other in together)
        return min(
            max(run.request.steps, default=STEPS), EXPONENTIAL_STEPS if is_exponential else STEPS
        )

    return [ToProfile(name, steps_for(name), option) for name, option in options.items()]
