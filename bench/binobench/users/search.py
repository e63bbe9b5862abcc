"""Find and check the pricers that --with names. Each file is imported in a separate process."""

import contextlib
import logging
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from binobench import environment, users
from binobench.checking import assessment
from binobench.checking.assessment import Assessment
from binobench.checking.comparison import Answer
from binobench.checking.options import Probe
from binobench.errors import CaseError, NoNumber, NoPricer, Result, Uncallable, UsageError, Wrong
from binobench.oracle.recipes import RECIPES
from binobench.results.pricer import Pricer
from binobench.text import listed, printable
from binobench.users import examination
from binobench.users.calling.calls import WorkedOut
from binobench.users.loading import sources
from binobench.users.locations import Location
from binobench.workers.pool import WorkerPool
from binobench.workers.progress import Progress
from binobench.workers.worker import USER_ALLOWED_S, Worker

log = logging.getLogger(__name__)

MOST_DESCRIBED = 3  # with more pricers than this, their calls are not printed before a run
LARGER_TREES_S = 10  # for the trees of one size, from the medium ones up
REMEMBERS = (
    "it remembers its answers, so only the look-up would be timed. Name the function without its "
    "cache"
)


class Checked(NamedTuple):
    place: Location
    pricer: Pricer
    error: CaseError | None = None
    behaves_as_a_price: bool = False
    has_caveats: bool = False  # its reason says more than that it matches a tree


def discover(
    places: Sequence[Location], pool: WorkerPool, tree: str = "", for_timing: bool = False
) -> list[Checked]:
    """Find and check every pricer. A file with no pricer gets a record that says why."""
    by_place: dict[Location, list[Checked]] = {}

    def job(place: Location) -> None:
        with pool.for_user(place.name) as worker:
            worker.setup = partial(examination.open_file, place.user())
            by_place[place] = _search(place, tree, worker)
            for checked in by_place[place] if for_timing else ():
                _prepare_for_timing(checked.pricer, worker)

    if places:
        progress = Progress("Finding and checking your pricers", len(places))
        pool.run_jobs([partial(job, place) for place in places], progress)
    return list({c.pricer.name: c for place in places for c in by_place[place]}.values())


def check_prices(pricer: Pricer, worked: WorkedOut, worker: Worker, tree: str = "") -> Assessment:
    """Check the pricer, and store the result in its record. Raise if it does not pass."""
    user = pricer.user
    assert user

    def prices(probes: Sequence[Probe]) -> list[Answer]:
        allowed_s = worker.allowed_s
        worker.allowed_s = LARGER_TREES_S if probes[0].steps > 50 else USER_ALLOWED_S
        try:
            answers = worker.call(examination.prices, user, probes)
        finally:
            worker.allowed_s = allowed_s
        if error := next((answer for answer in answers if isinstance(answer, CaseError)), None):
            log.debug("%s: %s\n%s", pricer.name, error, error.trace)
        return answers

    assessed = assessment.assess(pricer, prices, worked.demo, tree)
    recipe, rounding, uses_steps, largest_steps, reason, _ = assessed
    if not uses_steps and not user.may_ignore_steps:
        raise Wrong("it gives the same price at every step count, so it ignores the steps")
    if not uses_steps:
        pricer.notes.append("It gives the same price at every step count, so it is not a tree.")
    if user.needs_odd:
        pricer.notes.append("It takes only odd step counts, so an even one is raised by one.")
    money, share = (rounding.money, rounding.share) if rounding.is_coarse else (0.0, 0.0)
    pricer.user = structs.replace(user, recipe=recipe, rounding=money, rounding_share=share)
    pricer.tree = RECIPES[recipe].tree if recipe else ""
    pricer.result = Result.RIGHT if recipe else Result.TREE_UNKNOWN
    pricer.reason, pricer.checked_steps = reason, largest_steps
    return assessed


def describe_calls(pricers: Sequence[Pricer]) -> None:
    """Say how each of a few pricers is called, so that its owner can check our guess."""
    called = [(pricer, pricer.user.call) for pricer in pricers if pricer.user and pricer.user.call]
    for pricer, call in called if len(called) <= MOST_DESCRIBED else ():
        for line in (f"{pricer.name} is called as {call}", *pricer.notes):
            print(printable(line), file=sys.stderr)


def require_one(pricers: Sequence[Pricer]) -> None:
    if any(pricer.user and pricer.user.call for pricer in pricers):
        return
    first = min(pricers, key=lambda pricer: pricer.result is Result.NO_PRICER)
    explanation = " ".join(filter(None, [first.reason, first.next_step]))
    raise UsageError(f"cannot use {first.name} ({first.result}). {explanation}\n{users.WANTED}")


def _search(place: Location, tree: str, worker: Worker) -> list[Checked]:
    try:
        if not place.is_named:
            sources.require_a_likely_pricer(Path(place.where))
        if place.target or place.call:
            return [_examine(place, tree, worker)]
        callers, is_a_script, doubtful = worker.call(examination.candidates, place)
        if doubtful:
            tried = [_examine(replace(place, target=name), tree, worker) for name in doubtful]
            if passed := [checked for checked in tried if checked.pricer.has_passed]:
                return passed
            raise (Uncallable if place.is_named else NoPricer)(
                f"has no pricer that we can find: we tried {listed(doubtful)}, and did not get the "
                "option's price"
            )
    except CaseError as error:
        return [_with_error(Checked(place, users.record(place.user())), error)]

    functions = {name: _examine(replace(place, target=name), tree, worker) for name in callers}
    if is_a_script and all(isinstance(checked.error, Uncallable) for checked in functions.values()):
        script = _examine(place, tree, worker)
        if not (functions and isinstance(script.error, Uncallable)):
            return [script]

    def is_a_helper(name: str) -> bool:
        _, _, error, behaves_as_a_price, _ = functions[name]
        if isinstance(error, NoNumber) or (error and callers[name] and not behaves_as_a_price):
            return True
        return bool(error) and any(functions[other].pricer.has_passed for other in callers[name])

    return [checked for name, checked in functions.items() if not is_a_helper(name)] or [
        *functions.values()
    ]


def _examine(place: Location, tree: str, worker: Worker) -> Checked:
    checked, worked, described = Checked(place, users.record(place.user())), WorkedOut(""), None
    try:
        described = worker.call(examination.describe, place.user())
        user, worked = worker.call(examination.work_out, place)
        checked = Checked(place, users.record(user), None, worked.behaves_as_a_price)
        assessed = check_prices(checked.pricer, worked, worker, tree)
        checked = checked._replace(has_caveats=assessed.is_partial or worked.is_assumed)
    except CaseError as error:
        checked = _with_error(checked, error)
    pricer = checked.pricer
    pricer.reason = " ".join([pricer.reason, *worked.remarks])
    if described:
        pricer.source, pricer.fingerprint = described.source, described.fingerprint
        pricer.notes += [f"On import, {fault}." for fault in described.faults[:3]]
    return checked


def _with_error(checked: Checked, error: CaseError) -> Checked:
    pricer = checked.pricer
    pricer.result, pricer.reason, pricer.next_step = error.result, error.reason, error.advice
    if not error.advice and error.result in (Result.WRONG, Result.FAILED):
        is_guessed = pricer.user and pricer.user.is_guessed
        steps = [
            "Add --verbose to see the traceback." * (error.result is Result.FAILED),
            "We guessed how to call it. If that was wrong, give --call." * bool(is_guessed),
        ]
        pricer.next_step = " ".join(filter(None, steps))
    return checked._replace(error=error)


def _prepare_for_timing(pricer: Pricer, worker: Worker) -> None:
    assert pricer.user
    pricer.commit, pricer.dirty = environment.version_of(Path(pricer.user.where))
    if not pricer.has_passed:
        return
    with contextlib.suppress(CaseError):  # its cases will report any error
        if worker.call(examination.remembers, pricer):
            pricer.not_timed = REMEMBERS
        elif worker.call(examination.prints, pricer):
            pricer.notes.append(
                "It prints as it prices. The output is discarded, but writing it is timed."
            )
