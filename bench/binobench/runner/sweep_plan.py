"""Plan a sweep: the pricers that someone names, on their option, over their step counts."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from binobench.discovery.search import UserPricer
from binobench.errors import UsageError, matching
from binobench.option import AT_THE_MONEY, CONTRACTS, Option
from binobench.pricers.pricer import Pricer
from binobench.results.model import FORMS, Case, Request, Run
from binobench.runner import plan
from binobench.studies import beyond
from binobench.studies.study import Study

MOST_STEPS = 10_000_000
BUDGET_S = 0.5

# Each term's least and greatest value, and whether it may be typed as a percentage.
RANGES = {
    "spot": (1e-12, 1e15, False),
    "strike": (1e-12, 1e15, False),
    "expiry": (1e-8, 50, False),
    "rate": (-0.999, 0.999, True),
    "volatility": (1e-6, 5, True),
    "dividend_yield": (-0.999, 0.999, True),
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
        self.pricers()

    def pricers(self) -> list[Pricer]:
        known = plan.selectable()
        return [known[name] for name in matching("variant", self.patterns, list(known))]

    @property
    def users_contract(self) -> str:
        return self.contract or CONTRACTS[0]

    def option(self, contract: str) -> Option:
        terms = {name: float(value) for name, value in self.terms.items()}
        return AT_THE_MONEY.changed(**terms).as_contract(contract)


def every_variant() -> list[str]:
    return [name for name, pricer in plan.selectable().items() if pricer.is_variant]


def rivals(contract: str) -> list[str]:
    """A few of ours, to set beside a user's pricer when none is named."""
    return list(beyond.RIVALS[contract])


def sweep_run(
    question: Question,
    users: Sequence[UserPricer],
    command: Literal["sweep", "suite", "explain"],
    along: Mapping[Study, list[Case]] | None = None,
) -> Run:
    steps = sorted(set(map(int, question.steps)))
    budget_s = plan.ASKED_FOR_S if steps else BUDGET_S
    pricers = question.pricers()
    entries = [
        (pricer.name, form, question.contract or pricer.contracts[0])
        for pricer in pricers
        for form in pricer.forms
        if question.form in (None, form) or form not in FORMS
    ]
    entries += [(each.name, "user", question.users_contract) for each in users]
    names = list(dict.fromkeys(name for name, _, _ in entries))
    if not names:
        raise UsageError(f"none of those pricers has a {question.form} form")
    study = beyond.sweep_study(_baseline(question.baseline, names))
    cases = [
        Case(study.name, name, form, size, question.option(contract), budget_s)
        for name, form, contract in entries
        for size in steps or beyond.SWEEP_STEPS
    ]
    request = Request(
        only=list(question.patterns),
        steps=steps,
        users=[each.name for each in users],
        contract=question.users_contract,
        command=command,
    )
    return plan.assemble(request, {study: cases}, along or {}, users)


def _baseline(wanted: str | None, names: list[str]) -> str:
    if wanted is None:
        return ""
    found = matching("pricer of this sweep", [wanted], names)
    if len(found) > 1:
        raise UsageError(f"the baseline must be one pricer, but {wanted!r} is {', '.join(found)}")
    return found[0]


def check_term(name: str, value: float) -> None:
    least, most, is_fraction = RANGES[name]
    if _is_number(value) and least <= value <= most:
        return
    hint = ""
    if _is_number(value) and math.isfinite(value) and abs(value) > most:
        hint = f" For {value:g}%, give {value / 100:g}." if is_fraction else ""
        hint = " It is in years: for days, give days / 365." if name == "expiry" else hint
    raise UsageError(f"{name} must be a number from {least:g} to {most:g}; got {value!r}.{hint}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
