"""From --with to checked pricers. Each is imported only in a process of its own."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from binobench import environment
from binobench.discovery import diagnosis
from binobench.errors import CaseError, Failed, NoNumber, UsageError
from binobench.pricers import fingerprints, users
from binobench.pricers.users import calls, loading, locations, targets
from binobench.pricers.users.locations import Given, Location
from binobench.results.evidence import Evidence
from binobench.results.model import PricerInfo, UserCall
from binobench.text import listed, printable
from binobench.workers.pool import WorkerPool
from binobench.workers.progress import Progress
from binobench.workers.worker import Worker

LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


@dataclass
class UserPricer:
    """A pricer that was found among a user's files, sound or not."""

    name: str
    user: UserCall | None = None  # None if it cannot be loaded or called
    error: CaseError | None = None
    source: str = ""
    fingerprint: str = ""
    faults: list[str] = field(default_factory=list)  # what importing it raised
    remarks: list[str] = field(default_factory=list)
    evidence: Evidence | None = None
    missing_evidence: str = ""  # why it could not be profiled

    @property
    def notes(self) -> list[str]:
        return [f"On import, {fault}." for fault in self.faults[:3]] + self.remarks

    def info(self, contract: str, slot: int) -> PricerInfo:
        commit, dirty = environment.version_of(Path(self.user.where)) if self.user else (None, None)
        return PricerInfo(
            family="yours",
            origin="user",
            idea="Your pricer.",
            contracts=[contract],
            slot=slot,
            validated=["user"],
            user=self.user,
            source=self.source,
            fingerprint=self.fingerprint,
            notes=self.notes,
            commit=commit,
            dirty=dirty,
        )

    def lines(self) -> list[str]:
        """What its owner is told, before any timing."""
        said = [f"called as {self.user.call}"] if self.user else []
        said += [f"{self.error.status}: {self.error}"] if self.error else []
        return [printable(self.name), *(f"    {printable(line)}" for line in said + self.notes)]


def places(given: Sequence[Given]) -> list[Location]:
    found = list(dict.fromkeys(place for each in given for place in locations.locations(each)))
    names = [place.name for place in found]
    # One file may be given twice, with two calls.
    return [
        Location(place.where, place.target, place.call, f"{place.name}:{place.call}")
        if place.call and names.count(place.name) > 1
        else place
        for place in found
    ]


def discover(wanted: Sequence[Location], contract: str, pool: WorkerPool) -> list[UserPricer]:
    """Find and check every pricer, saying how each is called and what is wrong with any."""
    found: dict[Location, list[UserPricer]] = {}

    def job(place: Location) -> None:
        found[place] = search(place, contract, pool.for_user)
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


def search(place: Location, contract: str, worker_for: Callable[[str], Worker]) -> list[UserPricer]:
    """The pricers at one place. A helper, or a file with no pricer, is passed over."""
    if not (place.is_named or locations.may_hold_a_pricer(Path(place.where))):
        return []
    if place.target or place.call:
        with worker_for(place.name) as worker:
            return [_check(place, contract, worker)]
    try:
        with worker_for(place.name) as worker:
            names = worker.call(list_targets, place.where)
    except CaseError as error:
        return [UserPricer(place.name, error=error)]
    if not names and place.is_named:
        return [UserPricer(place.name, error=Failed("has no pricer that we can find. Name one."))]
    found = []
    for name in names:
        target = Location(place.where, name)
        with worker_for(target.name) as worker:
            found.append(_check(target, contract, worker))
    return [each for each in found if not isinstance(each.error, NoNumber)] or found


def _check(place: Location, contract: str, worker: Worker) -> UserPricer:
    found = UserPricer(place.name)
    try:
        found.source, found.fingerprint, found.faults = worker.call(describe, place.where)
        found.user = worker.call(work_out, place, contract)
        found.remarks = worker.call(diagnosis.examine, found.user)
    except CaseError as error:
        found.error = error
    return found


# The rest runs in the pricer's own process.


def list_targets(where: str) -> list[str]:
    loaded = loading.load(where)
    names = targets.find(loaded)
    if not names and loaded.faults:
        raise Failed(f"has no pricer that we can find, and on import {loaded.faults[0]}")
    return names


def describe(where: str) -> tuple[str, str, list[str]]:
    """Its source, a hash of the user's own modules that it imports, and what that raised."""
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
    if place.call:
        return UserCall(place.name, place.where, place.call.strip(), contract)
    loaded = loading.load(place.where)
    if place.target.partition(".")[0] not in loaded.names and loaded.faults:
        raise Failed(f"has no function {place.target!r}, and on import {loaded.faults[0]}")
    call = calls.work_out(loaded, place.target, contract)
    lenient = calls.takes_our_keywords(loaded, place.target)
    return UserCall(place.name, place.where, call, contract, may_ignore_steps=lenient)
