"""Take a run through its stages, saving as it goes. Resuming is doing whatever it still lacks."""

import contextlib
import time
from functools import partial
from pathlib import Path

from binobench.analysis import costs
from binobench.pricers import languages
from binobench.results import store
from binobench.results.model import Run
from binobench.runner import evidence, passes, preparation, records, schedule
from binobench.runner.effort import DEFAULT, OTHER_LANGUAGES_S, effort_of
from binobench.workers.pool import Job, WorkerPool
from binobench.workers.process import LoadMeter
from binobench.workers.progress import Progress

SAVE_EVERY_S = 2


class Manager:
    def __init__(self, run: Run, pool: WorkerPool, folder: Path | None) -> None:
        """With no folder, the run is never saved."""
        self.run, self.pool, self.folder = run, pool, folder
        self.effort = effort_of(run.request)
        self.began, self.saved = time.monotonic() - run.elapsed_s, time.monotonic()
        pool.tick = self._save_now_and_then

    def finish(self) -> None:
        run, pool, effort = self.run, self.pool, self.effort
        records.forget_transient_errors(run)
        run.complete = False
        # A run that was killed has samples from a pass that it never counted.
        run.passes = max([run.passes, *(1 + n for case in run.cases for n in case.samples)])
        try:
            self._stage("Compiling each variant alone", preparation.compile_jobs(run, effort, pool))
            self._stage("Compiling, and checking prices", preparation.check_jobs(run, effort, pool))
            other_work = evidence.jobs(run, effort, pool) + preparation.experiment_jobs(run, pool)
            self._stage("Profiling, and redoing the papers' tables", other_work)
            self._time()
            preparation.drop_unsound_results(run)
            costs.fit(run)
            run.complete = not any(case.retry for case in run.cases)
        finally:
            self._save()

    def _stage(self, title: str, jobs: list[Job]) -> None:
        if jobs:
            self.pool.run_jobs(jobs, Progress(title, len(jobs)))

    def _time(self) -> None:
        if schedule.is_finished(self.run, self.effort):
            return
        to_make = max(self.effort.passes - self.run.passes, 1)
        with Progress(f"Timing, in {to_make} passes", to_make) as progress:
            while not schedule.is_finished(self.run, self.effort):
                self._make_a_pass()
                progress.show(1)

    def _make_a_pass(self) -> None:
        run, meter = self.run, LoadMeter()
        order = schedule.next_pass(run, self.effort, self._time_left_s())
        with contextlib.ExitStack() as even_if_stopped:
            even_if_stopped.callback(records.end_pass, run)
            self.pool.run_jobs([partial(passes.make, run, order, self.pool)])
        if order:
            run.other_load.append(meter.read())

    def _time_left_s(self) -> float:
        deadline_s = self.effort.deadline_s
        if self.effort is DEFAULT and any(case.form in languages.FORMS for case in self.run.cases):
            deadline_s += OTHER_LANGUAGES_S
        return self.began + deadline_s - time.monotonic()

    def _save_now_and_then(self) -> None:
        if time.monotonic() - self.saved > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self.saved = time.monotonic()
        self.run.elapsed_s = round(self.saved - self.began, 1)
        if self.folder:
            store.save(self.run, self.folder)
