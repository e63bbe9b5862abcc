"""Work out how to call a pricer, by trying the likely calls against the wanted price."""

import itertools
import math
import re
import shlex
from collections.abc import Iterator
from inspect import Parameter
from typing import NamedTuple

from binobench.errors import Failed
from binobench.option import AT_THE_MONEY, CONTRACTS
from binobench.oracle.trees import whole_tree
from binobench.pricers.pricer import as_price
from binobench.pricers.users import expressions, flags, spellings, targets
from binobench.pricers.users.loading import DemoStopped, Loaded
from binobench.pricers.users.targets import Shape

# Early exercise is worth several units in each: for the put, and for the call given its yield.
PROBES = (
    AT_THE_MONEY.changed(spot=85.0, expiry=2.0, rate=0.08, volatility=0.25),
    AT_THE_MONEY.changed(spot=115.0, expiry=2.0, rate=0.02, volatility=0.25, dividend_yield=0.12),
)
# Odd, for Leisen and Reimer's tree. The second is for a pricer that refuses small trees.
STEPS = (13, 51)
CLOSE = 0.8
MOST_CALLS = 200  # of one shape
PERCENTS = (("rate", "dividend_yield", "volatility"), ("rate", "dividend_yield"), ("volatility",))


class Trial(NamedTuple):
    call: str
    misses: dict[str, float]  # by contract; empty if the call gave no number
    uses_steps: bool = False

    def miss(self, contract: str) -> float:
        return self.misses.get(contract, math.inf)


def work_out(loaded: Loaded, target: str, contract: str) -> str:
    """The call that gives the contract's price. Failing that, the call that comes nearest."""
    shapes = targets.shapes(loaded, target)
    complete = [shape for shape in shapes if shape.is_complete()]
    if not complete:
        raise Failed(_refusal(loaded, target, shapes, contract))

    def is_right(trial: Trial) -> bool:
        return trial.uses_steps and trial.miss(contract) < CLOSE

    def trials(percents: tuple[str, ...] = (), switches: bool = False) -> Iterator[Trial]:
        for shape in complete:
            calls = _calls(loaded, shape, contract, percents, switches)
            yield from (_try(loaded, c, contract) for c in itertools.islice(calls, MOST_CALLS))

    tried = []
    for trial in trials():
        if is_right(trial):
            return trial.call
        tried.append(trial)
    if any(trial.miss(other) < CLOSE for trial in tried for other in CONTRACTS):
        further = trials(switches=True)  # it is sound, so a flag of another name may choose
    else:
        further = itertools.chain.from_iterable(map(trials, PERCENTS))
    nearest = min(tried, key=lambda trial: (not trial.uses_steps, round(trial.miss(contract), 6)))
    return next(filter(is_right, further), nearest).call


def takes_our_keywords(loaded: Loaded, target: str) -> bool:
    """Whether it has the signature that we document, so that nothing was guessed."""
    shape, *_ = targets.shapes(loaded, target)
    named = {name for terms in shape.terms() for name in terms}
    return shape.takes_any_keyword or (len(shape.steps) == 1 and named >= set(spellings.NEEDED))


def _try(loaded: Loaded, call: str, contract: str) -> Trial:
    probes = [
        probe.as_contract(contract).changed(
            dividend_yield=probe.dividend_yield * expressions.takes_yield(call)
        )
        for probe in PROBES
    ]
    for steps in STEPS:
        try:
            prices = [as_price(expressions.bind(call, loaded, p, steps)()) for p in probes]
            coarser = as_price(expressions.bind(call, loaded, probes[0], steps - 4)())
        except (Exception, SystemExit, DemoStopped):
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


def _calls(
    loaded: Loaded, shape: Shape, contract: str, percents: tuple[str, ...], switches: bool
) -> Iterator[str]:
    """Every call of this shape. With `switches`, any optional True or False is tried both ways."""

    def choices(parameter: Parameter, term: str | None) -> list[str | None]:
        if term == "days":
            year = re.search(r"\b(365(\.25)?|252|360|250)\b", loaded.source)
            return [f"{year[1] if year else 365} * expiry"]
        if term:
            return [f"100 * {term}" if term in percents else term]
        if flags.is_flag(parameter, shape.code):
            optional = [] if parameter.default is Parameter.empty else [None]
            return [*flags.values(parameter, contract, loaded, shape.code), *optional]
        if parameter.default is Parameter.empty:
            return ["..."]
        is_switch = switches and isinstance(parameter.default, bool)
        return [None, repr(not parameter.default)] if is_switch else [None]

    if shape.takes_any_keyword:
        yield f"{shape.steps[0].text}({', '.join(f'{name}={name}' for name in spellings.NEEDED)})"
        return
    written = []
    for step, terms in zip(shape.steps, shape.terms(), strict=True):
        options = [choices(each, terms.get(each.name)) for each in step.parameters or ()]
        written.append([_write(step, chosen) for chosen in itertools.product(*options)])
    yield from map("".join, itertools.product(*written))


def _write(step: targets.Step, values: tuple[str | None, ...]) -> str:
    if step.parameters is None:
        return step.text
    arguments = [
        value if parameter.kind == parameter.POSITIONAL_ONLY else f"{parameter.name}={value}"
        for parameter, value in zip(step.parameters, values, strict=True)
        if value is not None
    ]
    return f"{step.text}({', '.join(arguments)})"


def _refusal(loaded: Loaded, target: str, shapes: list[Shape], contract: str) -> str:
    if not shapes:
        return f"{target} has no method that could give a price. Say how to call it with --call."
    shape = shapes[0]
    start = next(_calls(loaded, shape, contract, (), False))
    problems = []
    if unknown := shape.unknown():
        problems.append(f"cannot fill {', '.join(unknown)}")
    if lacking := shape.missing():
        problems.append(f"no argument is known to take {', '.join(lacking)}")
        optional = [name for name in shape.unknown(required=False) if name not in unknown]
        if optional and start.endswith(")"):
            start = f"{start[:-1]}, {', '.join(f'{name}=...' for name in optional)})"
    return f"{'; '.join(problems)}. Start from --call {shlex.quote(start)}"
