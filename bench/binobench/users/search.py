"""Go from --with to checked pricers. Each file is imported only in a process of its own."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from binobench import users
from binobench.errors import CaseError, NoNumber, NoPricer, Uncallable, UsageError
from binobench.text import printable
from binobench.users import examination
from binobench.users.examination import Terms
from binobench.users.locations import Location
from binobench.users.record import UserPricer
from binobench.workers.pool import WorkerPool
from binobench.workers.progress import Progress
from binobench.workers.worker import USER_ALLOWED_S, Worker

MOST_DESCRIBED = 3  # before a run. For more pricers, its ranking says it all


def discover(
    places: Sequence[Location], terms: Terms, pool: WorkerPool, allowed_s: float = USER_ALLOWED_S
) -> list[UserPricer]:
    """Find and check every pricer. Each place gets at least one record, if only to say why not."""
    found: dict[Location, list[UserPricer]] = {}

    def job(place: Location) -> None:
        with pool.for_user(place.name) as worker:
            worker.allowed_s = allowed_s
            found[place] = _search(place, terms, worker)

    if places:
        progress = Progress("Finding and checking your pricers", len(places))
        pool.run_jobs([partial(job, place) for place in places], progress)
    by_name = {each.name: each for place in places for each in found[place]}
    return list(by_name.values())


def describe_calls(found: Sequence[UserPricer]) -> None:
    """Say how each of a few pricers is called, so that its owner can check our guess."""
    called = [each for each in found if each.user]
    for each in called if len(called) <= MOST_DESCRIBED else ():
        assert each.user
        for line in (f"{each.name} is called as {each.user.call}", *each.notes):
            print(printable(line), file=sys.stderr)


def require_one(found: Sequence[UserPricer]) -> None:
    if any(each.user for each in found):
        return
    first = min(found, key=lambda each: isinstance(each.error, NoPricer))
    raise UsageError(f"cannot use {first.name}: it {first.error}\n{users.WANTED}")


def _search(place: Location, terms: Terms, worker: Worker) -> list[UserPricer]:
    if place.target or place.call:
        return [_examine(place, terms, worker)]
    try:
        candidates = worker.call(examination.candidates, place, terms.is_for_marking)
    except CaseError as error:
        return [UserPricer(place, error=error)]

    found = [_examine(replace(place, target=name), terms, worker) for name in candidates.pricers]
    gave_numbers = [each for each in found if not isinstance(each.error, NoNumber)]
    if candidates.is_a_script and all(isinstance(each.error, Uncallable) for each in found):
        script = _examine(place, terms, worker)
        if not (found and isinstance(script.error, Uncallable)):
            return [script]
    return gave_numbers or found


def _examine(place: Location, terms: Terms, worker: Worker) -> UserPricer:
    found = UserPricer(place)
    try:
        found.source, found.fingerprint, faults = worker.call(examination.describe, place.where)
        found.notes = [f"On import, {fault}." for fault in faults[:3]]
        found.user = worker.call(examination.work_out, place, terms)
        found.user, found.shown, notes = worker.call(examination.examine, found.user, terms)
        found.notes += notes
    except CaseError as error:
        found.error = error
    return found
