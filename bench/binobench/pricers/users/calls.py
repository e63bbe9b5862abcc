"""Work out how to call a pricer, by trying the likely calls against the wanted price."""

import contextlib
import itertools
import math
import numbers
import re
from collections.abc import Iterator
from inspect import Parameter
from typing import Any, NamedTuple

from binobench import system
from binobench.errors import Uncallable
from binobench.option import AT_THE_MONEY, CONTRACTS
from binobench.oracle.trees import whole_tree
from binobench.pricers.users import expressions, flags, scripts, spellings, targets
from binobench.pricers.users.loading import DemoStopped, Loaded
from binobench.pricers.users.targets import Shape, Step

# Early exercise is worth several units in each: for the put, and for the call given its yield.
PROBES = (
    AT_THE_MONEY.changed(spot=85.0, expiry=2.0, rate=0.08, volatility=0.25),
    AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, volatility=0.25, dividend_yield=0.12),
)
# Odd, for Leisen and Reimer's tree. The second is for a pricer that refuses small trees.
STEPS = (13, 51)
CLOSE = 0.8
MOST_CALLS = 200  # of one shape
ANY_FAILURE = (Exception, SystemExit, DemoStopped)

Units = dict[str, str]  # by term, the factor that it is multiplied by
_PERCENTS = (("rate", "dividend_yield", "volatility"), ("rate", "dividend_yield"), ("volatility",))
OTHER_UNITS: list[Units] = [
    dict.fromkeys(percents, "100") | ({"expiry": days} if days else {})
    for days in ("", "365", "252", "360", "12")
    for percents in ((), *_PERCENTS)
][1:]


class Trial(NamedTuple):
    call: str
    misses: dict[str, float]  # by contract; empty if the call gave no number
    uses_steps: bool = False

    def miss(self, contract: str) -> float:
        return self.misses.get(contract, math.inf)

    def is_right(self, contract: str) -> bool:
        return self.uses_steps and self.miss(contract) < CLOSE


def work_out(loaded: Loaded, target: str, contract: str) -> str:
    """Return the call that gives the contract's price, or else the one that comes nearest."""
    shapes = targets.shapes(loaded, target)
    complete = [shape for shape in shapes if shape.is_complete()]
    if not complete:
        raise Uncallable(_refusal(loaded, target, shapes))

    def trials(units: Units, switches: bool = False) -> Iterator[Trial]:
        for shape in complete:
            for call in itertools.islice(
                written(loaded, shape, contract, units, switches), MOST_CALLS
            ):
                if not shape.is_bare_constructor:
                    yield _try(loaded, call, contract)
                inside = (
                    _try(loaded, call + part, contract) for part in _parts(loaded, call, contract)
                )
                yield from (trial for trial in inside if trial.is_right(contract))

    tried = []
    for trial in trials({}):
        if trial.is_right(contract):
            return trial.call
        tried.append(trial)
    if not tried:
        raise Uncallable(_refusal(loaded, target, [s for s in shapes if s not in complete]))
    if any(trial.miss(other) < CLOSE for trial in tried for other in CONTRACTS):
        further = trials({}, switches=True)  # it is sound, so a flag of another name may choose
    else:
        further = itertools.chain.from_iterable(map(trials, OTHER_UNITS))
    nearest = min(tried, key=lambda trial: (not trial.uses_steps, round(trial.miss(contract), 3)))
    return next((trial for trial in further if trial.is_right(contract)), nearest).call


def takes_our_keywords(loaded: Loaded, target: str) -> bool:
    """Return whether it has the signature that we document, so that nothing was guessed."""
    shape, *_ = targets.shapes(loaded, target)
    is_ours = (
        len(shape.steps) == 1
        and not shape.is_bare_constructor
        and set(shape.steps[0].terms()) >= set(spellings.NEEDED)
    )
    return shape.takes_any_keyword or is_ours


def written(
    loaded: Loaded, shape: Shape, contract: str | None, units: Units, switches: bool = False
) -> Iterator[str]:
    """Write every call of this shape. With no contract, each flag is left open.

    With `switches`, any optional True or False is tried both ways.
    """

    def choices(step: Step, parameter: Parameter) -> list[str | None]:
        term, is_required = step.terms().get(parameter.name), parameter.default is Parameter.empty
        if parameter.name in step.records:
            return [*calls(step.records[parameter.name])]
        if term == "days":
            year = re.search(r"\b(365(\.25)?|252|360|250)\b", loaded.source)
            return [f"{units.get('expiry') or (year[1] if year else 365)} * expiry"]
        if term == "dt":
            return ["expiry / steps"]
        if term:
            return [f"{units[term]} * {term}" if term in units else term]
        if flags.is_flag(parameter, shape.code):
            if not contract:
                return ["..."]
            return [
                *flags.values(parameter, contract, loaded, shape.code),
                *([] if is_required else [None]),
            ]
        if is_required:
            return ["..."]
        is_switch = switches and isinstance(parameter.default, bool)
        return [None, repr(not parameter.default)] if is_switch else [None]

    def calls(step: Step) -> list[str]:
        options = [choices(step, each) for each in step.parameters or ()]
        return [
            _write(step, chosen)
            for chosen in itertools.islice(itertools.product(*options), MOST_CALLS)
        ]

    if shape.takes_any_keyword:
        yield f"{shape.steps[0].text}({', '.join(f'{name}={name}' for name in spellings.NEEDED)})"
    else:
        yield from map("".join, itertools.product(*map(calls, shape.steps)))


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
        return Trial(call, misses, coarser != prices[0])
    return Trial(call, {})


def _parts(loaded: Loaded, call: str, contract: str) -> list[str]:
    """List the keys, items and attributes of a call's result that hold about the wanted price."""
    probe = PROBES[0].as_contract(contract)
    right = whole_tree("crr", probe, STEPS[0])

    def search(value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, numbers.Real):
            yield from [""] if abs(float(value) - right) < CLOSE else []
            return
        inner: dict[str, Any] = {}
        if hasattr(value, "keys"):
            inner = {f"[{key!r}]": value[key] for key in list(value.keys())[:40]}
        elif hasattr(value, "__getitem__") and len(value):  # a tuple, or a tree with its root first
            inner = {
                f"[{n}]": value[n] for n in (range(len(value)) if len(value) <= 8 else (0, -1))
            }
        elif hasattr(value, "__dict__"):
            names = sorted(vars(value), key=lambda name: name.startswith("_"))
            inner = {f".{name}": getattr(value, name) for name in names}
        for part, each in inner.items() if depth and not isinstance(value, str) else ():
            yield from (part + rest for rest in search(each, depth - 1))

    with contextlib.suppress(*ANY_FAILURE):
        result = expressions.bind(call, loaded, probe, STEPS[0], as_is=True)()
        return list(filter(None, search(result, 3)))
    return []


def _write(step: Step, values: tuple[str | None, ...]) -> str:
    if step.parameters is None:
        return step.text
    arguments = [
        value if parameter.kind == parameter.POSITIONAL_ONLY else f"{parameter.name}={value}"
        for parameter, value in zip(step.parameters, values, strict=True)
        if value is not None
    ]
    return f"{step.text}({', '.join(arguments)})"


def _refusal(loaded: Loaded, target: str, shapes: list[Shape]) -> str:
    shapes = [shape for shape in shapes if not shape.is_bare_constructor]
    if not shapes:
        return f"{target} has no method that could give a price. Say how to call it with --call."
    shape = shapes[0]
    if shape.missing() and (why := scripts.globals_read(loaded.source, target.partition(".")[0])):
        return why
    start, problems = next(written(loaded, shape, None, {})), []
    if unknown := shape.unknown():
        problems.append(f"we do not know what to pass as {', '.join(unknown)}")
    if lacking := shape.missing():
        problems.append(f"no argument is known to take {', '.join(lacking)}")
        optional = [name for name in shape.unknown(required=False) if name not in unknown]
        if optional and start.endswith(")"):
            start = f"{start[:-1]}, {', '.join(f'{name}=...' for name in optional)})"
    return (
        f"was not run, since {' and '.join(problems)}. Fill in each ... and give "
        f"--call {system.quoted(start)}"
    )
