"""A run's workers, and the temporary folder that they share."""

import contextlib
import hashlib
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Self

from binobench import scratch
from binobench.measure import process
from binobench.measure.worker import OUR_ALLOWED_S, USER_ALLOWED_S, Closed, Worker

Job = Callable[[], None]

MOST_LANES = 2  # more would disturb the compile times and the estimates


class Crew:
    def __init__(self, folder: Path, cold: bool = False) -> None:
        """With `cold`, our variants are compiled anew, and not loaded from the user's cache."""
        self.folder = folder
        self.variables = {scratch.VARIABLE: str(folder), "NUMBA_CACHE_DIR": str(folder / "numba")}
        if cold:
            self.variables["BINOTREES_CACHE"] = str(folder / "compiled")
        self._workers: list[Worker] = []
        self._lane, self._stopping = threading.local(), False

    @classmethod
    @contextlib.contextmanager
    def assembled(cls, cold: bool = False) -> Iterator[Self]:
        with tempfile.TemporaryDirectory(prefix="binobench-", ignore_cleanup_errors=True) as folder:
            crew = cls(Path(folder), cold)
            try:
                yield crew
            finally:
                crew.dismiss()

    def fresh(self, **variables: str) -> Worker:
        """A new process for our own pricers."""
        return self.enlist(Worker(self.variables | variables, OUR_ALLOWED_S))

    def for_user(self, name: str, **variables: str) -> Worker:
        """A new process for one user's pricer, with a numba cache that is that pricer's alone."""
        cache = self.folder / hashlib.sha256(name.encode()).hexdigest()[:16]
        own = {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        return self.enlist(Worker(self.variables | own | variables, USER_ALLOWED_S))

    def of_this_lane(self) -> Worker:
        """A process that the jobs of one lane share, which saves starting one for each."""
        if not hasattr(self._lane, "worker"):
            self._lane.worker = self.fresh()
        return self._lane.worker

    def work_through(
        self, jobs: Sequence[Job], tick: Callable[[], None], lanes: int = MOST_LANES
    ) -> None:
        """Do the jobs in threads. This thread only calls `tick`, so Ctrl-C is safe at any time."""
        pool = ThreadPoolExecutor(min(lanes, process.cores()))
        try:
            waiting = {pool.submit(job) for job in jobs}
            while waiting:
                done, waiting = wait(waiting, 0.2, FIRST_EXCEPTION)
                for job in done:
                    job.result()
                tick()
        finally:
            self._stopping = True
            pool.shutdown(wait=False, cancel_futures=True)
            self.dismiss()
            pool.shutdown()
            self._stopping = False

    def dismiss(self) -> None:
        while self._workers:
            self._workers.pop().close()

    def enlist(self, worker: Worker) -> Worker:
        """Take charge of a worker, so that it is stopped with the rest."""
        self._workers.append(worker)
        if self._stopping:
            raise Closed
        return worker
