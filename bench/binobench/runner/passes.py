"""Make one pass: run the suite in a fresh process for our pricers, and in one for each user's."""

import random
from collections import deque

from binobench.analysis import queries
from binobench.errors import CaseError, TransientError
from binobench.results.model import Case, CaseId, Run
from binobench.runner import records, suite
from binobench.runner.schedule import Test
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import USER_ALLOWED_S, Worker

OUR_SAMPLE_S = 90  # the first may have to compile, where nothing can be cached


def make(run: Run, order: list[Test], pool: WorkerPool) -> None:
    by_process = queries.grouped(order, lambda test: records.owner(run, test.case.variant))
    for owner in random.sample(list(by_process), len(by_process)):
        waiting, retried = deque(by_process[owner]), set[CaseId]()
        while waiting:
            with pool.for_user(owner) if owner else pool.fresh() as worker:
                try:
                    _take(run, waiting, worker, USER_ALLOWED_S if owner else OUR_SAMPLE_S)
                except CaseError as error:
                    _note(run, waiting[0].case, error, retried)
            waiting = deque(test for test in waiting if test.case.is_live)


def _take(run: Run, waiting: deque[Test], worker: Worker, allowed_s: float) -> None:
    """The samples come in order, so an error or a crash belongs to the first that is waiting."""
    worker.send(suite.take_samples, run, list(waiting))
    while waiting:
        case = waiting[0].case
        worker.allowed_s = allowed_s + 30 * records.call_s(case)
        timed: suite.Timed = worker.receive()
        assert timed.case == case.id
        records.note_samples(case, run.passes, timed.seconds, timed.price, timed.rms_error)
        waiting.popleft()


def _note(run: Run, case: Case, error: CaseError, retried: set[CaseId]) -> None:
    """A fault of the machine gets a second try."""
    if isinstance(error, TransientError) and case.id not in retried:
        retried.add(case.id)
    else:
        records.note_error(run, case, error)
