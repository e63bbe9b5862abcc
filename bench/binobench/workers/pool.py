"""The workers of one command, and the temporary folder that they share."""

import contextlib
import hashlib
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Self

import filelock

from binobench import scratch, system
from binobench.workers.progress import Progress
from binobench.workers.worker import OUR_ALLOWED_S, USER_ALLOWED_S, Closed, Worker

Job = Callable[[], None]

MOST_THREADS = 2  # more would disturb the compile times and the estimates


class WorkerPool:
    def __init__(self, folder: Path, cold: bool = False) -> None:
        """With `cold`, our variants are compiled anew, and not loaded from the user's cache."""
        self.folder = folder
        self.variables = {scratch.VARIABLE: str(folder), "NUMBA_CACHE_DIR": str(folder / "numba")}
        self.variables["BINOTREES_COMPILE"] = "1"  # or a small call might be interpreted
        if cold:
            self.variables["BINOTREES_CACHE"] = str(folder / "compiled")
        self.tick: Job = lambda: None  # called a few times a second while jobs run
        self._workers: list[Worker] = []
        self._thread, self._stopping = threading.local(), False

    @classmethod
    @contextlib.contextmanager
    def open(cls, cold: bool = False) -> Iterator[Self]:
        _remove_leftovers()
        with (
            tempfile.TemporaryDirectory(prefix="binobench-", ignore_cleanup_errors=True) as folder,
            filelock.FileLock(Path(folder, "lock")),
        ):
            Path(folder, "locked").touch()
            pool = cls(Path(folder), cold)
            try:
                yield pool
            finally:
                pool.close()

    def fresh(self, **variables: str) -> Worker:
        """Start a process for our own pricers."""
        return self.add(Worker(self.variables | variables, OUR_ALLOWED_S))

    def for_user(self, name: str, **variables: str) -> Worker:
        """Start a process for one user's pricer, with a numba cache and a folder of its own."""
        cache = self.folder / hashlib.sha256(name.encode()).hexdigest()[:16]
        private = tempfile.mkdtemp(prefix="user-", dir=self.folder)
        its_own = {
            "NUMBA_CACHE_DIR": str(cache),
            "PYTHONDONTWRITEBYTECODE": "1",
            scratch.PRIVATE_VARIABLE: private,
        }
        worker = Worker(self.variables | its_own | variables, USER_ALLOWED_S)
        worker.when_closed = lambda: shutil.rmtree(private, ignore_errors=True)
        return self.add(worker)

    def of_this_thread(self, purpose: str) -> Worker:
        """Return the process that this thread's jobs of one purpose share, to save starting it."""
        if not hasattr(self._thread, purpose):
            setattr(self._thread, purpose, self.fresh())
        return getattr(self._thread, purpose)

    def run_jobs(
        self, jobs: Sequence[Job], progress: Progress | None = None, threads: int = 0
    ) -> None:
        """Run the jobs in threads. This thread only waits, so Ctrl-C is safe at any time."""
        executor = ThreadPoolExecutor(threads or min(MOST_THREADS, system.cores()))
        try:
            with progress or contextlib.nullcontext():
                waiting = {executor.submit(job) for job in jobs}
                while waiting:
                    done, waiting = wait(waiting, 0.2, FIRST_EXCEPTION)
                    for job in done:
                        job.result()
                    if progress:
                        progress.show(len(done))
                    self.tick()
        finally:
            self._stopping = True
            executor.shutdown(wait=False, cancel_futures=True)
            self.close()
            executor.shutdown()
            self._stopping = False

    def close(self) -> None:
        while self._workers:
            self._workers.pop().close()

    def add(self, worker: Worker) -> Worker:
        """Register a worker, so that it is stopped with the rest."""
        self._workers.append(worker)
        if self._stopping:
            raise Closed
        return worker


def _remove_leftovers() -> None:
    """Remove the folders of commands that were killed. A running command holds a lock."""
    for mark in Path(tempfile.gettempdir()).glob("binobench-*/locked"):
        with contextlib.suppress(OSError):  # which the lock's Timeout is a kind of
            with filelock.FileLock(mark.with_name("lock"), timeout=0):
                mark.unlink()
            shutil.rmtree(mark.parent, ignore_errors=True)
