"""Take a run through its stages, saving as it goes. A resumed run does only what it lacks."""

import time
from pathlib import Path

from binobench.pricers import languages
from binobench.results import store
from binobench.results.model import Run
from binobench.runner import evidence, passes, preparation, records, schedule, sharing
from binobench.runner.effort import COMPILING_S, DEFAULT, OTHER_LANGUAGES_S, effort_of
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
            preparation.drop_results_of_wrong_pricers(run)
            run.complete = not any(case.retry for case in run.cases)
        finally:
            self._save()

    def _stage(self, title: str, jobs: list[Job]) -> None:
        if jobs:
            self.pool.run_jobs(jobs, Progress(title, len(jobs)))

    def _time(self) -> None:
        run = self.run
        sharing.mark_cases_that_run_alone(run)
        to_make = max(self.effort.passes - run.passes, 1)
        if not (orders := self._next_passes()):
            return
        title = f"Timing, in {to_make} passes" + (f", {run.jobs} at a time" if run.jobs > 1 else "")
        with Progress(title, to_make) as progress:
            while orders:
                self._make_passes(orders)
                progress.show(len(orders))
                orders = self._next_passes()

    def _next_passes(self) -> list[list[schedule.Test]]:
        deadline_s = self.effort.deadline_s
        if self.effort is DEFAULT:
            has_ports = any(case.form in languages.FORMS for case in self.run.cases)
            compile_s = sum(pricer.compile_s or 0 for pricer in self.run.pricers.values())
            deadline_s += OTHER_LANGUAGES_S * has_ports + min(compile_s, COMPILING_S)
        return schedule.next_passes(
            self.run, self.effort, self.began + deadline_s - time.monotonic()
        )

    def _make_passes(self, orders: list[list[schedule.Test]]) -> None:
        meter = LoadMeter()
        try:
            passes.make(self.run, orders, self.pool)
        finally:
            records.end_passes(self.run, len(orders))
        if any(orders):
            self.run.other_load.append(meter.read())

    def _save_now_and_then(self) -> None:
        if time.monotonic() - self.saved > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self.saved = time.monotonic()
        self.run.elapsed_s = round(self.saved - self.began, 1)
        if self.folder:
            store.save(self.run, self.folder)
