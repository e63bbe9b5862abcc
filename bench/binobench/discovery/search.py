"""Go from --with to checked pricers. Each is imported only in a process of its own."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from binobench import environment
from binobench.discovery import diagnosis
from binobench.errors import Absent, CaseError, Failed, NoNumber, Uncallable, UsageError, Wrong
from binobench.oracle.recipes import RECIPES
from binobench.pricers import fingerprints, users
from binobench.pricers.users import (
    calls,
    expressions,
    loading,
    locations,
    scripts,
    sources,
    targets,
)
from binobench.pricers.users.locations import Location
from binobench.results.evidence import Evidence
from binobench.results.model import PricerInfo, UserCall
from binobench.text import listed, printable
from binobench.workers.pool import WorkerPool
from binobench.workers.progress import Progress
from binobench.workers.worker import Worker

LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
GUESSED = "We guessed how to call it. If the guess is wrong, give the right call with --call"


@dataclass
class UserPricer:
    """A pricer that was found among a user's files, sound or not."""

    place: Location
    user: UserCall | None = None  # None if it cannot be loaded or called
    error: CaseError | None = None
    source: str = ""
    fingerprint: str = ""
    faults: list[str] = field(default_factory=list)  # what importing it raised
    remarks: list[str] = field(default_factory=list)
    evidence: Evidence | None = None
    missing_evidence: str = ""  # why it could not be profiled
    rewrite: tuple[str, float] | None = None  # its replacement's source, and compile time
    no_rewrite: str = ""  # why there is none

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def notes(self) -> list[str]:
        return [f"On import, {fault}." for fault in self.faults[:3]] + self.remarks

    @property
    def tree(self) -> str:
        return RECIPES[self.user.recipe].tree if self.user and self.user.recipe else ""

    def info(self, contract: str) -> PricerInfo:
        commit, dirty = environment.version_of(Path(self.user.where)) if self.user else (None, None)
        return PricerInfo(
            family="yours",
            origin="user",
            idea="Your pricer.",
            contracts=[contract],
            validated=["user"],
            user=self.user,
            tree=self.tree,
            no_rewrite=self.no_rewrite,
            source=self.source,
            fingerprint=self.fingerprint,
            notes=self.notes,
            commit=commit,
            dirty=dirty,
        )

    def lines(self) -> list[str]:
        """Return what its owner is told, before any timing."""
        said = [f"called as {self.user.call}"] if self.user else []
        said += [f"its tree is {self.tree}"] if self.tree else []
        said += [f"{self.error.status}: {self.error}"] if self.error else []
        return [printable(self.name), *(f"    {printable(line)}" for line in said + self.notes)]


def discover(wanted: Sequence[Location], contract: str, pool: WorkerPool) -> list[UserPricer]:
    """Find and check every pricer, saying how each is called and what is wrong with any."""
    found: dict[Location, list[UserPricer]] = {}

    def job(place: Location) -> None:
        found[place] = search(place, contract, pool.for_user)[0]
        for each in found[place]:
            print("\n".join(each.lines()), file=sys.stderr)

    if wanted:
        progress = Progress("finding and checking your pricers", len(wanted))
        pool.run_jobs([partial(job, place) for place in wanted], progress)
    if empty := [place.where for place in wanted if not found[place]]:
        print(f"No pricer in {printable(listed(empty, 12))}.", file=sys.stderr)
    return list({each.name: each for place in wanted for each in found[place]}.values())


def require_one(found: Sequence[UserPricer]) -> None:
    if not any(each.user for each in found):
        why = f"cannot use {found[0].name}: {found[0].error}" if found else "found no pricer"
        raise UsageError(f"{why}\n{users.WANTED}")


def search(
    place: Location,
    contract: str,
    worker_for: Callable[[str], Worker],
    then: Callable[[UserPricer, Worker], None] = lambda found, worker: None,
    folder: Path = Path(),
) -> tuple[list[UserPricer], list[str]]:
    """Return the pricers at one place, and the names of its other functions.

    `then` is called for each sound pricer while its process is still alive. `folder` is the one
    in which the workers start.
    """

    def check(place: Location) -> UserPricer:
        found = UserPricer(place)
        with worker_for(place.name) as worker:
            try:
                found.source, found.fingerprint, found.faults = worker.call(describe, place.where)
                found.user = worker.call(work_out, place, contract)
                if not place.is_also:
                    found.user, found.remarks = worker.call(examine, found.user, place.target)
                then(found, worker)
            except CaseError as error:
                found.error = error
        return found

    if not (place.is_named or locations.may_hold_a_pricer(folder / place.where)):
        return [], []
    if place.target or place.call:
        return [check(place)], []
    try:
        with worker_for(place.name) as worker:
            names, others = worker.call(list_targets, place)
    except CaseError as error:
        return [UserPricer(place, error=error)], []
    found = [check(Location(place.where, name, is_named=False)) for name in names]
    priced = [each for each in found if not isinstance(each.error, NoNumber)] or found
    others += [each.place.target for each in found if each not in priced]
    if not found and place.is_named:
        priced = [UserPricer(place, error=Uncallable("has no pricer that we can find. Name one."))]
    return priced, others


# The rest runs in the pricer's own process.


def list_targets(place: Location) -> tuple[list[str], list[str]]:
    loaded = loading.load(place.where)
    names = targets.find(loaded)
    if not names and (why := scripts.why_no_pricer(loaded.source)):
        raise Uncallable(why)
    if not names and loaded.faults:
        raise Failed(f"has no pricer that we can find, and on import {loaded.faults[0]}")
    public = [name for name in sources.definitions(loaded.source) if not name.startswith("_")]
    return names, [name for name in public if name not in names]


def describe(where: str) -> tuple[str, str, list[str]]:
    """Return its source, a hash of the user's own modules that it imports, and what that raised."""
    before = set(sys.modules)
    loaded, files = loading.load(where), set()
    for name in set(sys.modules) - before:
        path = Path(getattr(sys.modules[name], "__file__", None) or "")
        package = name.partition(".")[0]
        library = package in sys.stdlib_module_names or LIBRARY_FOLDERS.intersection(path.parts)
        if path.is_file() and (package == where.partition(".")[0] or not library):
            files.add(path)
    return loaded.source, fingerprints.of_files(files), loaded.faults


def work_out(place: Location, contract: str) -> UserCall:
    loaded = loading.load(place.where)
    if place.call:
        if lacking := expressions.unknown_names(place.call, loaded, place.is_also):
            raise Absent(f"has no {listed(lacking)}, which {place.call!r} uses")
        return UserCall(place.name, place.where, place.call.strip(), contract)
    if place.target.partition(".")[0] not in loaded.names and loaded.faults:
        raise Failed(f"has no function {place.target!r}, and on import {loaded.faults[0]}")
    call = calls.work_out(loaded, place.target, contract)
    is_ours = calls.takes_our_keywords(loaded, place.target)
    return UserCall(place.name, place.where, call, contract, is_ours, is_guessed=not is_ours)


def examine(user: UserCall, target: str) -> tuple[UserCall, list[str]]:
    """Check a pricer. If it is wrong for no reason that we know, the fault may not be its own."""
    try:
        return diagnosis.examine(user)
    except Wrong as wrong:
        source = loading.load(user.where).source
        if why := scripts.globals_read(source, target.partition(".")[0]):
            raise Uncallable(why) from None
        if user.is_guessed and str(wrong).startswith("gave"):
            raise Wrong(f"{wrong}. {GUESSED}") from None
        raise
