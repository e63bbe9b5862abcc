"""Judge each claim from a stored run. `MEANINGS` states the rules, for the page and the docs."""

import math
from dataclasses import dataclass, field

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import AnyClaim, Printed, Speed, TimeLimit
from binobench.results.model import FORMS, Case, CaseId, Check, Run
from binobench.text import TIMES, duration, rounded

SAME, FACTOR = 1.25, 2.0

MEANINGS = {
    "holds": "We measure what the paper says: its ratio to within a factor of 2, and with between "
    "half and twice its logarithm; the stated side of a bound; within 25% for no difference; or a "
    "printed number to its digits.",
    "direction only": "The same program wins, but by a larger or a smaller margin than that.",
    "too close": "It does not hold, but our interval includes a tie, or the paper's bound.",
    "reversed": "The other program wins.",
    "differs": "A bound, a claim of no difference or a printed value is not borne out.",
    "not run": "The run left out a case that the claim needs.",
}


@dataclass(frozen=True)
class Verdict:
    claim: AnyClaim
    form: str
    published: str
    verdict: str = "not run"
    measured: str = ""
    ratio: Estimate | None = None
    cases: list[Case] = field(default_factory=list)  # those that it rests on
    checks: list[Check] = field(default_factory=list)

    @property
    def kind(self) -> str:
        if isinstance(self.claim, Printed):
            return "misprint" if self.claim.misprint else "value"
        return "speed"

    @property
    def is_scored(self) -> bool:
        """Whether it counts for or against its paper."""
        return self.kind != "misprint" and self.form == self.claim.scored

    @property
    def wording(self) -> str:
        """The verdict, with which way the margin differs."""
        if self.verdict == "direction only" and self.ratio and isinstance(self.claim, Speed):
            return (
                f"direction only, {'larger' if self.ratio.value > self.claim.ratio else 'smaller'}"
            )
        return self.verdict


def speed_verdict(rule: str, published: float, ours: Estimate) -> str:
    low, high = ours.ends()
    if rule != "about":
        if (ours.value >= published) if rule == "at least" else (ours.value <= published):
            return "holds"
        return "too close" if low <= published <= high else "differs"
    if published == 1:
        return "holds" if 1 / SAME <= ours.value <= SAME else "differs"
    near = 1 / FACTOR <= ours.value / published <= FACTOR
    if near and 1 / FACTOR <= math.log(ours.value) / math.log(published) <= FACTOR:
        return "holds"
    if low <= 1 <= high:
        return "too close"
    return "reversed" if (ours.value < 1) != (published < 1) else "direction only"


def judge(run: Run) -> list[Verdict]:
    """Each of the run's claims, in each form."""
    cases = queries.by_id(run)

    def one(claim: AnyClaim, form: str) -> Verdict:
        if isinstance(claim, Printed):
            return _printed(claim, form, run.checks.get(claim.id, {}).get(form, []))
        if isinstance(claim, TimeLimit):
            name, steps = claim.case
            return _time_limit(claim, form, cases.get(CaseId(claim.study, name, form, steps)))
        return _speed(claim, form, *queries.sides(cases, claim, form))

    return [one(claim, form) for claim in run.claims for form in FORMS]


def published_ratio(claim: Speed) -> str:
    """With the digits that the paper gives."""
    ratio = f"{claim.ratio:,.0f}" if claim.ratio >= 100 else f"{claim.ratio:.3g}"
    return f"{'' if claim.rule == 'about' else claim.rule + ' '}{ratio}{TIMES}"


def change_of(claim: Speed) -> str:
    (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
    return claim.change or f"{fast.partition('.')[2]} over {slow.partition('.')[2]}, M = {steps:,}"


def _speed(claim: Speed, form: str, slow: list[Case], fast: list[Case]) -> Verdict:
    if not slow:
        return Verdict(claim, form, published_ratio(claim))
    ours = queries.ratio(slow, fast)
    verdict = speed_verdict(claim.rule, claim.ratio, ours)
    return Verdict(
        claim, form, published_ratio(claim), verdict, rounded(ours.value), ours, slow + fast
    )


def _time_limit(claim: TimeLimit, form: str, case: Case | None) -> Verdict:
    if case and case.seconds:
        seconds, note = queries.seconds_of(case), ""
    elif case and case.status == "skipped" and case.estimate_s and claim.bound == "over":
        seconds, note = case.estimate_s, " (estimate)"
    else:
        return Verdict(claim, form, claim.published)
    seconds *= claim.factor
    verdict = "holds" if (seconds < claim.seconds) == (claim.bound == "under") else "differs"
    return Verdict(claim, form, claim.published, verdict, duration(seconds) + note, cases=[case])


def _printed(claim: Printed, form: str, checks: list[Check]) -> Verdict:
    if not checks:
        return Verdict(claim, form, "")
    agreeing = sum(check.agrees for check in checks)
    published, measured = f"{len(checks)} values", f"{agreeing} agree"
    if len(checks) == 1:
        published, measured = checks[0].published, checks[0].measured
    verdict = "holds" if agreeing == len(checks) else "differs"
    return Verdict(claim, form, published, verdict, measured, checks=checks)
