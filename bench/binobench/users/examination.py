"""What a user's process is asked to do: list a file's pricers, work out a call, and check it."""

import contextlib
import os
import random
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from binobench import users
from binobench.errors import ANY_FAILURE, Absent, BadResult, Failed, NoPricer, Uncallable, Wrong
from binobench.option import AT_THE_MONEY
from binobench.pricers import fingerprints, validation, workload
from binobench.pricers.pricer import Call, Pricer
from binobench.results.model import UserCall
from binobench.text import listed
from binobench.timing import estimates, sampler
from binobench.users import loading, soundness
from binobench.users.calling import calls, expressions, scripts, spellings, targets
from binobench.users.loading import sources
from binobench.users.locations import Location

SIZES = (9, 13, 25, 50, 100, 200, 401)
LONGEST_S = 0.1  # for one call
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


class Terms(NamedTuple):
    """What a pricer is held to."""

    contract: str
    tree: str = ""  # the tree that it must use, if any
    # Marking times nothing. So a script can be checked, and a pricer may cache its answers.
    is_for_marking: bool = False


class Candidates(NamedTuple):
    pricers: list[str]
    is_a_script: bool  # its top level may print a price, should none of those give one
    other_functions: list[str]


class Examined(NamedTuple):
    user: UserCall  # with all that was learnt of how to call it
    shown: str
    notes: list[str]


def candidates(place: Location, with_scripts: bool) -> Candidates:
    """Name what might be a pricer in a file. Raise, with the reason, if nothing is."""
    nothing = Uncallable if place.is_named else NoPricer
    if not place.is_named:
        sources.require_a_likely_pricer(Path(place.where))
    loaded = loading.load(place.where)
    names = targets.find(loaded)
    is_a_script = scripts.sets_terms(loaded.tree)
    if is_a_script and not names:
        if not with_scripts:
            raise Uncallable(scripts.why_not_timed(loaded.tree))
        names = scripts.functions_with_global_terms(loaded.tree)
    if not names and not is_a_script:
        if loaded.faults:
            raise Failed(f"has no pricer that we can find, and on import {loaded.faults[0]}")
        raise nothing(
            "has no pricer that we can find: no function takes the option's terms and a number of "
            "steps. If one does, name it as FILE:NAME, or give --call"
        )
    others = [name for name in loaded.definitions if name not in names and name[0] != "_"]
    return Candidates(names, is_a_script and with_scripts, others)


def describe(where: str) -> tuple[str, str, list[str]]:
    """Return its source, a hash of the user's own files that it imports, and what that raised."""
    loaded = loading.load(where)
    files = {loaded.file} if loaded.file else set()
    for name, module in loaded.modules.items():
        path = Path(getattr(module, "__file__", None) or "")
        is_library = LIBRARY_FOLDERS.intersection(path.parts)
        if path.is_file() and (name.partition(".")[0] == where.partition(".")[0] or not is_library):
            files.add(path.resolve())
    return loaded.source, fingerprints.of_files(files), loaded.faults


def work_out(place: Location, terms: Terms, by_position: bool = False) -> UserCall:
    loaded = loading.load(place.where)
    user = UserCall(place.name, place.where, "", terms.contract, language=loaded.language)
    names_a_result = terms.is_for_marking and not expressions.uses_every_term(place.call)
    if place.call and not names_a_result:
        if lacking := expressions.unknown_names(place.call, loaded, place.is_also):
            raise Absent(f"has no {listed(lacking)}, which {place.call!r} uses")
        return replace(user, call=place.call.strip())

    if place.call or not place.target:
        shapes = targets.script_shapes(loaded, place.call)
    elif place.target.partition(".")[0] not in loaded.names and loaded.faults:
        raise Failed(f"has no function {place.target!r}, and on import {loaded.faults[0]}")
    else:
        shapes = targets.shapes(loaded, place.target, terms.is_for_marking)
    call = calls.work_out(loaded, shapes, terms.contract, by_position)
    is_ours = shapes[0].has_our_keywords()
    return replace(user, call=call, may_ignore_steps=is_ours, is_guessed=not is_ours)


def examine(user: UserCall, terms: Terms) -> Examined:
    """Learn the pricer's habits, and then check it."""
    user, notes = with_its_habits(user)
    try:
        checked = check(user, terms)
    except Wrong:
        _require_terms_as_arguments(user, terms)
        raise
    return checked._replace(notes=notes + checked.notes)


def with_its_habits(user: UserCall) -> tuple[UserCall, list[str]]:
    """Return the call as it must be made, with a note on each change."""
    notes = []
    if _refuses_even_steps(user):
        user = replace(user, needs_odd=True)
        notes.append("It takes only odd step counts, so an even one is raised by one.")
    if name := _is_no_yield_after_all(user):
        user = replace(user, call=expressions.renamed(user.call, {"dividend_yield": "0.0"}))
        notes.append(f"Its {name} does not act as a continuous yield, so it is left at 0.")
    return user, notes


def check(user: UserCall, terms: Terms) -> Examined:
    """Raise if the pricer, called exactly so, is wrong or cannot be timed."""
    pricer, notes = users.pricer(user), []
    sizes = sizes_that_fit(pricer)
    found = soundness.assess(subject_of(user, sizes), terms.tree)
    if not found.uses_steps:
        same = f"gives the same price at {sizes[0]} and {sizes[-1]} steps"
        if not user.may_ignore_steps:
            raise Wrong(f"it {same}, so it ignores the steps")
        notes.append(f"It {same}, so it is no tree of M steps.")
    if not terms.is_for_marking:
        if _remembers(pricer, sizes[0]):
            raise BadResult(
                "remembers its answers, so only the look-up would be timed. Name the function "
                "without its cache"
            )
        if prints(pricer.bind("user", validation.usual_option(pricer), sizes[0])):
            notes.append(
                "It prints as it prices. The output is discarded, but writing it is timed."
            )
    money, share = found.rounding
    user = replace(user, recipe=found.recipe, rounding=money, rounding_share=share)
    return Examined(user, found.shown, notes)


def subject_of(user: UserCall, sizes: list[int]) -> soundness.Subject:
    pricer = users.pricer(user)
    return soundness.Subject(
        price=lambda option, steps: pricer.bind("user", option, steps)(),
        contract=pricer.contracts[0],
        takes_yield=pricer.takes_yield,
        sizes=sizes,
        needs_odd=pricer.needs_odd,
        may_lose_a_step=expressions.takes_dt(user.call),
    )


def sizes_that_fit(pricer: Pricer) -> list[int]:
    """Return the two largest sizes at which a call is quick; or the two smallest, if none is."""
    option = validation.usual_option(pricer)
    with contextlib.suppress(*ANY_FAILURE):
        fitting = estimates.fitting(pricer, option, SIZES, LONGEST_S)
        return fitting[-2:] if len(fitting) > 1 else list(SIZES[:2])
    return [50, 100]  # it refuses small trees; or it always raises, as its checks will show


def prints(call: Call) -> bool:
    """Output is caught below Python, so that it shows in compiled code too."""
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


def _require_terms_as_arguments(user: UserCall, terms: Terms) -> None:
    """A pricer that reads a term from outside was not given our option, so it is not wrong."""
    tree = loading.load(user.where).tree
    for name in () if terms.is_for_marking else expressions.names_in(user.call):
        if scripts.global_terms_read(tree, name):
            raise Uncallable(scripts.why_not_timed(tree, name))


def _refuses_even_steps(user: UserCall) -> bool:
    def works(steps: int) -> bool:
        with contextlib.suppress(*ANY_FAILURE):
            users.pricer(user).bind("user", AT_THE_MONEY.as_contract(user.contract), steps)()
            return True
        return False

    return not works(10) and works(11) and not works(12)


def _is_no_yield_after_all(user: UserCall) -> str:
    """Name an argument such as `div`, if we took it for a yield and it may be a cash amount."""
    if not (user.is_guessed and expressions.takes_yield(user.call)):
        return ""
    name = expressions.keyword_of("dividend_yield", user.call)
    if spellings.is_surely_a_yield(name):
        return ""
    if soundness.treats_it_as_a_yield(subject_of(user, sizes_that_fit(users.pricer(user)))):
        return ""
    return name or "argument for dividends"


def _remembers(pricer: Pricer, steps: int) -> bool:
    """Whether asking again is far quicker than asking about a new option, every time.

    A pause can only lengthen a call, so the quickest of each kind is compared.
    """
    clock = workload.own_clock(pricer, "user")
    new, again = [], []
    for _ in range(40):
        spot, strike = (100 + random.uniform(-20, 20) for _ in range(2))
        option = validation.usual_option(pricer).changed(spot=spot, strike=strike)
        call = pricer.bind("user", option, steps)
        new.append(sampler.time_calls(call, clock=clock))
        # A varying count, so that a pause at every second call cannot fall on the new ones alone.
        again += [sampler.time_calls(call, clock=clock) for _ in range(random.randint(1, 2))]
        if len(new) > 1 and min(new) < 3 * min(again):
            return False
    return True
