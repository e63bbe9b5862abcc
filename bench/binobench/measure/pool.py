"""Do batches of jobs in fresh workers. A worker that dies or hangs costs only its current job."""

import json
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from binobench.measure import process

START_UP_S = 120


@dataclass
class Job:
    task: str  # a function in `tasks`, or "time"
    arguments: dict[str, Any]
    done: Callable[[dict[str, Any]], None]
    wanted: Callable[[], bool] = lambda: True
    allowed_s: float = 300
    cost_s: float = 0.05  # a guess, for the time left


class Worker:
    def __init__(self, jobs: list[Job], scratch: Path) -> None:
        self.jobs, self.finished, self.started = jobs, 0, False
        self.folder = Path(tempfile.mkdtemp(dir=scratch))
        listed = [{"task": job.task, "arguments": job.arguments} for job in jobs]
        (self.folder / "jobs.json").write_text(json.dumps(listed))
        (self.folder / "journal").touch()
        self.read, self.since = 0, time.monotonic()
        shared = {"BINOBENCH_SCRATCH": str(scratch), "BINOTREES_CACHE": str(scratch / "compiled")}
        self.child = process.start("binobench.measure.worker", self.folder, shared)

    def collect(self, on_done: Callable[[Job], None]) -> None:
        with (self.folder / "journal").open("rb") as journal:
            journal.seek(self.read)
            lines = [line for line in journal if line.endswith(b"\n")]
        for line in lines:
            entry = json.loads(line)
            self.read, self.since, self.started = self.read + len(line), time.monotonic(), True
            if "result" in entry:
                self._finish(entry["result"], on_done)

    def is_over(self, on_done: Callable[[Job], None]) -> bool:
        self.child.poll()  # before reading, so that a finished worker's last lines are seen
        exited = self.child.returncode is not None
        self.collect(on_done)
        if self.finished == len(self.jobs) or not self.jobs[self.finished].wanted():
            return True
        allowed = self.jobs[self.finished].allowed_s if self.started else START_UP_S
        reason = process.trouble(self.child, self.folder, self.since, allowed)
        if reason and (exited or self.child.returncode is None):
            self._finish({"status": "failed", "reason": reason}, on_done)
            return True
        return False

    def _finish(self, result: dict[str, Any], on_done: Callable[[Job], None]) -> None:
        job = self.jobs[self.finished]
        self.finished += 1
        if job.wanted():
            job.done(result)
        on_done(job)


def work_through(
    batches: Iterable[list[Job]],
    scratch: Path,
    lanes: int = 1,
    on_done: Callable[[Job], None] = lambda job: None,
    on_tick: Callable[[], None] = lambda: None,
) -> None:
    """Run each batch in a new process, `lanes` at a time. `on_tick` may raise, to stop."""
    waiting, running = deque(batches), list[Worker]()
    try:
        while waiting or running:
            while waiting and len(running) < lanes:
                if jobs := [job for job in waiting.popleft() if job.wanted()]:
                    running.append(Worker(jobs, scratch))
            time.sleep(0.1)
            for worker in list(running):
                if worker.is_over(on_done):
                    process.stop(worker.child)
                    running.remove(worker)
                    waiting.appendleft(worker.jobs[worker.finished :])
            on_tick()
    finally:
        for worker in running:
            process.stop(worker.child)
            worker.collect(on_done)
