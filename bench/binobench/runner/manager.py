"""Take a run through its stages, saving as it goes. Resuming is doing whatever it still lacks."""

import time
from functools import partial
from pathlib import Path

import psutil

from binobench.analysis import costs
from binobench.results import store
from binobench.results.model import Case, Run
from binobench.runner import evidence, preparation, records, visits
from binobench.timing import budgets
from binobench.workers import process
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.progress import Progress

SAVE_EVERY_S = 2
START_S = 2  # to start a pass and load its compiled code
RUN_S = 385  # with the page drawn afterwards, this aims a run at 7 minutes


class Manager:
    def __init__(self, run: Run, pool: WorkerPool, folder: Path | None) -> None:
        """With no folder, the run is never saved."""
        self.run, self.pool, self.folder = run, pool, folder
        self.began, self.saved = time.monotonic() - run.elapsed_s, time.monotonic()
        pool.tick = self._tick

    def finish(self) -> None:
        run, pool = self.run, self.pool
        records.forget_transient_errors(run)
        run.complete = False
        # A run that was killed has samples from a pass that it never counted.
        run.passes = max([run.passes, *(1 + n for case in run.cases for n in case.samples)])
        try:
            self._stage("compiling", preparation.compile_jobs(run, pool))
            self._stage("checking", preparation.pricer_jobs(run, pool))
            self._stage("running experiments", preparation.experiment_jobs(run, pool))
            self._stage("gathering evidence", evidence.jobs(run, pool))
            while due := visits.next_pass(run):
                if START_S + sum(map(visits.cost_s, due)) > self._time_left():
                    due = [
                        case for case in due if len(case.samples) < visits.least_passes(run, case)
                    ]
                if not due:
                    break
                self._time(due)
            costs.fit(run)
            run.complete = not any(case.retry for case in run.cases)
        finally:
            self._save()

    def _time_left(self) -> float:
        """Return the time until the deadline, after which a case gets only its least passes."""
        request = self.run.request
        if request.command != "run":
            allowed = 12 + 0.3 * len(self.run.cases)
        elif request.quick:
            allowed = 45
        elif request.users and not request.studies:
            allowed = 70 + 10 * len(request.users)
        else:
            allowed = 60 + len(self.run.cases)
        return self.began + min(allowed, RUN_S) * budgets.slowness() - time.monotonic()

    def _about_the_time_left(self) -> str:
        left = self._time_left()
        if left < 1:
            return ""
        return f"(up to {left / 60:.0f} min left)" if left > 100 else f"(up to {left:.0f} s left)"

    def _stage(self, title: str, jobs: list[Job]) -> None:
        if jobs:
            self.pool.run_jobs(jobs, Progress(title, len(jobs), self._about_the_time_left))

    def _time(self, due: list[Case]) -> None:
        run = self.run
        progress = Progress(f"timing, pass {run.passes + 1}", len(due), self._about_the_time_left)
        job = partial(visits.make, run, due, self.pool, progress.advance)
        start, others_s = time.monotonic(), _used_by_others_s()
        try:
            self.pool.run_jobs([job], progress)
        finally:
            run.passes += 1  # even if stopped, so that a pass number means one process
            records.note_margins(run)
        available_s = (time.monotonic() - start) * (psutil.cpu_count() or 1)
        share = (_used_by_others_s() - others_s) / available_s
        run.other_load.append(round(min(max(share, 0), 1), 3))

    def _tick(self) -> None:
        if time.monotonic() - self.saved > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self.saved = time.monotonic()
        self.run.elapsed_s = round(self.saved - self.began, 1)
        if self.folder:
            store.save(self.run, self.folder)


def _used_by_others_s() -> float:
    """Return the processor time of the whole machine, less that of this process and its workers."""
    times = psutil.cpu_times()
    busy_s = times.user + times.system + getattr(times, "nice", 0) + getattr(times, "steal", 0)
    return busy_s - time.process_time() - sum(process.stopped_s)
