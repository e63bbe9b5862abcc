"""Judge each claim from a stored run. docs/method.md states the rules."""

from dataclasses import dataclass, field

from binobench.results import queries, stats
from binobench.results.model import Case, Check, Run
from binobench.results.stats import Estimate
from binobench.studies import STUDIES
from binobench.studies.study import Lasts, Printed, Speed, Study
from binobench.text import duration, figure

VERDICTS = ("holds", "direction only", "too close", "reversed", "differs", "not run")
FORMS = ("plain", "jit")

SAME, FACTOR = 1.25, 2.0


@dataclass(frozen=True)
class Verdict:
    study: Study
    claim: Speed | Lasts | Printed
    form: str
    published: str
    verdict: str = "not run"
    measured: str = ""
    ratio: Estimate | None = None
    checks: list[Check] = field(default_factory=list)


def speed_verdict(published: float | None, ours: Estimate) -> str:
    if published == 1:
        return "holds" if 1 / SAME <= ours.value <= SAME else "differs"
    # A ratio measured once has no interval, so it gets the benefit of a wide one.
    low, high = ours.low or ours.value / SAME, ours.high or ours.value * SAME
    if low <= 1 <= high:
        return "too close"
    if ours.value < 1:
        return "reversed"
    if published is None:
        return "holds" if ours.value >= FACTOR else "direction only"
    return "holds" if published / FACTOR <= ours.value <= published * FACTOR else "direction only"


def judge(run: Run) -> list[Verdict]:
    """Every claim of every paper, in each form."""
    cases = {(case.study, case.form, (case.variant, case.steps)): case for case in run.cases}

    def one(study: Study, claim: Speed | Lasts | Printed, form: str) -> Verdict:
        if isinstance(claim, Printed):
            checks = run.checks.get(f"{study.name}/{claim.key}", {}).get(form, [])
            return _printed(study, claim, form, checks)
        if isinstance(claim, Lasts):
            return _lasts(study, claim, form, cases.get((study.name, form, claim.case)))
        sides = [
            [cases.get((study.name, form, key)) for key in side]
            for side in (claim.slow, claim.fast)
        ]
        return _speed(study, claim, form, sides)

    return [one(s, claim, form) for s in STUDIES.values() for claim in s.claims for form in FORMS]


def _speed(study: Study, claim: Speed, form: str, sides: list[list[Case | None]]) -> Verdict:
    published = figure(claim.ratio) if claim.ratio else "much more than 1"
    slow, fast = ([case.seconds if case else {} for case in side] for side in sides)
    if not all(slow + fast):
        return Verdict(study, claim, form, published)
    ours = stats.ratio(slow, fast)
    return Verdict(
        study, claim, form, published, speed_verdict(claim.ratio, ours), figure(ours.value), ours
    )


def _lasts(study: Study, claim: Lasts, form: str, case: Case | None) -> Verdict:
    published = f"{claim.bound} {duration(claim.seconds)}"
    if case and case.seconds:
        seconds, note = queries.time_of(case).value, ""
    elif case and case.status == "skipped" and case.estimate_s and claim.bound == "over":
        seconds, note = case.estimate_s, " (estimate)"
    else:
        return Verdict(study, claim, form, published)
    seconds *= claim.factor
    holds = (seconds < claim.seconds) == (claim.bound == "under")
    return Verdict(
        study, claim, form, published, "holds" if holds else "differs", duration(seconds) + note
    )


def _printed(study: Study, claim: Printed, form: str, checks: list[Check]) -> Verdict:
    if not checks:
        return Verdict(study, claim, form, "")
    agreeing = sum(check.agrees for check in checks)
    published, measured = f"{len(checks)} values", f"{agreeing} agree"
    if len(checks) == 1:
        published, measured = checks[0].published, checks[0].measured
    verdict = "holds" if agreeing == len(checks) else "differs"
    return Verdict(study, claim, form, published, verdict, measured, checks=checks)
