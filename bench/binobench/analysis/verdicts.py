"""Judge each claim from a stored run. `MEANINGS` states the rules, for the page and the docs.

The unit of the score is an idea in a paper. Its first claim is scored, and the same idea at other
sizes is evidence for that one verdict.
"""

import math
from dataclasses import dataclass, field, replace

from binobench.analysis import queries, stats
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import AnyClaim, Printed, Side, Speed, TimeLimit
from binobench.results.model import FORMS, Case, CaseId, Check, Run
from binobench.text import TIMES, duration, rounded

SAME, FACTOR = 1.25, 2.0
NEAR = 1.05  # two runs agree to this much, and no better

MEANINGS = {
    "holds": "We measure what the paper says: its ratio to within a factor of 2, and with between "
    "half and twice its logarithm; the stated side of a bound; within 25% for no difference; or a "
    "printed number to its digits.",
    "direction only": "The same program wins, but by a larger or a smaller margin than that.",
    "too close": "A verdict's boundary is within 5% of our ratio or inside its interval, or two "
    "sizes of one idea disagree.",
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
    is_scored: bool = False  # whether it counts for or against its paper
    note: str = ""  # why it does not, or what else a reader should know

    @property
    def kind(self) -> str:
        if isinstance(self.claim, Printed):
            return "misprint" if self.claim.misprint else "value"
        return "speed"

    @property
    def idea(self) -> str:
        claim = self.claim
        return claim.idea or (change_of(claim) if isinstance(claim, Speed) else claim.statement)

    @property
    def same_winner(self) -> str:
        """Whether the paper's faster program is ours too. It is empty if the paper names none."""
        if not (self.ratio and isinstance(self.claim, Speed) and self.claim.names_a_winner):
            return ""
        low, _, high = _could_be(self.ratio)
        return "yes" if low > 1 else "no" if high < 1 else "too close"

    @property
    def same_margin(self) -> str:
        """Whether the margin is the paper's too. It is empty if the paper only names a winner."""
        claim = self.claim
        if not (self.ratio and isinstance(claim, Speed)) or (
            claim.ratio == 1 and claim.names_a_winner
        ):
            return ""
        holds = {_at(claim.rule, claim.ratio, each) == "holds" for each in _could_be(self.ratio)}
        return "too close" if len(holds) > 1 else "yes" if holds.pop() else "no"

    @property
    def wording(self) -> str:
        """The verdict, with which way the margin differs."""
        if self.verdict == "direction only" and self.ratio and isinstance(self.claim, Speed):
            way = "larger" if self.ratio.value > self.claim.ratio else "smaller"
            return f"direction only, {way}"
        return self.verdict


def speed_verdict(rule: str, published: float, ours: Estimate) -> str:
    """Give the verdict that our whole interval supports."""
    found = {_at(rule, published, value) for value in _could_be(ours)}
    return found.pop() if len(found) == 1 else "too close"


def judge(run: Run) -> list[Verdict]:
    """Judge each of the run's claims, in each form."""
    cases = queries.by_id(run)

    def one(claim: AnyClaim, form: str) -> Verdict:
        if isinstance(claim, Printed):
            return _printed(claim, form, run.checks.get(claim.id, {}).get(form, []))
        if isinstance(claim, TimeLimit):
            name, steps = claim.case
            return _time_limit(claim, form, cases.get(CaseId(claim.study, name, form, steps)))
        return _speed(run, cases, claim, form)

    verdicts = [one(claim, form) for claim in run.claims for form in FORMS]
    return [_scored(run, each, verdicts) for each in verdicts]


def scored(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Verdict]:
    own = (each for each in verdicts if each.kind == kind and paper in ("", each.claim.paper))
    return [each for each in own if each.is_scored and each.verdict != "not run"]


def unreplicated(run: Run, verdicts: list[Verdict]) -> list[str]:
    """Name the papers' own tables and figures of which every scored ratio clearly fails."""
    # A bound, such as "it grows with M", is a remark on a table and not one of its figures.
    figures = [v for v in scored(verdicts, "speed") if getattr(v.claim, "rule", "") == "about"]
    by_study = queries.grouped(figures, lambda each: each.claim.study)
    return [
        study
        for study, own in by_study.items()
        if run.descriptions[study].is_papers_own and len(own) > 1
        if all(each.same_margin == "no" for each in own)
    ]


def published_ratio(claim: Speed) -> str:
    """Write the paper's ratio with the digits that it gives."""
    ratio = f"{claim.ratio:,.0f}" if claim.ratio >= 100 else f"{claim.ratio:.3g}"
    return f"{'' if claim.rule == 'about' else claim.rule + ' '}{ratio}{TIMES}"


def change_of(claim: Speed) -> str:
    (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
    return claim.change or f"{fast.partition('.')[2]} over {slow.partition('.')[2]}, M = {steps:,}"


def _could_be(ratio: Estimate) -> tuple[float, float, float]:
    low, high = ratio.ends()
    return min(low, ratio.value / NEAR), ratio.value, max(high, ratio.value * NEAR)


def _at(rule: str, published: float, value: float) -> str:
    if rule != "about":
        is_inside = value >= published if rule == "at least" else value <= published
        return "holds" if is_inside else "differs"
    if published == 1:
        return "holds" if 1 / SAME <= value <= SAME else "differs"
    is_near = 1 / FACTOR <= value / published <= FACTOR
    if is_near and 1 / FACTOR <= math.log(value) / math.log(published) <= FACTOR:
        return "holds"
    return "reversed" if (value < 1) != (published < 1) else "direction only"


def _as_formats_1_and_2(rule: str, published: float, ours: Estimate) -> str:
    """They went by the ratio itself, unless it failed with a tie or a bound in its interval."""
    found, (low, high) = _at(rule, published, ours.value), ours.ends()
    if found == "holds" or (rule, published) == ("about", 1):
        return found
    return "too close" if low <= (1 if rule == "about" else published) <= high else found


def _scored(run: Run, verdict: Verdict, verdicts: list[Verdict]) -> Verdict:
    claim, verdict = verdict.claim, replace(verdict, note=verdict.claim.note)
    if verdict.kind == "misprint" or verdict.form != claim.scored:
        return verdict
    first, *others = (
        [each for each in verdicts if each.claim.idea == claim.idea and each.form == verdict.form]
        if claim.idea
        else [verdict]
    )
    if first.claim is not claim:
        return replace(verdict, note="Its idea is scored once, at another size.")
    if verdict.ratio and verdict.ratio.is_thin and not run.migrated_from:
        return replace(verdict, note="One or two passes are too few to score.")
    firm = [each for each in (verdict, *others) if each.ratio and not each.ratio.is_thin]
    if {"yes", "no"} <= {each.same_margin for each in firm}:
        verdict = replace(verdict, verdict="too close", note="Its sizes disagree.")
    return replace(verdict, is_scored=True)


def _speed(run: Run, cases: dict[CaseId, Case], claim: Speed, form: str) -> Verdict:
    def side(study: str, wanted: Side) -> list[Case]:
        found = [cases.get(CaseId(study, name, form, steps)) for name, steps in wanted]
        timed = [case for case in found if case and case.seconds]
        return timed if len(timed) == len(found) else []

    sides = [side(claim.slow_study or claim.study, claim.slow), side(claim.study, claim.fast)]
    sides += [side(claim.study, each) for each in claim.over]
    if not all(sides):
        return Verdict(claim, form, published_ratio(claim))
    ours = queries.ratio(*sides[:2])
    if claim.over:
        ours = stats.divided(ours, queries.ratio(*sides[2:]))
    rule = _as_formats_1_and_2 if run.migrated_from else speed_verdict
    found, used = rule(claim.rule, claim.ratio, ours), [case for each in sides for case in each]
    return Verdict(claim, form, published_ratio(claim), found, rounded(ours.value), ours, used)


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
