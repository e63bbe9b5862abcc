"""Count the operations of each case that the cost model will predict."""

import contextlib
from functools import partial

from binobench.analysis import costs, queries
from binobench.errors import CaseError
from binobench.profiling import profiler
from binobench.results.evidence import Counts
from binobench.results.model import Case, Run
from binobench.workers.pool import Job, WorkerPool

LONGEST_S = 1.0  # of a call that is counted. Counting makes it about twenty times as slow


def jobs(run: Run, pool: WorkerPool) -> list[Job]:
    """Return a job for each pricer whose counts the run still lacks."""
    cases = _cases_to_count(run)
    if cases and run.request.command == "explain":
        return [partial(_count_for_explain, run, pool, cases)]
    by_pricer = queries.grouped(cases, lambda case: case.variant)
    return [partial(_count, run, pool, group) for group in by_pricer.values()]


def _cases_to_count(run: Run) -> list[Case]:
    """Choose cases in plain Python. Their counts serve the same cases in the other runtimes."""
    if not (model := costs.model_of(run)):
        return []
    cases = queries.cases_of(run, costs.study_of(run))
    cases += queries.cases_of(run, model.crossover_study)
    if run.request.command == "explain":
        cases = queries.swept(run)
    done = {(counts.study, counts.variant, counts.steps) for counts in run.counts}
    return [
        case
        for case in cases
        if case.is_live and case.form in ("plain", "user")
        if not run.pricers[case.variant].is_a_control
        if (case.study, case.variant, case.steps) not in done
    ]


def _count(run: Run, pool: WorkerPool, cases: list[Case]) -> None:
    """Count the cases of one pricer."""
    pricer = run.pricers[cases[0].variant]
    ours = contextlib.nullcontext(None if pricer.user else pool.of_this_thread("checking"))
    with pool.for_user(pricer.name) if pricer.user else ours as worker:
        assert worker
        for case in cases:
            counts = Counts(case.study, case.variant, case.steps)
            if pricer.user and pricer.user.language != "Python":
                counts.obstacle = f"is in {pricer.user.language}, and only Python can be counted"
            elif (case.estimate_s or 0) > LONGEST_S:
                counts.obstacle = f"takes too long to count at M = {case.steps:,}"
            else:
                try:
                    counts = worker.call(
                        profiler.cached_counts, pricer, case.option, case.steps, case.study
                    )
                except CaseError as error:
                    counts.obstacle = f"could not be counted, since it {error}"
            run.counts.append(counts)


def _count_for_explain(run: Run, pool: WorkerPool, cases: list[Case]) -> None:
    """Count, and then drop the microbenchmarks of operations that these pricers do not use."""
    for group in queries.grouped(cases, lambda case: case.variant).values():
        _count(run, pool, group)
    model = costs.model_of(run)
    assert model
    predictable = [counts for counts in run.counts if counts.study and not counts.obstacle]
    needed = {name for counts in predictable for name in costs.operations_in(counts)}
    for operation in reversed(model.operations):  # a statement contains only earlier rows
        if operation.name in needed:
            needed |= operation.microbenchmarks["plain"].performs.keys()
    unused = {operation.pricer for operation in model.operations if operation.name not in needed}
    run.cases = [case for case in run.cases if case.variant not in unused]
