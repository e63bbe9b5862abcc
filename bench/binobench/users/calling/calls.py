"""Work out how to call a pricer, by trying the likely calls against the wanted price."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from binobench import system
from binobench.checking.assessment import Demo
from binobench.errors import Misfit, Uncallable
from binobench.option import CONTRACTS
from binobench.text import listed
from binobench.users.calling import demos, flags, guesses, spellings, units
from binobench.users.calling.targets import Shape
from binobench.users.calling.trials import CLOSE, Trial, Trials
from binobench.users.calling.units import Units
from binobench.users.calling.writing import Writer
from binobench.users.loading.loaded import Loaded

MOST_BEHAVIOURS = 6  # the most settings of a pricer's flags to try in each other unit


class WorkedOut(NamedTuple):
    call: str
    gives_the_contract: bool = True  # on a small tree, its prices are near that contract's
    behaves_as_a_price: bool = True
    remarks: tuple[str, ...] = ()  # sentences on what we had to choose or assume
    demo: Demo | None = None
    is_assumed: bool = False  # the call has unusual units, or an argument was guessed or left at 0


class _Attempt(NamedTuple):
    trial: Trial
    shape: Shape
    units: Units
    number: int  # of its call, among those that the shape allows


def work_out(loaded: Loaded, shapes: list[Shape], contract: str, by_position: bool) -> WorkedOut:
    """Return the call that gives the contract's price, or else the one that comes nearest."""
    complete = [shape for shape in shapes if shape.is_complete()]
    search = _Search(loaded, complete, contract, by_position)
    chosen, contradiction = search.best()
    if not (chosen := chosen or _guessed(loaded, shapes, contract, by_position)):
        raise _incomplete(loaded, shapes)
    trial, shape, chosen_units, _ = chosen
    if trial.error and isinstance(trial.error, Misfit) and not _is_certain(loaded, shape, trial):
        raise Uncallable(
            f"{trial.error}. The cause may be our guess at how to call it",
            advice=_to_fill_in(loaded, shape),
        )
    behaves = search.trials.behaves_as_a_price(trial)
    if trial.printed and not behaves:
        raise Uncallable(
            "prints no number that behaves as the price of an option",
            advice="If a variable holds the price, name that variable with --call.",
        )
    demo = demos.find(loaded, shape)
    names = {term: name for link in shape.calls() for name, term in link.terms().items()}
    remarks = (
        f"We took its price to be {trial.printed}." if trial.printed else "",
        guesses.remark(shape),
        contradiction or units.remark(chosen_units, demo, names),
    )
    test = units.as_test(demo, trial.call, contract)
    given_remarks = tuple(filter(None, remarks))
    is_assumed = bool(chosen_units or guesses.remark(shape))
    return WorkedOut(trial.call, trial.is_right, behaves, given_remarks, test, is_assumed)


def _guessed(
    loaded: Loaded, shapes: list[Shape], contract: str, by_position: bool
) -> _Attempt | None:
    """Return a call that guesses at the unknown arguments, if it gives the contract's prices."""
    ways = [shape for shape in shapes if not shape.is_bare_constructor]
    for shape in guesses.completed(ways[0]) if ways else ():
        search = _Search(loaded, [shape], contract, by_position)
        attempt, _ = search.best()
        if not (attempt and attempt.trial.is_right):
            continue
        terms = {term for link in shape.calls() for term in link.guessed.values()}
        if terms.isdisjoint(guesses.YIELDS) or search.trials.is_right_with_a_yield(attempt.trial):
            return attempt
    return None


class _Search:
    def __init__(self, loaded: Loaded, shapes: list[Shape], contract: str, by_position: bool):
        self.loaded, self.shapes = loaded, shapes
        self.contract, self.by_position = contract, by_position
        self.trials = Trials(loaded, contract)

    def best(self) -> tuple[_Attempt | None, str]:
        """Return the best attempt, and a remark if the code and its demo disagree on units."""
        demo_calls = [demos.find(self.loaded, shape) for shape in self.shapes]
        demo = max(demo_calls, key=lambda call: len(call.values), default=demos.DemoCall("", {}))
        allowed = [u for u in units.EVERY if units.fits(u, demo.values)] or [{}]
        tried = []
        for attempt in self._attempts(allowed[0]):
            if attempt.trial.is_right:
                return attempt, ""
            tried.append(attempt)
        # If this machine could not run one of the calls, that one may well be the right one.
        not_run = [attempt for attempt in tried if type(attempt.trial.error) is Uncallable]
        nearest = min(not_run or tried, key=lambda attempt: attempt.trial.rank, default=None)

        if any(attempt.trial.miss(other) < CLOSE for attempt in tried for other in CONTRACTS):
            # It prices some other contract, so an unrecognised boolean may select the contract.
            further = self._attempts(allowed[0], flips_switches=True)
            return next((attempt for attempt in further if attempt.trial.is_right), nearest), ""
        # Flags that give the same prices in these units will do so in any other.
        by_prices = {attempt.trial.prices: attempt for attempt in reversed(tried)}
        distinct = list(by_prices.values())[-MOST_BEHAVIOURS:]
        for other in (*allowed[1:], *(u for u in units.EVERY if u not in allowed)):
            attempts = (attempt for like in distinct for attempt in self._again(like, other))
            if right := next((attempt for attempt in attempts if attempt.trial.is_right), None):
                if other in allowed:
                    return right, ""
                takes = units.described(other) or "years and fractions"
                return nearest, f"Its code takes {takes}, but its own demo does not: {demo.text}."
        return nearest, ""

    def _attempts(self, chosen: Units, flips_switches: bool = False) -> Iterator[_Attempt]:
        for shape in self.shapes:
            for number, call in enumerate(self._writer(shape, chosen, flips_switches).calls()):
                for trial in self.trials.of(call, only_parts=shape.is_bare_constructor):
                    yield _Attempt(trial, shape, chosen, number)

    def _again(self, like: _Attempt, chosen: Units) -> Iterator[_Attempt]:
        calls = self._writer(like.shape, chosen).calls()
        call = next(itertools.islice(calls, like.number, None))
        for trial in self.trials.of(call, only_parts=like.shape.is_bare_constructor):
            yield like._replace(trial=trial, units=chosen)

    def _writer(self, shape: Shape, chosen: Units, flips_switches: bool = False) -> Writer:
        return Writer(self.loaded, shape, self.contract, self.by_position, chosen, flips_switches)


def _is_certain(loaded: Loaded, shape: Shape, trial: Trial) -> bool:
    """Whether the author would meet the same error: we guessed nothing, or the demo met it too."""
    message = str(trial.error).partition(": ")[2].partition(" (")[0][:40]
    if any(message in fault for fault in loaded.faults):
        return True
    if len(shape.links) > 2 or any(link.records for link in shape.links):
        return False
    for link in shape.links:
        for parameter in link.parameters or ():
            term = link.terms().get(parameter.name)
            is_a_flag = not term and flags.is_flag(parameter, shape.code)
            if (is_a_flag and not flags.has_known_values(parameter, loaded, shape.code)) or (
                term == "dividend_yield" and not spellings.is_surely_a_yield(parameter.name)
            ):
                return False
    return True


def _incomplete(loaded: Loaded, shapes: list[Shape]) -> Uncallable:
    ways = [shape for shape in shapes if not shape.is_bare_constructor]
    if not ways:
        return Uncallable("has no method that could give a price", advice="Give a --call.")
    shape, problems = ways[0], []
    if unknown := shape.unknown():
        problems.append(f"we do not know what to pass as {listed(unknown)}")
    if lacking := shape.missing():
        problems.append(f"we found nothing that takes its {listed(lacking)}")
    return Uncallable(
        f"was not checked, since {', and '.join(problems)}", _to_fill_in(loaded, shape)
    )


def _to_fill_in(loaded: Loaded, shape: Shape) -> str:
    call = next(Writer(loaded, shape, None).calls())
    return f"Fill in or correct this call, and give --call {system.quoted(call)}"
