"""Take a run through its stages, saving as it goes."""

import contextlib
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from binobench.errors import UsageError
from binobench.measure import jobs
from binobench.measure.pool import Job, work_through
from binobench.measure.progress import Progress
from binobench.pricers import user
from binobench.results import setting, store
from binobench.results.model import Run

MOST_PASSES = 21
SAVE_EVERY_S = 2
START_S = 3  # to start a pass and load its compiled code
# No pass beyond the third starts if it would end later than this. A first `nox -s bench` also
# installs and draws, and still has to end within ten minutes.
DEADLINE_S, USERS_DEADLINE_S = 525, 85


class Interrupted(Exception):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def user_fingerprints(specs: list[str]) -> dict[str, str]:
    """Import each user's pricer in a worker, and refuse the call if one will not load."""
    found: dict[str, str] = {}

    def done(result: dict[str, str]) -> None:
        if "status" in result:
            raise UsageError(f"cannot use {spec}: {result['reason']}\n{user.WANTED}")
        found[spec] = result["fingerprint"]

    for spec in specs:
        user.split(spec)
        with tempfile.TemporaryDirectory(prefix="binobench-") as scratch:
            job = Job("load", {"name": spec}, done, allowed_s=jobs.USER_ALLOWED_S)
            work_through([[job]], Path(scratch))
    return found


class Manager:
    def __init__(self, run: Run, folder: Path) -> None:
        self.run, self.folder = run, folder
        self.began = time.monotonic() - run.elapsed_s
        self.saved, self.signal = 0.0, 0
        users_alone = run.request.users and not run.request.studies
        self.deadline = self.began + (USERS_DEADLINE_S if users_alone else DEADLINE_S)
        self.passes = jobs.LEAST_PASSES if run.request.quick else MOST_PASSES
        self.progress = Progress(self.deadline)

    def finish(self) -> None:
        """Do whatever the run lacks. On Ctrl-C or SIGTERM, save it and raise `Interrupted`."""
        # The scratch folder holds the compile cache, so every run compiles from cold.
        with self._catching_signals(), tempfile.TemporaryDirectory(prefix="binobench-") as scratch:
            self.scratch = Path(scratch)
            try:
                self._save()
                self._prepare()
                self._time()
                self.run.complete = True
            finally:
                self.progress.close()
                self._save()

    def _prepare(self) -> None:
        run, lanes = self.run, min(setting.cores(), 2)
        later = 0.025 * len(run.cases) * (self.passes + 2)
        vetting = jobs.vetting(run)
        batches = list(vetting.values())  # a process for each pricer, for a true cold compile time
        if run.request.quick or run.request.users:
            # To save time, share processes. In one, the tuned kernels' helpers compile only once.
            tuned = [
                job
                for name in vetting
                if run.pricers[name].family == "tuned"
                for job in vetting[name]
            ]
            others = [vetting[name] for name in vetting if run.pricers[name].family != "tuned"]
            batches = _dealt([tuned, *others], lanes)
        self._stage("compiling and checking", batches, lanes, later)
        self._stage("checking each case", _dealt(jobs.scouting(run), lanes), lanes, later)
        computing = [[job] for job in jobs.computing(run)]
        self._stage("running experiments", _dealt(computing, lanes), lanes, self._passes_s(0))

    def _time(self) -> None:
        last_s = 0.0
        for number in range(self.run.passes, self.passes if self.run.cases else 0):
            start, busy = time.monotonic(), _busy_s()
            batch = jobs.timing(self.run, number)
            expected_s = last_s or _pass_s(batch)
            if number >= jobs.LEAST_PASSES and start + expected_s > self.deadline:
                break
            self._stage(f"timing, pass {number + 1}", [batch], 1, self._passes_s(number + 1))
            took = time.monotonic() - start
            last_s = took if number >= jobs.LEAST_PASSES else 0  # the first have the slow cases
            others = max((_busy_s() - busy) / took - 1.1, 0)  # we use one core and a little
            self.run.other_load.append(round(others / (psutil.cpu_count() or 1), 3))
            self.run.passes = number + 1

    def _passes_s(self, first: int) -> float:
        """A guess at the time that the passes from `first` on will take."""
        return sum(_pass_s(jobs.timing(self.run, number)) for number in range(first, self.passes))

    def _stage(self, title: str, batches: list[list[Job]], lanes: int, later_s: float) -> None:
        def advance(job: Job) -> None:
            self.progress.advance(job.cost_s / lanes)

        costs = [job.cost_s / lanes for batch in batches for job in batch]
        self.progress.begin(title, costs, later_s)
        work_through(batches, self.scratch, lanes, advance, self._tick)

    def _tick(self) -> None:
        if self.signal:
            raise Interrupted(self.signal)
        self.progress.show()
        if time.monotonic() - self.saved > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        self.saved = time.monotonic()
        self.run.elapsed_s = round(self.saved - self.began, 1)
        store.save(self.run, self.folder)

    @contextlib.contextmanager
    def _catching_signals(self) -> Iterator[None]:
        """Only note a signal, so that it never lands in the middle of recording a result."""

        def note(number: int, frame: object) -> None:
            self.signal = number

        before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _pass_s(batch: list[Job]) -> float:
    return START_S + sum(job.cost_s for job in batch) if batch else 0.0


def _dealt(batches: list[list[Job]], lanes: int) -> list[list[Job]]:
    """Join batches into one per lane, of about equal cost, to save starting processes."""
    hands: list[list[Job]] = [[] for _ in range(lanes)]
    for batch in batches:
        min(hands, key=lambda hand: sum(job.cost_s for job in hand)).extend(batch)
    return hands


def _busy_s() -> float:
    times = psutil.cpu_times()
    return times.user + times.system + getattr(times, "nice", 0) + getattr(times, "steal", 0)
