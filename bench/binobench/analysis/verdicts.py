"""Judge each claim from a stored run. `MEANINGS` states the rules, for the page and the docs.

The unit of the score is an idea in a paper. Its first claim is scored, and the same idea at other
sizes is evidence for that one verdict.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, Self

from binobench.analysis import queries, stats
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import AnyClaim, Printed, Speed, TimeLimit
from binobench.results.model import FORMS, Case, CaseId, Check, Run
from binobench.text import TIMES, duration, rounded

SAME, FACTOR = 1.25, 2.0
NEAR = 1.05  # two runs agree to this much, and no better


class Ruling(StrEnum):
    HOLDS = "holds"
    DIRECTION_ONLY = "direction only"
    TOO_CLOSE = "too close"
    REVERSED = "reversed"
    DIFFERS = "differs"
    NOT_RUN = "not run"


MEANINGS = {
    Ruling.HOLDS: "We measure what the paper says. Our speedup must be between half and twice the "
    "paper's. A small speedup must be closer: for a paper's 1.43, between 1.20 and 2.04. A claim "
    "of no difference allows 25%.",
    Ruling.DIRECTION_ONLY: "The same program wins, but by a larger or a smaller margin than that.",
    Ruling.TOO_CLOSE: "Another run could give another verdict.",
    Ruling.REVERSED: "The other program wins.",
    Ruling.DIFFERS: "A bound, a claim of no difference or a printed value is not borne out.",
    Ruling.NOT_RUN: "The run left out a case that the claim needs.",
}


@dataclass(frozen=True)
class Verdict:
    claim: AnyClaim
    form: str
    published: str
    verdict: Ruling = Ruling.NOT_RUN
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
        """For a race between two programs, whether the paper's winner is ours too."""
        if not (self.ratio and isinstance(self.claim, Speed) and self.claim.is_race):
            return ""
        low, _, high = _could_be(self.ratio)
        if low <= 1 <= high:
            return "too close"
        return "yes" if low > 1 else "no"

    @property
    def same_margin(self) -> str:
        """For a gain that the paper gives as a figure, whether ours is within a factor of 2."""
        return self._holds() if isinstance(self.claim, Speed) and self.claim.is_margin else ""

    @property
    def within_bound(self) -> str:
        """For a bound, such as "over twice", whether ours is on that side of it."""
        return self._holds() if isinstance(self.claim, Speed) and self.claim.is_bound else ""

    def _holds(self) -> str:
        if not (self.ratio and isinstance(self.claim, Speed)):
            return ""
        claim = self.claim
        holds = {
            _at(claim.rule, claim.ratio, each) is Ruling.HOLDS for each in _could_be(self.ratio)
        }
        if len(holds) > 1:
            return "too close"
        return "yes" if holds.pop() else "no"

    @property
    def wording(self) -> str:
        """The verdict, with which way the margin differs."""
        if self.verdict is Ruling.DIRECTION_ONLY and self.ratio and isinstance(self.claim, Speed):
            way = "larger" if self.ratio.value > self.claim.ratio else "smaller"
            return f"direction only, {way}"
        return self.verdict


def speed_verdict(rule: str, published: float, ours: Estimate) -> Ruling:
    """Give the verdict that our whole interval supports."""
    found = {_at(rule, published, value) for value in _could_be(ours)}
    return found.pop() if len(found) == 1 else Ruling.TOO_CLOSE


def judge(run: Run) -> list[Verdict]:
    """Judge each of the run's claims, in each form."""
    cases = queries.by_id(run)

    def one(claim: AnyClaim, form: str) -> Verdict:
        if isinstance(claim, Printed):
            return _printed(claim, form, run.checks.get(claim.id, {}).get(form, []))
        if isinstance(claim, TimeLimit):
            name, steps = claim.case
            return _time_limit(claim, form, cases.get(CaseId(claim.study, name, form, steps)))
        return _speed(cases, claim, form)

    verdicts = [one(claim, form) for claim in run.claims for form in FORMS]
    return [_scored(run, each, verdicts) for each in verdicts]


def scored(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Verdict]:
    own = (each for each in verdicts if each.kind == kind and paper in ("", each.claim.paper))
    return [each for each in own if each.is_scored and each.verdict is not Ruling.NOT_RUN]


def scored_cases(claims: list[AnyClaim]) -> set[CaseId]:
    """Return the cases on which the score rests."""
    return {
        id
        for claim in claims
        if isinstance(claim, Speed) and claim.scored and _first_of_its_idea(claim, claims) is claim
        for side in _sides(claim, claim.scored)
        for id in side
    }


class Tally(NamedTuple):
    yes: int
    too_close: int
    total: int

    @classmethod
    def of(cls, answers: Iterable[str]) -> Self:
        given = list(filter(None, answers))
        return cls(given.count("yes"), given.count("too close"), len(given))

    def __str__(self) -> str:
        return f"{self.yes} of {self.total}"


class Score(NamedTuple):
    races: Tally
    margins: Tally
    bounds: Tally
    races_under_numba: Tally
    printed_values: Tally


def score(verdicts: list[Verdict], paper: str = "") -> Score:
    own = scored(verdicts, "speed", paper)
    ids = {each.claim.id for each in own}
    compiled = [each for each in verdicts if each.claim.id in ids and each.form == "jit"]
    checks = [check for each in scored(verdicts, "value", paper) for check in each.checks]
    return Score(
        Tally.of(each.same_winner for each in own),
        Tally.of(each.same_margin for each in own),
        Tally.of(each.within_bound for each in own),
        Tally.of(each.same_winner for each in compiled),
        Tally.of("yes" if check.agrees else "no" for check in checks),
    )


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


def _at(rule: str, published: float, value: float) -> Ruling:
    if rule != "about":
        is_inside = value >= published if rule == "at least" else value <= published
        return Ruling.HOLDS if is_inside else Ruling.DIFFERS
    if published == 1:
        return Ruling.HOLDS if 1 / SAME <= value <= SAME else Ruling.DIFFERS
    is_near = 1 / FACTOR <= value / published <= FACTOR
    if is_near and 1 / FACTOR <= math.log(value) / math.log(published) <= FACTOR:
        return Ruling.HOLDS
    return Ruling.REVERSED if (value < 1) != (published < 1) else Ruling.DIRECTION_ONLY


def _first_of_its_idea(claim: AnyClaim, claims: list[AnyClaim]) -> AnyClaim:
    return next(
        each for each in claims if each is claim or (claim.idea and each.idea == claim.idea)
    )


def _scored(run: Run, verdict: Verdict, verdicts: list[Verdict]) -> Verdict:
    claim = verdict.claim
    verdict = replace(verdict, note=claim.note)
    if verdict.kind == "misprint" or verdict.form != claim.scored:
        return verdict
    if _first_of_its_idea(claim, run.claims) is not claim:
        return replace(verdict, note="Its idea is scored once, at another size.")
    if isinstance(claim, Speed) and verdict.ratio and verdict.ratio.is_thin and not claim.recorded:
        return replace(verdict, note="One or two passes are too few to score.")

    sizes = [each for each in verdicts if claim.idea and each.claim.idea == claim.idea]
    firm = [
        each
        for each in sizes
        if each.form == verdict.form and each.ratio and not each.ratio.is_thin
    ]
    if {"yes", "no"} <= {each.same_margin or each.within_bound for each in firm}:
        verdict = replace(verdict, verdict=Ruling.TOO_CLOSE, note="Its sizes disagree.")
    return replace(verdict, is_scored=True)


def _sides(claim: Speed, form: str) -> list[list[CaseId]]:
    """Return the slow side and the fast; then those of any ratio that divides the first."""
    studies = [claim.slow_study or claim.study, *[claim.study] * (1 + len(claim.over))]
    sides = zip(studies, (claim.slow, claim.fast, *claim.over), strict=True)
    return [[CaseId(study, name, form, steps) for name, steps in side] for study, side in sides]


def _speed(cases: dict[CaseId, Case], claim: Speed, form: str) -> Verdict:
    wanted = _sides(claim, form)
    if not all(id in cases and cases[id].is_timed for side in wanted for id in side):
        return Verdict(claim, form, published_ratio(claim))
    sides = [[cases[id] for id in side] for side in wanted]
    ours = queries.ratio(*sides[:2])
    if claim.over:
        ours = stats.divided(ours, queries.ratio(*sides[2:]))
    found = speed_verdict(claim.rule, claim.ratio, ours)
    if stored := claim.recorded.get(form):
        found = Ruling(stored.verdict)
        ours = Estimate(stored.ratio, stored.low, stored.high, stored.passes)
    used = [case for side in sides for case in side]
    return Verdict(claim, form, published_ratio(claim), found, rounded(ours.value), ours, used)


def _time_limit(claim: TimeLimit, form: str, case: Case | None) -> Verdict:
    if case and case.is_timed:
        seconds, note = queries.seconds_of(case), ""
    elif case and case.status == "skipped" and case.estimate_s and claim.bound == "over":
        seconds, note = case.estimate_s, " (estimate)"
    else:
        return Verdict(claim, form, claim.published)
    seconds *= claim.factor
    verdict = (
        Ruling.HOLDS if (seconds < claim.seconds) == (claim.bound == "under") else Ruling.DIFFERS
    )
    return Verdict(claim, form, claim.published, verdict, duration(seconds) + note, cases=[case])


def _printed(claim: Printed, form: str, checks: list[Check]) -> Verdict:
    if not checks:
        return Verdict(claim, form, "")
    agreeing = sum(check.agrees for check in checks)
    published, measured = f"{len(checks)} values", f"{agreeing} agree"
    if len(checks) == 1:
        published, measured = checks[0].published, checks[0].measured
    verdict = Ruling.HOLDS if agreeing == len(checks) else Ruling.DIFFERS
    return Verdict(claim, form, published, verdict, measured, checks=checks)
