"""One version of a repository: its own copy of the files, built, surveyed and checked."""

import contextlib
import filecmp
import hashlib
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from binobench.discovery import search
from binobench.errors import Absent, CaseError, Failed, Skipped, UsageError
from binobench.gate import git, ownership, tasks, values
from binobench.gate.cases import GateCase
from binobench.gate.renames import Renames, definitions
from binobench.pricers.users import locations, sources
from binobench.pricers.users.locations import Given, Location
from binobench.results.model import UserCall
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import OUR_ALLOWED_S, Worker

USER_ALLOWED_S = 120  # importing may build


@dataclass(frozen=True)
class GateConfig:
    """What is to be compared between checkouts, and how."""

    repository: Path
    given: Sequence[Given]  # empty for our own pricers
    contract: str
    only: Sequence[str]
    steps: Sequence[int]
    build: str | None
    threshold: float
    memory_threshold: float | None = None
    compares_values: bool = True


@dataclass
class CheckoutPricer:
    """A pricer or an --also expression, as one checkout has it."""

    fingerprint: str = ""  # empty for a user's, since we cannot know all that it depends on
    cases: list[GateCase] = field(default_factory=list)
    place: Location | None = None
    user: UserCall | None = None
    error: CaseError | None = None
    faults: list[str] = field(default_factory=list)  # what importing it raised
    probes: list[values.Probe] = field(default_factory=list)
    values: Any = None  # its prices at the probes, or the expression's value


class Checkout:
    def __init__(self, config: GateConfig, pool: WorkerPool, label: str, root: Path) -> None:
        self.config, self.pool, self.label, self.root = config, pool, label, root
        self.scratch = Path(tempfile.mkdtemp(dir=pool.folder))
        self.pricers: dict[str, CheckoutPricer] = {}
        self.others: list[Location] = []  # the functions beside the pricers
        self.error: CaseError | None = None  # why the whole checkout cannot run
        self.checked: dict[GateCase, CaseError | None] = {}
        self.peak_bytes: dict[GateCase, int] = {}
        self.used = ownership.Usage()

    @classmethod
    def of_commit(cls, config: GateConfig, pool: WorkerPool, label: str, commit: str) -> Self:
        root = _new_root(config, pool)
        git.export(config.repository, commit, root)
        return cls(config, pool, label, root)

    @classmethod
    def of_working_tree(cls, config: GateConfig, pool: WorkerPool, untracked: bool = True) -> Self:
        """Copy the working tree, so that it runs as the base does, with no ignored file."""
        root = _new_root(config, pool)
        git.copy_working_tree(config.repository, root, untracked)
        return cls(config, pool, "the working tree", root)

    @property
    def cwd(self) -> Path:
        folder = self.root / self._folder
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def _folder(self) -> Path:
        return Path.cwd().resolve().relative_to(self.config.repository)

    def has(self, name: str) -> bool:
        return name in self.pricers and not isinstance(self.pricers[name].error, Absent)

    def defines(self, place: Location) -> bool:
        """Whether the function is there, be it a pricer or not."""
        is_in_its_file = place.target.partition(".")[0] in definitions(self.cwd / place.where)
        return is_in_its_file or any(other.name == place.name for other in self.others)

    def has_the_files_of(self, other: "Checkout") -> bool:
        """Compare every file, byte by byte. Call it before either is built."""

        def files(root: Path) -> dict[Path, str]:
            found = (path for path in root.rglob("*") if path.is_file() or path.is_symlink())
            return {p.relative_to(root): str(p.is_symlink() and p.readlink()) for p in found}

        own = files(self.root)
        plain = [name for name in own if not (self.root / name).is_symlink()]
        return own == files(other.root) and all(
            filecmp.cmp(self.root / name, other.root / name, shallow=False) for name in plain
        )

    def worker(self, name: str) -> Worker:
        """Start a process. A user's pricer has its own compile cache, and ours share one."""
        variables = self.pool.variables | ownership.variables(self.root, self.config.repository)
        own = hashlib.sha256(name.encode()).hexdigest()[:16] if self.config.given else "ours"
        variables |= dict.fromkeys(("NUMBA_CACHE_DIR", "BINOTREES_CACHE"), str(self.scratch / own))
        variables["PYTHONDONTWRITEBYTECODE"] = "1"
        if not self.config.given:
            paths = str(self.root / "impls"), variables.get("PYTHONPATH")
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        allowed_s = USER_ALLOWED_S if self.config.given else OUR_ALLOWED_S
        return self.pool.add(Worker(variables, allowed_s, self.cwd, "binobench.gate.side_main"))

    def places(self, *others: "Checkout") -> list[Location]:
        """Return where --with leads here, following any rename from the other checkouts.

        It changes the current folder for a moment, so call it from the main thread only.
        """
        found: list[Location] = []
        with contextlib.chdir(self.cwd):
            for given in self.config.given:
                with contextlib.suppress(locations.NoFiles):
                    found += locations.locations(given)
        found = locations.labelled(found)
        for other in others:
            renames = Renames(other.root, self.root, self._folder)
            for number, place in enumerate(found):
                if place.is_named and (moved := renames.follow(place)) != place:
                    found[number] = replace(
                        moved, label=place.name if place.target or place.call else ""
                    )
        return found

    def survey(self, places: Sequence[Location]) -> None:
        """Build the checkout, and find its pricers."""
        try:
            if self.config.build and self.root != self.config.repository:
                self._build(self.config.build)
            if self.config.given:
                self._survey_users(places)
            else:
                self._survey_ours()
        except CaseError as error:
            self.error = error

    def take_names_from(self, newer: "Checkout") -> None:
        """List each pricer that we found by ourselves under the name that it has in `newer`."""
        renames = Renames(self.root, newer.root, self._folder)
        for name, pricer in list(self.pricers.items()):
            if not pricer.place or pricer.place.label or newer.has(name):
                continue
            place = renames.follow(pricer.place)
            moved = [  # to another file, with the rest of its own file left behind
                other
                for other, each in newer.pricers.items()
                if each.place and each.place.target == place.target and not self.has(other)
            ]
            new = place.name if newer.has(place.name) else next(iter(moved), name)
            if not self.has(new):
                self.pricers[new] = self.pricers.pop(name)
                pricer.cases = [case._replace(variant=new) for case in pricer.cases]

    def check(self, wanted: Sequence[GateCase], like: "Checkout | None" = None) -> None:
        """Note what is wrong with each case. Values are taken at the probes of `like`."""
        wanted = [case for case in wanted if case not in self.checked]
        for group in groups(self.config, wanted):
            name = group[0].variant
            with self.worker(name) as worker:
                validated: dict[tuple[str, str], CaseError | None] = {}
                for case in group:
                    pricer, form = self.pricers[case.variant], (case.variant, case.form)
                    if not pricer.user and not case.use and form not in validated:
                        validated[form] = _error_in(worker.call, tasks.validate, *form)
                    self.checked[case] = (
                        pricer.error or validated.get(form) or _error_in(self._check, worker, case)
                    )
                if pricer.user and not any(map(self.checked.get, group)):
                    probes = like.pricers[name].probes if like and like.has(name) else []
                    self.checked[case] = _error_in(self._evaluate, worker, pricer, probes)
                if self.config.given:
                    self.used |= worker.call(ownership.usage)

    def require_own_code(self) -> None:
        ownership.require_own_code(self.label, self.root, self.used, self.config.repository)

    def _check(self, worker: Worker, case: GateCase) -> None:
        reference = self.pricers[case.variant].user or case.variant
        worker.call(tasks.check, reference, case)
        if self.config.memory_threshold is not None:
            self.peak_bytes[case] = worker.call(tasks.memory, reference, case)

    def _evaluate(self, worker: Worker, pricer: CheckoutPricer, probes: list[values.Probe]) -> None:
        if not (self.config.compares_values and pricer.place):
            return
        if pricer.place.is_also:
            pricer.values = worker.call(tasks.value_of, pricer.user)
        else:
            pricer.values = worker.call(values.prices, pricer.user, probes)

    def _build(self, command: str) -> None:
        """Run the command in a worker, so that stopping the gate stops all that it started."""
        variables = ownership.variables(self.root, self.config.repository) | {"PWD": str(self.cwd)}
        with self.pool.add(Worker(variables, math.inf, self.cwd)) as worker:
            worker.most_memory = math.inf
            worker.call_once(_run_build, command)

    def _survey_ours(self) -> None:
        if not (self.root / "impls" / "binotrees").is_dir():
            raise Absent("has no impls/binotrees. For your own pricer, add --with FILE.py")
        with self.worker("") as worker:
            found = worker.call(tasks.survey, self.root, self.config.steps)
        self.pricers = {name: CheckoutPricer(*each) for name, each in found.items()}

    def _survey_users(self, places: Sequence[Location]) -> None:
        plans: dict[str, tuple[list[GateCase], list[values.Probe]]] = {}

        def plan(found: search.UserPricer, worker: Worker) -> None:
            if found.place.is_also:
                plans[found.name] = [GateCase(found.name, tasks.ALSO, None)], []
                return
            sizes = self.config.steps or worker.call(tasks.sizes, found.user)
            probes = (
                worker.call(values.probes, found.user, sizes) if self.config.compares_values else []
            )
            plans[found.name] = [GateCase(found.name, "user", size) for size in sizes], probes

        for place in places:
            pricers, others = search.search(
                place, self.config.contract, self.worker, plan, self.cwd
            )
            self.others += [Location(place.where, name) for name in others]
            for found in pricers:
                if not isinstance(found.error, Absent) or place.is_named:
                    cases, probes = plans.get(found.name, ([], []))
                    self.pricers[found.name] = CheckoutPricer(
                        "", cases, found.place, found.user, found.error, found.faults, probes
                    )


def groups(config: GateConfig, cases: Sequence[GateCase]) -> list[list[GateCase]]:
    """Group the cases that may share a process."""
    names = dict.fromkeys(case.variant for case in cases)
    if config.given:
        return [[case for case in cases if case.variant == name] for name in names]
    return [list(cases)] if cases else []


def inside(repository: Path, given: Given) -> Given:
    """Make any path relative to this folder, so that each checkout has its own file there."""
    where, target = locations.split(given.spec)
    is_module = all(part.isidentifier() for part in where.split(".")) and not Path(where).exists()
    if is_module and not where.endswith(sources.SUFFIXES):
        return given
    path = Path(where).resolve()
    if not path.is_relative_to(repository):
        raise UsageError(f"{where} is outside this repository, so it has no other version")
    relative = Path(os.path.relpath(path)).as_posix()
    return replace(given, spec=":".join(filter(None, (relative, target))))


def is_broken(error: CaseError | None) -> bool:
    """Tell a real fault from being sound, absent, or unable to take a case."""
    return error is not None and not isinstance(error, Absent | Skipped)


def _new_root(config: GateConfig, pool: WorkerPool) -> Path:
    """Keep the repository's name, which a package or a build may rely on."""
    return Path(tempfile.mkdtemp(dir=pool.folder)).resolve() / (config.repository.name or "root")


def _run_build(command: str) -> None:
    with tempfile.TemporaryFile() as log:
        status = subprocess.call(command, shell=True, stdout=log, stderr=log)
        log.seek(0)
        said = " / ".join(log.read().decode(errors="replace").strip().splitlines()[-4:])
    if status:
        raise Failed(f"--build ended with status {status}: {said[-600:] or 'it said nothing'}")


def _error_in(function: Callable[..., Any], *arguments: Any) -> CaseError | None:
    try:
        function(*arguments)
    except CaseError as error:
        return error
    return None
