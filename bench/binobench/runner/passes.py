"""Make passes. A pass runs the suite in a new process for our pricers, and one for each user's.

Several passes run side by side, each pinned to its own core. They then take turns with the whole
machine, for the cases that must run alone.
"""

import contextlib
import random
import threading
from collections import deque
from collections.abc import Iterator
from functools import partial

from binobench import system
from binobench.analysis import queries
from binobench.errors import CaseError, TransientError
from binobench.results.model import Case, CaseId, Run
from binobench.runner import records, suite
from binobench.runner.schedule import Test
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import USER_ALLOWED_S, Worker

OUR_SAMPLE_S = 90  # the first sample may have to compile, where nothing can be cached


def make(run: Run, orders: list[list[Test]], pool: WorkerPool) -> None:
    """Make a pass for each list of tests. The passes are numbered from `run.passes`."""
    machine = _Machine(len(orders))
    cores = system.physical_cores() if len(orders) > 1 else [None]
    jobs = [
        partial(_make_one, run, run.passes + offset, order, cores[offset], machine, pool)
        for offset, order in enumerate(orders)
    ]
    pool.run_jobs(jobs, threads=len(jobs))


class _Machine:
    """Lets a pass have the machine to itself, once every pass has ended its shared part."""

    def __init__(self, passes: int) -> None:
        self.sharing, self.changed = passes, threading.Condition()

    @contextlib.contextmanager
    def shared(self) -> Iterator[None]:
        try:
            yield
        finally:
            with self.changed:
                self.sharing -= 1
                self.changed.notify_all()

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        with self.changed:
            self.changed.wait_for(lambda: not self.sharing)
            yield


def _make_one(
    run: Run, number: int, order: list[Test], core: int | None, machine: _Machine, pool: WorkerPool
) -> None:
    side_by_side = [test for test in order if core is not None and not test.case.runs_alone]
    alone = [test for test in order if core is None or test.case.runs_alone]
    by_owner = queries.grouped(alone, lambda test: records.owner(run, test.case.variant))
    with pool.fresh() as ours:
        # This thread is pinned too, so that reading the samples does not disturb another pass.
        with machine.shared(), system.thread_pinned_to(core):
            _sample(run, number, side_by_side, core, ours, OUR_SAMPLE_S)
        with machine.alone():
            for owner in random.sample(list(by_owner), len(by_owner)):
                if owner:
                    with pool.for_user(owner) as theirs:
                        _sample(run, number, by_owner[owner], None, theirs, USER_ALLOWED_S)
                else:
                    _sample(run, number, by_owner[owner], None, ours, OUR_SAMPLE_S)


def _sample(
    run: Run, number: int, tests: list[Test], core: int | None, worker: Worker, allowed_s: float
) -> None:
    """Run the tests. An error costs only its own case, and the rest go on in a new process."""
    waiting, retried = deque(tests), set[CaseId]()
    while waiting := deque(test for test in waiting if test.case.is_live):
        worker.send(suite.take_samples, run, list(waiting), core)
        try:
            while waiting:
                _receive(number, waiting[0].case, worker, allowed_s)
                waiting.popleft()
        except CaseError as error:  # replies come in order, so it is from the first waiting test
            worker.abandon()
            case = waiting[0].case
            if isinstance(error, TransientError) and case.id not in retried:
                retried.add(case.id)  # a fault of the machine gets a second try
            elif case.is_live:
                records.note_error(run, case, error)
        else:
            with contextlib.suppress(CaseError):
                worker.receive()  # the end of pytest's session


def _receive(number: int, case: Case, worker: Worker, allowed_s: float) -> None:
    worker.allowed_s = allowed_s + 30 * records.call_s(case)
    timed: suite.Timed = worker.receive()
    assert timed.case == case.id
    records.note_samples(case, number, timed.seconds, timed.price, timed.rms_error)
