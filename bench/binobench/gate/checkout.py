"""One version of a repository: its own copy of the files, built, surveyed and checked."""

import contextlib
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from binobench.discovery import search
from binobench.errors import Absent, CaseError, Failed, Skipped, UsageError
from binobench.gate import git, ownership, tasks
from binobench.gate.cases import GateCase
from binobench.pricers.users import locations
from binobench.pricers.users.locations import Given, Location
from binobench.results.model import UserCall
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import OUR_ALLOWED_S, Worker

USER_ALLOWED_S = 120  # importing may build


@dataclass(frozen=True)
class GateConfig:
    """What is to be compared between versions, and how."""

    repository: Path
    given: Sequence[Given]  # empty for our own pricers
    contract: str
    only: Sequence[str]
    steps: Sequence[int]
    build: str | None
    threshold: float


@dataclass
class CheckoutPricer:
    """A pricer, as one version has it."""

    fingerprint: str = ""  # empty for a user's, since we cannot know all that it depends on
    cases: list[GateCase] = field(default_factory=list)
    user: UserCall | None = None
    error: CaseError | None = None
    faults: list[str] = field(default_factory=list)  # what importing it raised


class Checkout:
    def __init__(self, subject: GateConfig, pool: WorkerPool, label: str, root: Path) -> None:
        self.subject, self.pool, self.label, self.root = subject, pool, label, root
        self.scratch = Path(tempfile.mkdtemp(dir=pool.folder))
        self.pricers: dict[str, CheckoutPricer] = {}
        self.error: CaseError | None = None  # why the whole version cannot run
        self.checked: dict[GateCase, CaseError | None] = {}
        self.used = ownership.Usage()

    @classmethod
    def of_commit(cls, subject: GateConfig, pool: WorkerPool, label: str, commit: str) -> Self:
        root = _new_root(subject, pool)
        git.export(subject.repository, commit, root)
        return cls(subject, pool, label, root)

    @classmethod
    def of_working_tree(cls, subject: GateConfig, pool: WorkerPool, untracked: bool = True) -> Self:
        """A copy too, so that it runs as the base does, with no stale or ignored file."""
        root = _new_root(subject, pool)
        git.copy_working_tree(subject.repository, root, untracked)
        return cls(subject, pool, "the working tree", root)

    @property
    def cwd(self) -> Path:
        folder = self.root / Path.cwd().resolve().relative_to(self.subject.repository)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def worker(self, name: str) -> Worker:
        """A user's pricer has its own process and compile cache. Ours share one of each."""
        variables = self.pool.variables | ownership.variables(self.root, self.subject.repository)
        own = hashlib.sha256(name.encode()).hexdigest()[:16] if self.subject.given else "ours"
        variables |= dict.fromkeys(("NUMBA_CACHE_DIR", "BINOTREES_CACHE"), str(self.scratch / own))
        variables["PYTHONDONTWRITEBYTECODE"] = "1"
        if not self.subject.given:
            paths = str(self.root / "impls"), variables.get("PYTHONPATH")
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        allowed_s = USER_ALLOWED_S if self.subject.given else OUR_ALLOWED_S
        return self.pool.add(Worker(variables, allowed_s, self.cwd, "binobench.gate.side_main"))

    def survey(self, places: Sequence[Location]) -> None:
        """Build the version, and find its pricers."""
        try:
            if self.subject.build and self.root != self.subject.repository:
                self._build(self.subject.build)
            if self.subject.given:
                self._survey_users(places)
            else:
                self._survey_ours()
        except CaseError as error:
            self.error = error

    def places(self) -> list[Location]:
        """Where --with leads in this version. Call it from the main thread only."""
        found = []
        with contextlib.chdir(self.cwd):
            for given in self.subject.given:
                with contextlib.suppress(locations.NoFiles):
                    found += search.places([given])
        return found

    def check(self, wanted: Sequence[GateCase]) -> None:
        """Check each case's price, and note in `checked` what is wrong with it."""
        wanted = [case for case in wanted if case not in self.checked]
        for group in groups(self.subject, wanted):
            with self.worker(group[0].variant) as worker:
                vetted: dict[tuple[str, str], CaseError | None] = {}
                for case in group:
                    offer, form = self.pricers[case.variant], (case.variant, case.form)
                    if not offer.user and not case.use and form not in vetted:
                        vetted[form] = _error_in(worker, tasks.validate, *form)
                    self.checked[case] = (
                        offer.error
                        or vetted.get(form)
                        or _error_in(worker, tasks.check, offer.user or case.variant, case)
                    )
                if self.subject.given:
                    self.used |= worker.call(ownership.usage)

    def require_own_code(self) -> None:
        ownership.require_own_code(self.label, self.root, self.used, self.subject.repository)

    def _build(self, command: str) -> None:
        variables = os.environ | ownership.variables(self.root, self.subject.repository)
        with (self.scratch / "build.log").open("w+b") as log:
            status = subprocess.call(
                command,
                shell=True,
                cwd=self.cwd,
                env=variables | {"PWD": str(self.cwd)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            log.seek(0)
            said = " / ".join(log.read().decode(errors="replace").strip().splitlines()[-4:])
        if status:
            raise Failed(f"--build ended with status {status}: {said[-600:] or 'it said nothing'}")

    def _survey_ours(self) -> None:
        if not (self.root / "impls" / "binotrees").is_dir():
            raise Absent("has no impls/binotrees. For your own pricer, add --with FILE.py")
        with self.worker("") as worker:
            found = worker.call(tasks.survey, self.root, self.subject.steps)
        self.pricers = {name: CheckoutPricer(*each) for name, each in found.items()}

    def _survey_users(self, places: Sequence[Location]) -> None:
        for place in places:
            for found in search.search(place, self.subject.contract, self.worker):
                if not isinstance(found.error, Absent) or place.is_named:
                    offer = CheckoutPricer(user=found.user, error=found.error, faults=found.faults)
                    self.pricers[found.name] = offer
        for name, offer in self.pricers.items():
            sizes = list(self.subject.steps)
            if offer.user and not offer.error and not sizes:
                try:
                    with self.worker(name) as worker:
                        sizes = worker.call(tasks.sizes, offer.user)
                except CaseError as error:
                    offer.error = error
            offer.cases = [GateCase(name, "user", size) for size in sizes]


def groups(subject: GateConfig, cases: Sequence[GateCase]) -> list[list[GateCase]]:
    """The cases that may share a process."""
    names = dict.fromkeys(case.variant for case in cases)
    if subject.given:
        return [[case for case in cases if case.variant == name] for name in names]
    return [list(cases)] if cases else []


def inside(repository: Path, given: Given) -> Given:
    """With any path made relative to this folder, so that each version has its own file there."""
    where, target = locations.split(given.spec)
    is_module = all(part.isidentifier() for part in where.split(".")) and not Path(where).exists()
    if is_module and not where.endswith(".py"):
        return given
    path = Path(where).resolve()
    if not path.is_relative_to(repository):
        raise UsageError(f"{where} is outside this repository, so it has no other version")
    return Given(":".join(filter(None, (os.path.relpath(path), target))), given.call)


def is_broken(error: CaseError | None) -> bool:
    """As against being sound, absent, or unfit for a case."""
    return error is not None and not isinstance(error, Absent | Skipped)


def _new_root(subject: GateConfig, pool: WorkerPool) -> Path:
    """It keeps the repository's name, which a package or a build may rely on."""
    return Path(tempfile.mkdtemp(dir=pool.folder)).resolve() / (subject.repository.name or "root")


def _error_in(worker: Worker, function: object, *arguments: object) -> CaseError | None:
    try:
        worker.call(function, *arguments)  # type: ignore[arg-type]
    except CaseError as error:
        return error
    return None
