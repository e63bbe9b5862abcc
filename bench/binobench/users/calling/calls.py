"""Work out how to call a pricer, by trying the likely calls against the wanted price."""

import contextlib
import itertools
import math
import numbers
from collections.abc import Iterator
from typing import Any, NamedTuple

from binobench import system
from binobench.errors import ANY_FAILURE, Uncallable
from binobench.option import AT_THE_MONEY, CONTRACTS
from binobench.oracle.trees import whole_tree
from binobench.text import listed
from binobench.users.calling import expressions, scripts
from binobench.users.calling.targets import Shape
from binobench.users.calling.writing import Units, Writer
from binobench.users.loading.loaded import Loaded

# Early exercise is worth several units in each: for the put, and for the call given its yield.
PROBES = (
    AT_THE_MONEY.changed(spot=85.0, expiry=2.0, rate=0.08, volatility=0.25),
    AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, volatility=0.25, dividend_yield=0.12),
)
# Odd, for Leisen and Reimer's tree. The second is for a pricer that refuses small trees.
STEPS = (13, 51)
CLOSE = 0.8

_PERCENTS = (("rate", "dividend_yield", "volatility"), ("rate", "dividend_yield"), ("volatility",))
OTHER_UNITS: list[Units] = [
    dict.fromkeys(percents, "100") | ({"expiry": periods} if periods else {})
    for periods in ("", "365", "252", "360", "12")
    for percents in ((), *_PERCENTS)
    if periods or percents
]


class Trial(NamedTuple):
    call: str
    misses: dict[str, float]  # by contract; empty if the call gave no number
    uses_steps: bool = False
    uses_terms: bool = False

    def miss(self, contract: str) -> float:
        return self.misses.get(contract, math.inf)

    def is_right(self, contract: str) -> bool:
        """A put and a call may be close by chance, so no other contract may fit far better."""
        best = min(self.misses.values(), default=0)
        return self.uses_steps and self.miss(contract) < min(CLOSE, 2 * best + 0.01)


def work_out(loaded: Loaded, shapes: list[Shape], contract: str, by_position: bool) -> str:
    """Return the call that gives the contract's price, or else the one that comes nearest."""
    complete = [shape for shape in shapes if shape.is_complete()]

    def trials(units: Units, flips_switches: bool = False) -> Iterator[Trial]:
        for shape in complete:
            writer = Writer(loaded, shape, contract, by_position, units, flips_switches)
            for call in writer.calls():
                if not shape.is_bare_constructor:
                    yield _try(loaded, call, contract)
                for part in _parts(loaded, call, contract):
                    if (trial := _try(loaded, call + part, contract)).is_right(contract):
                        yield trial

    tried = []
    for trial in trials({}):
        if trial.is_right(contract):
            return trial.call
        tried.append(trial)
    if not tried:
        raise Uncallable(_refusal(loaded, shapes))

    if any(trial.miss(other) < CLOSE for trial in tried for other in CONTRACTS):
        further = trials({}, flips_switches=True)  # it is sound, so another flag may choose
    else:
        further = itertools.chain.from_iterable(map(trials, OTHER_UNITS))
    if right := next((trial for trial in further if trial.is_right(contract)), None):
        return right.call
    nearest = min(tried, key=lambda trial: (not trial.uses_steps, round(trial.miss(contract), 3)))
    if nearest.misses and not nearest.uses_terms and expressions.reads_printing(nearest.call):
        raise Uncallable(
            "prints a last number that is the same for every option, so that is not its price. "
            "Name the variable that holds the price with --call"
        )
    return nearest.call


def gives_the_contract(loaded: Loaded, call: str, contract: str) -> bool:
    """Whether its prices on a small tree are near enough the contract's to be meant for it."""
    return _try(loaded, call, contract).is_right(contract)


def _try(loaded: Loaded, call: str, contract: str) -> Trial:
    probes = [probe.as_contract(contract) for probe in PROBES]
    if not expressions.takes_yield(call) or contract.endswith("put"):
        probes = [probe.changed(dividend_yield=0.0) for probe in probes]
    for steps in STEPS:
        try:
            prices = [expressions.bind(call, loaded, probe, steps)() for probe in probes]
            coarser = expressions.bind(call, loaded, probes[0], steps - 4)()
        except ANY_FAILURE:
            continue
        misses = {
            other: max(
                abs(price - whole_tree("crr", probe.as_contract(other), steps))
                for price, probe in zip(prices, probes, strict=True)
            )
            for other in CONTRACTS
        }
        return Trial(call, misses, coarser != prices[0], abs(prices[0] - prices[1]) > 0.05)
    return Trial(call, {})


def _parts(loaded: Loaded, call: str, contract: str) -> list[str]:
    """List the keys, items and attributes of a call's result that hold about the wanted price."""
    probe = PROBES[0].as_contract(contract)
    right = whole_tree("crr", probe, STEPS[0])

    def search(value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, numbers.Real):
            if abs(float(value) - right) < CLOSE:
                yield ""
        elif depth:
            for part, inner in _inside(value).items():
                yield from (part + rest for rest in search(inner, depth - 1))

    with contextlib.suppress(*ANY_FAILURE):
        result = expressions.bind(call, loaded, probe, STEPS[0], as_is=True)()
        return list(filter(None, search(result, 3)))
    return []


def _inside(value: Any) -> dict[str, Any]:
    if isinstance(value, str):
        return {}
    if hasattr(value, "keys"):
        return {f"[{key!r}]": value[key] for key in list(value.keys())[:40]}
    if hasattr(value, "__getitem__"):  # a tuple, or a tree with its root at one end
        places = range(len(value)) if len(value) <= 8 else (0, -1)
        return {f"[{n}]": value[n] for n in places}
    names = sorted(getattr(value, "__dict__", ()), key=lambda name: name.startswith("_"))
    return {f".{name}": getattr(value, name) for name in names}


def _refusal(loaded: Loaded, shapes: list[Shape]) -> str:
    ways = [shape for shape in shapes if not shape.is_bare_constructor]
    if not ways:
        return "has no method that could give a price. Say how to call it with --call"
    shape, problems = ways[0], []
    name = shape.links[0].text
    if len(ways) == 1 and shape.missing() and scripts.global_terms_read(loaded.tree, name):
        return scripts.why_not_timed(loaded.tree, name)
    if unknown := shape.unknown():
        problems.append(f"we do not know what to pass as {listed(unknown)}")
    if lacking := shape.missing():
        problems.append(f"we found nothing that takes its {listed(lacking)}")
    to_fill_in = next(Writer(loaded, shape, None).calls())
    return (
        f"was not run, since {', and '.join(problems)}. Fill in each ... and give "
        f"--call {system.quoted(to_fill_in)}"
    )
