"""The functions that run in a user's process, to list a file's pricers and to call them."""

import contextlib
import math
import os
import random
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from binobench import users
from binobench.checking import options
from binobench.checking.comparison import Answer
from binobench.checking.options import Probe
from binobench.errors import ANY_FAILURE, Absent, CaseError, Failed, NoPricer, Uncallable
from binobench.pricers import fingerprints
from binobench.pricers.runnable import Call, as_price, usual_option
from binobench.results.pricer import Pricer, UserCall
from binobench.text import listed
from binobench.timing import sampler, workload
from binobench.users import blame, loading
from binobench.users.calling import calls, expressions, scripts, spellings, targets
from binobench.users.calling.calls import WorkedOut
from binobench.users.loading import statements
from binobench.users.locations import Location

MODEST_STEPS = 200  # enough for the tree to outweigh the cost of a call
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


class Candidates(NamedTuple):
    callers: dict[str, list[str]]  # for each function that might be a pricer, those that call it
    is_a_script: bool  # its top level may print a price, if no function returns one
    doubtful: list[str]  # functions such as `main` or `delta`, which count only if they are right


class Described(NamedTuple):
    source: str
    fingerprint: str  # a hash of the user's own files that it imports
    faults: list[str]  # what importing it raised


def open_file(user: UserCall) -> None:
    """Load the file in advance, so that loading does not count toward a call's time limit."""
    with contextlib.suppress(*ANY_FAILURE):
        loading.load(user)


def candidates(place: Location) -> Candidates:
    """List a file's possible pricers. If there are none, raise an error that says why."""
    loaded = loading.load(place.user())
    names = targets.find(loaded)
    is_a_script = scripts.is_a_script(loaded)
    names = names or scripts.functions_with_global_terms(loaded)
    doubtful = [] if names or is_a_script else targets.find(loaded, whatever_the_name=True)
    if not (names or is_a_script or doubtful):
        if loaded.faults and not loaded.lacks:
            raise Failed(f"has no pricer that we can find, and on import {loaded.faults[0]}")
        raise (Uncallable if place.is_named else NoPricer)(
            "has no pricer that we can find: no function takes an option's parameters and a number "
            "of steps, and it does not set them as variables",
            advice="If it has one, name that as FILE:NAME, or give --call." * place.is_named,
        )
    callers = {name: [other for other in names if loaded.uses(other, name)] for name in names}
    return Candidates(callers, is_a_script, doubtful)


def describe(user: UserCall) -> Described:
    loaded = loading.load(user)
    files = {loaded.file} if loaded.file else set()
    for name, module in loaded.modules.items():
        path = Path(getattr(module, "__file__", None) or "")
        is_its_package = name.partition(".")[0] == user.where.partition(".")[0]
        if path.is_file() and (is_its_package or not LIBRARY_FOLDERS.intersection(path.parts)):
            files.add(path.resolve())
    return Described(loaded.source, fingerprints.of_files(files), loaded.faults)


def work_out(place: Location, by_position: bool = False) -> tuple[UserCall, WorkedOut]:
    user = place.user()
    loaded = loading.load(user)
    user = replace(user, language=loaded.language)
    call, target = place.call.strip(), place.target
    if loaded.language == "R":
        call, target = map(statements.without_dots, (call, target))
    if call and (place.is_also or expressions.uses_every_term(call)):
        if lacking := expressions.unknown_names(call, loaded, place.is_also):
            raise Absent(f"has no {listed(lacking)}, which {call!r} uses")
        user = replace(user, call=call)
        return user if place.is_also else _with_step_parity(user), WorkedOut(call)

    if call and not scripts.is_a_script(loaded):
        raise Uncallable(expressions.why_incomplete(call))
    if call or not target:
        shapes = targets.script_shapes(loaded, place.call)
    elif target.partition(".")[0] not in loaded.names and loaded.faults:
        raise Failed(f"has no function {target!r}, and on import {loaded.faults[0]}")
    else:
        shapes = targets.shapes(loaded, target)
    worked = calls.work_out(loaded, shapes, place.contract, by_position)
    is_ours = shapes[0].has_our_keywords()
    user = replace(user, call=worked.call, may_ignore_steps=is_ours, is_guessed=not is_ours)
    if name := _mistaken_for_a_yield(user, shapes):
        user = replace(user, call=expressions.renamed(user.call, {"dividend_yield": "0.0"}))
        remark = f"Its {name} does not act as a continuous yield, so it was left at 0."
        worked = worked._replace(remarks=(*worked.remarks, remark), demo=None, is_assumed=True)
    return _with_step_parity(user), worked


def prices(user: UserCall, probes: Sequence[Probe]) -> list[Answer]:
    loaded = loading.load(user)

    def price(probe: Probe) -> Answer:
        try:
            return float(as_price(expressions.evaluate(user.call, loaded, probe)))
        except ANY_FAILURE as error:
            return blame.explained(error, loaded)

    return list(map(price, probes))


def remembers(pricer: Pricer) -> bool:
    """Whether the pricer caches its answers: a repeated call is far quicker than a new one.

    A pause can only lengthen a call, so the quickest of each kind is compared.
    """
    runnable, clock = users.runnable(pricer), workload.own_clock(pricer, "user")
    new, again = [], []
    for _ in range(40):
        spot, strike = (100 + random.uniform(-20, 20) for _ in range(2))
        option = usual_option(pricer).changed(spot=spot, strike=strike)
        call = runnable.bind("user", option, min(pricer.checked_steps, MODEST_STEPS))
        new.append(sampler.time_calls(call, clock=clock))
        # A varying count, so that a pause at every second call cannot fall on the new ones alone.
        again += [sampler.time_calls(call, clock=clock) for _ in range(random.randint(1, 2))]
        if len(new) > 1 and min(new) < 3 * min(again):
            return False
    return True


def prints(pricer: Pricer) -> bool:
    call = users.runnable(pricer).bind(
        "user", usual_option(pricer), min(pricer.checked_steps, MODEST_STEPS)
    )
    return _has_output(call)


def _has_output(call: Call) -> bool:
    """Whether the call prints. File descriptors are redirected, to catch compiled code too."""
    with tempfile.TemporaryFile() as caught, contextlib.ExitStack() as stack:
        for stream, number in (sys.stdout, 1), (sys.stderr, 2):
            stream.flush()
            original = os.dup(number)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, number)
            os.dup2(caught.fileno(), number)
        call()
        sys.stdout.flush()
        return os.fstat(caught.fileno()).st_size > 0


def _with_step_parity(user: UserCall) -> UserCall:
    probes = options.probes(options.ORDINARY[:1], user.contract, (10, 11, 12))
    refusals = [isinstance(answer, CaseError) for answer in prices(user, probes)]
    return replace(user, needs_odd=refusals == [True, False, True])


def _mistaken_for_a_yield(user: UserCall, shapes: list[targets.Shape]) -> str:
    """Name an argument such as `div`, if we took it for a yield and it is something else.

    A yield, even one with the wrong sign, changes the price in proportion to the spot and strike.
    """
    links = [link for shape in shapes for link in shape.calls()]
    names = [n for link in links for n, term in link.terms().items() if term == "dividend_yield"]
    if not (expressions.takes_yield(user.call) and names) or spellings.is_surely_a_yield(names[0]):
        return ""
    others = [p.name for link in links for p in link.parameters or () if p.name != names[0]]
    if any(re.search("(?i)div|ex_?date", name) for name in others):  # such as its date
        return names[0]
    option = options.EARLY_CALL
    scaled = option.changed(spot=100 * option.spot, strike=100 * option.strike)
    probes = options.probes(
        [option.changed(dividend_yield=0.0), option, scaled], user.contract, [11]
    )
    without, price, scaled_price = prices(user, probes)
    if not (isinstance(price, float) and isinstance(scaled_price, float)):
        return names[0]
    is_in_proportion = math.isclose(100 * price, scaled_price, rel_tol=1e-3)
    is_large = not isinstance(without, float) or not math.isclose(without, price, rel_tol=0.05)
    return "" if is_in_proportion and is_large else names[0]
