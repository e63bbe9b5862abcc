"""List the untimed work that a run still lacks: compiling, checking prices and making tables."""

import contextlib
from collections.abc import Iterator
from functools import partial

from binobench.analysis import queries
from binobench.errors import CaseError
from binobench.results.model import FORMS, Run
from binobench.runner import experiments, records, tasks
from binobench.runner.effort import Effort
from binobench.studies import RECOMPUTED, STUDIES
from binobench.studies.study import Study
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.worker import Worker

EXPONENTIAL_MEMORY_STEPS = 12


def compile_jobs(run: Run, effort: Effort, pool: WorkerPool) -> list[Job]:
    """Return jobs that time each of our pricers' compilation, in a process of its own."""

    def job(name: str) -> None:
        try:
            with pool.fresh() as worker:
                run.pricers[name].compile_s = worker.call(tasks.compile_time, run.pricers[name])
        except CaseError as error:  # if the pricer is broken, checking it will say so
            run.missing_evidence[f"the compile time of {name}"] = f"compiling it {error}"

    if not effort.times_compilation:
        return []
    slowest_first = queries.named(run, "project") + queries.named(run, "paper")
    lacking = [n for n in slowest_first if not (run.pricers[n].compile_s or run.pricers[n].series)]
    return [partial(job, name) for name in lacking]


def check_jobs(run: Run, effort: Effort, pool: WorkerPool) -> list[Job]:
    """Return jobs that check each pricer, estimate its cases and find its peak memory."""

    def job(names: list[str]) -> None:
        for name in names:
            with _worker_for(run, pool, name) as worker:
                _check(run, effort, name, worker)

    # Our tuned pricers take longest, so they go first. Their shared helpers then compile only once.
    ours = queries.named(run, "project")
    others = [name for name in run.pricers if name not in ours]
    to_check = [
        name for name in others if run.pricers[name].origin != "user" or _is_live(run, name)
    ]
    return [partial(job, batch) for batch in (ours, *([name] for name in to_check)) if batch]


def experiment_jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return jobs for the tables and printed values, from the variants whose prices are right."""

    def table(name: str) -> None:
        with _noting_failure(run, f"study {name}"):
            worker = pool.of_this_thread("experiments")
            run.tables[name] = worker.call(experiments.table, name, run.request)

    def checks(id: str, form: str) -> None:
        with _noting_failure(run, f"claim {id} {form}"):
            values = pool.of_this_thread("experiments").call(experiments.checks, id, form)
            run.checks.setdefault(id, {})[form] = values

    correct = _correct_pricers(run)
    jobs: list[Job] = [
        partial(table, study.name)
        for study in _studies(run)
        if study.table and set(study.needs) <= correct and study.name not in run.tables
    ]
    for claim in () if run.request.terms else run.claims:
        is_asked_for = claim.id in RECOMPUTED and claim.study in run.studies
        if is_asked_for and set(RECOMPUTED[claim.id].needs) <= correct:
            lacking = [form for form in FORMS if form not in run.checks.get(claim.id, {})]
            jobs += [partial(checks, claim.id, form) for form in lacking]
    return jobs


def drop_results_of_wrong_pricers(run: Run) -> None:
    """Drop the tables of any pricer that was found to be wrong later, while it was timed."""
    correct = _correct_pricers(run)
    run.tables = {
        name: rows for name, rows in run.tables.items() if set(STUDIES[name].needs) <= correct
    }
    run.checks = {
        id: values for id, values in run.checks.items() if set(RECOMPUTED[id].needs) <= correct
    }


def _studies(run: Run) -> list[Study]:
    asked = [STUDIES[name] for name in run.studies]
    return [study.with_terms(run.request.terms) for study in asked] if run.request.terms else asked


def _is_live(run: Run, name: str) -> bool:
    return any(case.variant == name and case.is_live for case in run.cases)


def _check(run: Run, effort: Effort, name: str, worker: Worker) -> None:
    pricer, cases = run.pricers[name], [case for case in run.cases if case.variant == name]
    forms = [case.form for case in cases]
    if any(name in needs for study in _studies(run) for needs in study.needs_of_experiments()):
        forms += FORMS
    for form in dict.fromkeys(forms):
        compile_s = records.validate(run, name, form, worker)
        if not pricer.series:
            pricer.compile_s = pricer.compile_s or compile_s
    for case in cases:
        records.estimate(run, case, worker)
    with _noting_failure(run, f"memory of {name}"):
        _find_memory(run, effort, name, worker)


@contextlib.contextmanager
def _worker_for(run: Run, pool: WorkerPool, name: str) -> Iterator[Worker]:
    if records.owner(run, name):
        with pool.for_user(name) as worker:
            yield worker
    else:
        yield pool.of_this_thread("checking")


def _find_memory(run: Run, effort: Effort, name: str, worker: Worker) -> None:
    pricer, cases = run.pricers[name], [c for c in run.cases if c.variant == name and c.is_live]
    is_visible = not pricer.user or pricer.user.language == "Python"  # to tracemalloc
    is_wanted = pricer.origin in ("paper", "project", "user") and pricer.exponent != 0
    if not (cases and is_visible and is_wanted and name in _correct_pricers(run)):
        return
    pricer.memory_steps = EXPONENTIAL_MEMORY_STEPS if pricer.exponential else effort.memory_steps
    if pricer.user:
        pricer.memory_steps = min(pricer.memory_steps, max(case.steps for case in cases))
    for form in {case.form for case in cases} & {*FORMS, "user"} - set(pricer.peak_bytes):
        pricer.peak_bytes[form] = worker.call(tasks.memory, pricer, form, pricer.memory_steps)


def _correct_pricers(run: Run) -> set[str]:
    """Return the pricers that have not failed or been wrong in the forms that experiments use."""
    bad = [case for case in run.cases if case.status in ("wrong", "failed")]
    broken = {case.variant for case in bad if case.form in (*FORMS, "user")}
    return {name for name, pricer in run.pricers.items() if not pricer.faults} - broken


@contextlib.contextmanager
def _noting_failure(run: Run, what: str) -> Iterator[None]:
    try:
        yield
    except CaseError as error:
        run.failures[what] = str(error)
