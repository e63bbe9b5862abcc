"""The work of a run that times nothing, as the jobs that the run still lacks."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from binobench.analysis import queries
from binobench.errors import CaseError
from binobench.results.model import FORMS, Run
from binobench.runner import experiments, records, tasks
from binobench.studies import RECOMPUTED, STUDIES
from binobench.studies.study import Study
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.worker import Worker


def compile_jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return jobs that time each of our pricers' compilation from cold, if there is time."""

    def job(name: str) -> None:
        try:
            run.pricers[name].compile_s = pool.of_this_thread().call(tasks.compile_alone, name)
        except CaseError as error:  # if the pricer is broken, validating it will say so
            run.missing_evidence[f"the compile time of {name}"] = f"compiling it {error}"

    slowest_first = queries.named(run, "project") + queries.named(run, "paper")
    return [
        partial(job, name)
        for name in (slowest_first if run.request.is_thorough else ())
        if not (run.pricers[name].compile_s or run.pricers[name].series)
    ]


def pricer_jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return jobs that validate each pricer, estimate its cases and find its peak memory."""
    # Ours take longest, so they go first. In one process, their shared helpers compile only once.
    own = queries.named(run, "project")
    batches = [own, *([name] for name in run.pricers if name not in own)]
    return [partial(_prepare, run, pool, batch) for batch in batches if batch]


def experiment_jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return jobs for the tables and printed values, from the variants whose prices are right."""
    sound = _sound(run)

    def table(name: str) -> None:
        run.tables[name] = pool.of_this_thread().call(experiments.table, name, run.request)

    def checks(id: str, form: str) -> None:
        found = pool.of_this_thread().call(experiments.checks, id, form)
        run.checks.setdefault(id, {})[form] = found

    jobs: dict[str, Job] = {}
    for study in _studies(run):
        if study.table and set(study.needs) <= sound and study.name not in run.tables:
            jobs[f"study {study.name}"] = partial(table, study.name)
    for claim in run.claims:
        if claim.id in RECOMPUTED and claim.study in run.studies and not run.request.terms:
            forms = [form for form in FORMS if form not in run.checks.get(claim.id, {})]
            for form in forms if set(RECOMPUTED[claim.id].needs) <= sound else ():
                jobs[f"claim {claim.id} {form}"] = partial(checks, claim.id, form)
    return [partial(_noting_failure, run, what, job) for what, job in jobs.items()]


def _studies(run: Run) -> list[Study]:
    asked = [STUDIES[name] for name in run.studies] if run.request.command == "run" else []
    return [study.with_terms(run.request.terms) for study in asked] if run.request.terms else asked


def _prepare(run: Run, pool: WorkerPool, names: list[str]) -> None:
    for name in names:
        info, cases = run.pricers[name], [case for case in run.cases if case.variant == name]
        if info.origin == "user" and not any(case.is_live for case in cases):
            continue
        with _worker_for(run, pool, name) as worker:
            forms = list(dict.fromkeys(case.form for case in cases))
            if any(
                name in needs for study in _studies(run) for needs in study.needs_of_experiments()
            ):
                forms = list(FORMS)
            for form in forms:
                compile_s = records.validate(run, name, form, worker)
                if run.request.command == "run" and not info.series:  # else from a cache
                    info.compile_s = info.compile_s or compile_s
            for case in cases:
                records.estimate(run, case, worker)
            _noting_failure(run, f"memory of {name}", partial(_memory, run, name, forms, worker))


@contextlib.contextmanager
def _worker_for(run: Run, pool: WorkerPool, name: str) -> Iterator[Worker]:
    if run.pricers[name].origin == "user":
        with pool.for_user(name) as worker:
            yield worker
    else:
        yield pool.of_this_thread()


def _memory(run: Run, name: str, forms: list[str], worker: Worker) -> None:
    info = run.pricers[name]
    sizes = [case.steps for case in run.cases if case.variant == name and case.is_live]
    wanted = info.origin in ("paper", "project", "user") and info.exponent != 0
    if not (wanted and sizes and name in _sound(run)):
        return
    steps = 12 if info.exponential else 384 if run.request.is_thorough else 96
    info.memory_steps = min(steps, max(sizes)) if info.origin == "user" else steps
    for form in forms:
        if form not in info.peak_bytes:
            arguments = records.reference(run, name), form, info.memory_steps
            info.peak_bytes[form] = worker.call(tasks.memory, *arguments)


def _sound(run: Run) -> set[str]:
    broken = {case.variant for case in run.cases if case.status in ("wrong", "failed")}
    return set(run.pricers) - broken - {what.rpartition(" ")[0] for what in list(run.failures)}


def _noting_failure(run: Run, what: str, job: Callable[[], Any]) -> None:
    try:
        job()
    except CaseError as error:
        run.failures[what] = str(error)
