"""Take a run through its stages, saving as it goes. Resuming is doing whatever it still lacks."""

import os
import time
from functools import partial
from pathlib import Path

import psutil

from binobench.measure import passes, preparing, recording
from binobench.measure.crew import Crew, Job
from binobench.measure.evidence import gathering
from binobench.measure.progress import Progress
from binobench.results import costs, store
from binobench.results.model import Case, Run

SAVE_EVERY_S = 2
START_S = 2  # to start a pass and load its compiled code
CASE_S = 0.015  # to load, time and check a quick case


class Manager:
    def __init__(self, run: Run, crew: Crew, folder: Path | None) -> None:
        """With no folder, the run is never saved."""
        self.run, self.crew, self.folder = run, crew, folder
        self.began = time.monotonic() - run.elapsed_s
        self.saved, self.progress = time.monotonic(), Progress()

    def finish(self) -> None:
        run, crew = self.run, self.crew
        recording.forget_faults_of_the_machine(run)
        run.complete = False
        # A run that was killed has times from a pass that it never counted.
        run.passes = max([run.passes, *(1 + n for case in run.cases for n in case.seconds)])
        try:
            self._stage("compiling", preparing.compile_jobs(run, crew), 1.2)
            self._stage("checking", preparing.pricer_jobs(run, crew), 1.2)
            self._stage("running experiments", preparing.experiment_jobs(run, crew), 0.1)
            self._stage("gathering evidence", gathering.jobs(run, crew), 1.0)
            while cases := passes.due(run):
                is_extra = all(len(case.seconds) >= passes.LEAST_PASSES for case in cases)
                if is_extra and _pass_s(cases) > self._time_left():
                    break
                self._time(passes.ordered(run, cases))
            costs.fit(run)
            run.complete = not any(case.retry for case in run.cases)
        finally:
            self.progress.close()
            self._save()

    def _time_left(self) -> float:
        """Until the deadline, after which no pass beyond the least starts."""
        request = self.run.request
        if request.command != "run":
            allowed = 11 + 0.15 * len(self.run.cases)
        elif request.users and not request.studies:
            allowed = 70 + 10 * len(request.users)
        else:  # a first `nox -s bench` also installs and draws, and must end within ten minutes
            allowed = 520
        return self.began + allowed - time.monotonic()

    def _stage(self, title: str, jobs: list[Job], cost_s: float) -> None:
        def counted(job: Job) -> None:
            job()
            self.progress.advance(cost_s)

        if jobs:
            self.progress.begin(title, [cost_s] * len(jobs), self._passes_s(passes.due(self.run)))
            self.crew.work_through([partial(counted, job) for job in jobs], self._tick)

    def _time(self, cases: list[Case]) -> None:
        run = self.run
        later_s = self._passes_s(cases) - _pass_s(cases)
        self.progress.begin(f"timing, pass {run.passes + 1}", list(map(_case_s, cases)), later_s)
        start, others_s = time.monotonic(), _busy_s() - _own_s()

        def done(case: Case) -> None:
            self.progress.advance(_case_s(case))

        try:
            self.crew.work_through(
                [partial(passes.time_pass, run, cases, self.crew, done)], self._tick
            )
        finally:
            run.passes += 1  # even if stopped, so that a pass number means one process
        available_s = (time.monotonic() - start) * (psutil.cpu_count() or 1)
        share = (_busy_s() - _own_s() - others_s) / available_s
        run.other_load.append(round(min(max(share, 0), 1), 3))

    def _passes_s(self, cases: list[Case]) -> float:
        """A guess at the time of all the passes still to come."""
        again = _pass_s([case for case in cases if passes.call_s(case) < passes.ONCE_S])
        least = _pass_s(cases) + again * max(passes.LEAST_PASSES - self.run.passes - 1, 0)
        if self.run.request.quick:
            return least
        return max(least, min(least + again * max(12 - self.run.passes, 2), self._time_left()))

    def _tick(self) -> None:
        self.progress.show()
        if time.monotonic() - self.saved > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self.saved = time.monotonic()
        self.run.elapsed_s = round(self.saved - self.began, 1)
        if self.folder:
            store.save(self.run, self.folder)


def _case_s(case: Case) -> float:
    return CASE_S + passes.call_s(case)


def _pass_s(cases: list[Case]) -> float:
    return START_S + sum(map(_case_s, cases))


def _busy_s() -> float:
    """The processor time that the whole machine has used."""
    times = psutil.cpu_times()
    return times.user + times.system + getattr(times, "nice", 0) + getattr(times, "steal", 0)


def _own_s() -> float:
    """That of this process, and of its workers that have ended."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
