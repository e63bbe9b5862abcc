"""Choose what a sweep times: the pricers that someone names, on their option and step counts.

`binobench sweep`, `explain`, the suite and the Python functions each ask such a question.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from msgspec import structs

from binobench.errors import UsageError, matching
from binobench.option import AT_THE_MONEY, CONTRACTS, Option
from binobench.pricers import catalogue
from binobench.results.model import FORMS, Request
from binobench.results.pricer import Pricer
from binobench.runner import selection, sharing
from binobench.runner.selection import ASKED_FOR_S, Selection
from binobench.studies import STUDIES, beyond, runtimes
from binobench.studies.study import Study, Timing
from binobench.users.locations import Location

MOST_STEPS = 10_000_000
BUDGET_S = 0.5


class TermRange(NamedTuple):
    least: float
    most: float
    is_a_fraction: bool = False  # so it may have been typed as a percentage


RANGES = {
    "spot": TermRange(1e-12, 1e15),
    "strike": TermRange(1e-12, 1e15),
    "expiry": TermRange(1e-8, 50),
    "rate": TermRange(-0.999, 0.999, is_a_fraction=True),
    "volatility": TermRange(1e-6, 5, is_a_fraction=True),
    "dividend_yield": TermRange(-0.999, 0.999, is_a_fraction=True),
}


@dataclass(frozen=True)
class Question:
    """Making one checks it, so that a bad value is refused before any work."""

    patterns: Sequence[str] = ()
    steps: Sequence[int] = ()
    form: str | None = None
    baseline: str | None = None
    contract: str | None = None
    terms: Mapping[str, float] = field(default_factory=dict)
    jobs: int | None = None

    def __post_init__(self) -> None:
        for name, value in self.terms.items():
            check_term(name, value)
        for count in self.steps:
            if not (_is_number(count) and 1 <= count <= MOST_STEPS and count % 1 == 0):
                raise UsageError(
                    f"steps must be whole numbers from 1 to {MOST_STEPS:,}; got {count!r}"
                )
        for name, valid in ("form", FORMS), ("contract", CONTRACTS):
            if getattr(self, name) not in (None, *valid):
                raise UsageError(
                    f"{name} must be {' or '.join(valid)}; got {getattr(self, name)!r}"
                )
        sharing.jobs(self.jobs)
        selection.refuse_broken_variants(self.patterns)
        self.pricers()

    def pricers(self) -> list[Pricer]:
        known = catalogue.selectable()
        return [known[name] for name in matching("variant", self.patterns, list(known))]

    def option(self, contract: str) -> Option:
        terms = {name: float(value) for name, value in self.terms.items()}
        return AT_THE_MONEY.changed(**terms).as_contract(contract)


def every_variant() -> list[str]:
    return [name for name, pricer in catalogue.selectable().items() if pricer.is_variant]


def rivals(places: Sequence[Location]) -> list[str]:
    """A few of ours, to set beside a user's pricer when none is named."""
    return list(dict.fromkeys(name for each in places for name in beyond.RIVALS[each.contract]))


def for_sweep(
    question: Question,
    users: Sequence[Pricer] = (),
    command: Literal["sweep", "explain"] = "sweep",
) -> Selection:
    steps = sorted(set(map(int, question.steps)))
    forms = (question.form,) if question.form else FORMS
    ours = [p.name for p in question.pricers() if p.origin == "peer" or set(forms) & set(p.forms)]
    theirs = [user.name for user in users if user.origin == "user"]
    contracts = tuple(dict.fromkeys(user.contracts[0] for user in users))
    contract = question.contract or next(iter(contracts), CONTRACTS[0])
    if not (ours or theirs):
        raise UsageError(f"none of those pricers has a {question.form} form")
    budget_s = ASKED_FOR_S if steps else BUDGET_S
    timing = Timing(
        tuple(ours),
        question.option(contract),
        tuple(steps) or beyond.SWEEP_STEPS,
        longest_s=budget_s,
        users_contracts=contracts,
        users_longest_s=budget_s,
        forms=forms,
        own_contracts=not question.contract,
    )
    request = Request(
        only=list(question.patterns),
        steps=steps,
        users=theirs,
        contract=contract,
        command=command,
        jobs=question.jobs,
    )
    return Selection(
        request, [beyond.sweep_study(timing, _baseline(question.baseline, ours + theirs))]
    )


def to_explain(question: Question, has_users: bool) -> Question:
    """Set a variant that is alone beside the one that it improves, and choose one contract."""
    ours = question.pricers()
    if len(ours) != len(question.patterns):
        raise UsageError(f"name single pricers, not {', '.join(pricer.name for pricer in ours)}")
    if len(ours) == 1 and not has_users and ours[0].improves:
        question = replace(question, patterns=[ours[0].improves, ours[0].name])
        ours = question.pricers()

    shared = [c for c in (ours[0].contracts if ours else ()) if all(c in p.contracts for p in ours)]
    if has_users and CONTRACTS[0] in shared:
        shared = [CONTRACTS[0]]
    return replace(question, contract=question.contract or next(iter(shared), None))


def for_explain(question: Question, users: Sequence[Pricer]) -> Selection:
    """Add the controls on these pricers, and the cost table if one of them is interpreted."""
    if len(question.patterns) + sum(user.origin == "user" for user in users) > 2:
        raise UsageError(f"name one or two pricers, such as {users[0].name}")
    companions = list(filter(None, (_controls_on(question, study) for study in STUDIES.values())))
    if users or question.form != "jit":
        companions.append(runtimes.TABLE_ONLY)
    # If the size that was asked for is too slow, a smaller one is explained instead.
    steps = int(question.steps[0])
    smaller = [6 * max(steps // share // 6, 1) for share in (4, 32) if steps > 12]
    chosen = for_sweep(replace(question, steps=[*smaller, steps]), users, "explain")
    return replace(chosen, companions=companions)


def _controls_on(question: Question, study: Study) -> Study | None:
    """Return the study with only its controls on this pair, at its own sizes and that asked for."""
    pricers = question.pricers()
    pair = {pricer.name for pricer in pricers}
    controls = [
        control
        for control in study.controls
        if question.form in (None, control.form)
        if any({control.copies, other} == pair for other in control.against)
    ]
    if not controls:
        return None
    timing = Timing(
        (*sorted(pair), *dict.fromkeys(control.control for control in controls)),
        question.option(pricers[0].contracts[0]),
        tuple(sorted({int(question.steps[0]), *study.timings[0].steps})),
        longest_s=ASKED_FOR_S,
        forms=tuple(dict.fromkeys(control.form for control in controls)),
    )
    return structs.replace(study, timings=(timing,))


def _baseline(wanted: str | None, names: list[str]) -> str:
    if wanted is None:
        return ""
    found = matching("pricer of this sweep", [wanted], names)
    if len(found) > 1:
        raise UsageError(f"the baseline must be one pricer, but {wanted!r} is {', '.join(found)}")
    return found[0]


def check_term(name: str, value: float) -> None:
    least, most, is_a_fraction = RANGES[name]
    if _is_number(value) and least <= value <= most:
        return
    hint = ""
    is_too_large = _is_number(value) and math.isfinite(value) and abs(value) > most
    if is_too_large and is_a_fraction:
        hint = f" For {value:g}%, give {value / 100:g}."
    elif is_too_large and name == "expiry":
        hint = " It is in years: for days, give days / 365."
    raise UsageError(f"{name} must be a number from {least:g} to {most:g}; got {value!r}.{hint}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
