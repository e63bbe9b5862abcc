"""Judge each paper's claims against a stored run. `MEANINGS` states the rules.

Every claim is judged in plain Python and under numba. A claim about speed is also judged in the
paper's own language, if that was timed. Only the verdict in Python is counted in a paper's score.

A paper may make the same claim at several sizes. Such claims share an `idea`, and only the first
of them is counted. If the other sizes contradict it, its verdict is "too close".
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

SAME = 1.25  # times within this factor of each other count as "no difference"
FACTOR = 2.0  # our speedup must be within this factor of the paper's, and so must its logarithm
NEAR = 1.05  # two runs can differ by this factor, however narrow their intervals are
OUR_QUESTION = "our question"  # the `where` of a claim that we test, but that no paper makes


class Ruling(StrEnum):
    HOLDS = "holds"
    DIRECTION_ONLY = "direction only"
    TOO_CLOSE = "too close"
    REVERSED = "reversed"
    DIFFERS = "differs"
    NOT_RUN = "not run"


SPEEDUP_RULE = (
    "Our speedup must be between half and twice the paper's. It must also be between the square "
    "root and the square of the paper's, which is stricter for a small speedup: for 1.43, it "
    "means between 1.20 and 2.04."
)
MEANINGS = {
    Ruling.HOLDS: f"Our measurement supports the claim. {SPEEDUP_RULE} A claim of no difference "
    "allows 25%.",
    Ruling.DIRECTION_ONLY: "The same program is faster, but our speedup is too far from the "
    "paper's for the claim to hold.",
    Ruling.TOO_CLOSE: "Our ratio is so near the boundary between two verdicts that another run "
    "could give the other one.",
    Ruling.REVERSED: "The program that was slower in the paper is faster here.",
    Ruling.DIFFERS: "Our result contradicts a bound, a claim of no difference or a printed value.",
    Ruling.NOT_RUN: "This run did not time a case that the claim needs.",
}
ANSWERS = {  # the wording of a verdict on one of our own questions
    Ruling.HOLDS: "yes",
    Ruling.DIRECTION_ONLY: "no, but it is faster",
    Ruling.REVERSED: "no, it is slower",
}


@dataclass(frozen=True)
class Verdict:
    """The result of testing one claim in one form."""

    claim: AnyClaim
    form: str
    published: str
    verdict: Ruling = Ruling.NOT_RUN
    measured: str = ""
    ratio: Estimate | None = None
    cases: list[Case] = field(default_factory=list)  # the timed cases behind the verdict
    checks: list[Check] = field(default_factory=list)
    is_scored: bool = False  # whether the verdict is counted in its paper's score
    note: str = ""  # why the verdict is not counted, or what else a reader should know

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
        """Whether the paper's faster program is faster here too: "yes", "no" or "too close".

        This is empty unless the claim says which of two programs is faster.
        """
        if not (self.ratio and isinstance(self.claim, Speed) and self.claim.names_the_faster):
            return ""
        low, _, high = _could_be(self.ratio)
        if low <= 1 <= high:
            return "too close"
        return "yes" if low > 1 else "no"

    @property
    def same_margin(self) -> str:
        """Whether our speedup meets `SPEEDUP_RULE`. This is empty unless the paper gives one."""
        return self._holds() if isinstance(self.claim, Speed) and self.claim.gives_a_speedup else ""

    @property
    def within_bound(self) -> str:
        """Whether our ratio meets the paper's bound, such as "over twice". Empty if it has none."""
        return self._holds() if isinstance(self.claim, Speed) and self.claim.is_bound else ""

    def _holds(self) -> str:
        if not (self.ratio and isinstance(self.claim, Speed)):
            return ""
        claim = self.claim
        holds = {
            _ruling_at(claim.rule, claim.ratio, value) is Ruling.HOLDS
            for value in _could_be(self.ratio)
        }
        if len(holds) > 1:
            return "too close"
        return "yes" if holds.pop() else "no"

    @property
    def is_our_question(self) -> bool:
        return self.claim.where == OUR_QUESTION

    @property
    def wording(self) -> str:
        """The verdict, saying also whether our speedup is the larger or the smaller."""
        if self.is_our_question:
            return ANSWERS.get(self.verdict, self.verdict)
        if self.verdict is Ruling.DIRECTION_ONLY and self.ratio and isinstance(self.claim, Speed):
            way = "larger" if self.ratio.value > self.claim.ratio else "smaller"
            return f"direction only, {way}"
        return self.verdict


def speed_verdict(rule: str, published: float, ours: Estimate) -> Ruling:
    """Return the verdict that holds across our whole interval, or else "too close"."""
    rulings = {_ruling_at(rule, published, value) for value in _could_be(ours)}
    return rulings.pop() if len(rulings) == 1 else Ruling.TOO_CLOSE


def judge(run: Run) -> list[Verdict]:
    """Return a plain and a jit verdict on each claim, then any in the papers' own languages."""
    cases = queries.by_id(run)

    def in_form(claim: AnyClaim, form: str) -> Verdict:
        if isinstance(claim, Printed):
            return _printed(claim, form, run.checks.get(claim.id, {}).get(form, []))
        if isinstance(claim, TimeLimit):
            name, steps = claim.case
            return _time_limit(claim, form, cases.get(CaseId(claim.study, name, form, steps)))
        return _speed(cases, claim, form)

    verdicts = [in_form(claim, form) for claim in run.claims for form in FORMS]
    ported = [claim for claim in run.claims if isinstance(claim, Speed) and claim.language_form]
    in_own_language = (in_form(claim, claim.language_form) for claim in ported)
    verdicts += [verdict for verdict in in_own_language if verdict.ratio]
    return [_with_scoring(run, verdict, verdicts) for verdict in verdicts]


def scored(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Verdict]:
    """Return the counted verdicts of one kind, for one paper or for all."""
    return [
        verdict
        for verdict in verdicts
        if verdict.kind == kind and paper in ("", verdict.claim.paper)
        if verdict.is_scored and verdict.verdict is not Ruling.NOT_RUN
    ]


def scored_cases(claims: list[AnyClaim]) -> set[CaseId]:
    """Return the cases that the counted verdicts need."""
    return {
        id
        for claim in claims
        if isinstance(claim, Speed) and claim.scored and _first_of_its_idea(claim, claims) is claim
        for side in _sides(claim, claim.scored)
        for id in side
    }


class Tally(NamedTuple):
    """How many of the claims to which a test applies pass it, and how many are too close."""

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
    """The counted claims, tested in plain Python unless the field's name says otherwise."""

    winners: Tally  # the same program is faster
    speedups: Tally  # the speedup meets `SPEEDUP_RULE`
    bounds: Tally  # the ratio meets the paper's bound
    winners_under_numba: Tally
    printed_values: Tally
    winners_in_own_language: Tally  # in Octave for a claim about MATLAB, and in R for one about R
    speedups_in_own_language: Tally


def score(verdicts: list[Verdict], paper: str = "") -> Score:
    """Count the claims that hold, for one paper or for all."""
    in_python = scored(verdicts, "speed", paper)
    ids = {verdict.claim.id for verdict in in_python}
    in_any_form = [verdict for verdict in verdicts if verdict.claim.id in ids]
    in_own_language = [verdict for verdict in in_any_form if verdict.form not in FORMS]
    checks = [check for verdict in scored(verdicts, "value", paper) for check in verdict.checks]
    return Score(
        Tally.of(verdict.same_winner for verdict in in_python),
        Tally.of(verdict.same_margin for verdict in in_python),
        Tally.of(verdict.within_bound for verdict in in_python),
        Tally.of(verdict.same_winner for verdict in in_any_form if verdict.form == "jit"),
        Tally.of("yes" if check.agrees else "no" for check in checks),
        Tally.of(verdict.same_winner for verdict in in_own_language),
        Tally.of(verdict.same_margin for verdict in in_own_language),
    )


def published_ratio(claim: Speed) -> str:
    """Return the paper's ratio as text, with no more digits than the paper gives."""
    ratio = f"{claim.ratio:,.0f}" if claim.ratio >= 100 else f"{claim.ratio:.3g}"
    return f"{'' if claim.rule == 'about' else claim.rule + ' '}{ratio}{TIMES}"


def change_of(claim: Speed) -> str:
    """Return a short label for the change that turns the slow program into the fast one."""
    (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
    return claim.change or f"{fast.partition('.')[2]} over {slow.partition('.')[2]}, M = {steps:,}"


def _could_be(ratio: Estimate) -> tuple[float, float, float]:
    """Return the lowest, the measured and the highest ratio that another run might give."""
    low, high = ratio.ends()
    return min(low, ratio.value / NEAR), ratio.value, max(high, ratio.value * NEAR)


def _ruling_at(rule: str, published: float, value: float) -> Ruling:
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
        other for other in claims if other is claim or (claim.idea and other.idea == claim.idea)
    )


def _with_scoring(run: Run, verdict: Verdict, verdicts: list[Verdict]) -> Verdict:
    """Return the verdict, marked as counted or with the reason why it is not."""
    claim = verdict.claim
    verdict = replace(verdict, note=claim.note)
    if verdict.kind == "misprint" or verdict.form != claim.scored:
        return verdict
    if _first_of_its_idea(claim, run.claims) is not claim:
        return replace(verdict, note="The same claim is counted once, at another size.")
    if isinstance(claim, Speed) and verdict.ratio and verdict.ratio.is_thin and not claim.recorded:
        note = "This claim is not counted, because it was timed in fewer than three processes."
        return replace(verdict, note=note)

    answers_by_size = {
        other.same_margin or other.within_bound
        for other in verdicts
        if claim.idea and (other.claim.idea, other.form) == (claim.idea, verdict.form)
        if other.ratio and not other.ratio.is_thin
    }
    if {"yes", "no"} <= answers_by_size:
        note = "The claim holds at some of the paper's sizes, and not at others."
        verdict = replace(verdict, verdict=Ruling.TOO_CLOSE, note=note)
    return replace(verdict, is_scored=True)


def _sides(claim: Speed, form: str) -> list[list[CaseId]]:
    """Return the slow cases and the fast cases, then the same two lists for `claim.over`."""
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
    ruling = speed_verdict(claim.rule, claim.ratio, ours)
    if stored := claim.recorded.get(form):
        ruling = Ruling(stored.verdict)
        ours = Estimate(stored.ratio, stored.low, stored.high, stored.passes)
    used = [case for side in sides for case in side]
    return Verdict(claim, form, published_ratio(claim), ruling, rounded(ours.value), ours, used)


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
