"""The largest findings of a run, in plain words. Every figure in them is measured."""

import math
from typing import NamedTuple

from binobench.analysis import causes, controlled, queries
from binobench.analysis.verdicts import Verdict, change_of
from binobench.report import scorecard
from binobench.results.descriptions import Speed
from binobench.results.model import Run
from binobench.text import duration, rounded


class Finding(NamedTuple):
    headline: str
    text: str
    cause: str
    link: str  # the id of its evidence on the page

    def __str__(self) -> str:
        return " ".join(
            filter(None, (self.headline, self.text, self.cause and f"Why: {self.cause}"))
        )


def largest(run: Run, verdicts: list[Verdict]) -> list[Finding]:
    if run.request.command != "run" or run.request.users:
        return []
    found = [
        *_reversals(run, verdicts),
        _score(run, verdicts),
        _gain_from_jit(run),
        _what_to_call(run),
    ]
    return list(filter(None, found))


def _value(verdict: Verdict) -> float:
    return verdict.ratio.value if verdict.ratio else math.nan


def _is_firm(verdict: Verdict) -> bool:
    return bool(verdict.ratio and not verdict.ratio.is_thin)


def _reversals(run: Run, verdicts: list[Verdict]) -> list[Finding]:
    """Two changes, from different papers, that gain when interpreted and lose when compiled."""

    def control_of(verdict: Verdict) -> str:
        claim = verdict.claim
        assert isinstance(claim, Speed)
        (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
        return controlled.study_for(run, fast, slow, steps)

    pairs = [
        (plain, jit)
        for plain, jit in scorecard.paired(verdicts, "speed")
        if _is_firm(plain)
        and _is_firm(jit)
        and plain.verdict == "holds"
        and jit.verdict == "reversed"
    ]
    # One that a control has tested comes before a larger one.
    pairs.sort(key=lambda pair: (not control_of(pair[1]), _value(pair[1]) / _value(pair[0])))
    found: dict[str, Finding] = {}
    for plain, jit in pairs:
        claim = plain.claim
        assert isinstance(claim, Speed)
        authors = run.sections[claim.paper].title
        source = f"{authors} measured" if claim.scored else f"{authors}'s counts suggest"
        finding = Finding(
            f"{change_of(claim)}: faster in plain Python, but slower once compiled.",
            f"{source} a gain of {claim.ratio:.3g} times. Interpreted, we find "
            f"{rounded(_value(plain))} times. Compiled by numba, the change makes it "
            f"{rounded(1 / _value(jit))} times as slow.",
            causes.why(run, jit),
            control_of(jit) or claim.study,
        )
        found.setdefault(claim.paper, finding)
    return list(found.values())[:2]


def _score(run: Run, verdicts: list[Verdict]) -> Finding | None:
    scored = scorecard.scored(verdicts, "speed")
    if len(scored) < 5:
        return None
    words = [verdict.verdict for verdict in scored]
    text = f"In {words.count('direction only')} more the same program wins, by another margin."
    missed = [each for each in scored if _is_firm(each) and each.verdict in ("differs", "reversed")]
    worst = max(
        missed, key=lambda v: abs(math.log(_value(v) / getattr(v.claim, "ratio", 1))), default=None
    )
    if worst:
        text += (
            f" The furthest off is {run.sections[worst.claim.paper].title}'s: "
            f"“{worst.claim.statement}” We measure a factor of {worst.measured}."
        )
    return Finding(
        f"{words.count('holds')} of the {len(scored)} speed claims that were scored still hold.",
        text,
        causes.why(run, worst) if worst else "",
        f"claims-{worst.claim.paper}" if worst else "scores",
    )


def _gain_from_jit(run: Run) -> Finding | None:
    pairs = [
        pair
        for pair in queries.form_pairs(queries.swept(run))
        if run.pricers[pair[0].variant].origin == "paper" and run.pricers[pair[0].variant].exponent
    ]
    pairs = [pair for pair in pairs if not queries.speed_up(pair[1], pair[0]).is_thin]
    steps = min((jit.steps for _, jit in pairs), key=lambda n: abs(math.log(n / 256)), default=0)
    gains = {
        jit.variant: queries.speed_up(jit, plain).value
        for plain, jit in pairs
        if jit.steps == steps
    }
    if len(gains) < 5:
        return None
    least, most = min(gains, key=gains.__getitem__), max(gains, key=gains.__getitem__)
    watched = [controlled.evidence_for(run, name, "plain", steps) for name in (most, least)]
    cause = ""
    if watched[0] and watched[1] and (watched[0].bytecodes or 0) > 10 * (watched[1].bytecodes or 0):
        cause = (
            f"Compiling removes the interpreter's work. At M = {watched[0].steps} the first runs "
            f"{watched[0].bytecodes:,} bytecodes, and the second only {watched[1].bytecodes:,}."
        )
    return Finding(
        "What compiling gains depends on how the pricer is written.",
        f"At M = {steps:,}, numba makes {most} {rounded(gains[most])} times as fast. It makes "
        f"{least} only {rounded(gains[least])} times as fast.",
        cause,
        "explorer",
    )


def _what_to_call(run: Run) -> Finding | None:
    for study, description in run.descriptions.items():
        cases, name = queries.timed(run, study), description.recommends
        ours = {case.steps: case for case in cases if case.variant == name}
        others = [
            c for c in cases if c.steps in ours and run.pricers[c.variant].origin != "project"
        ]
        if not others:
            continue
        peers = [case for case in others if run.pricers[case.variant].origin == "peer"]
        steps, gains = max(case.steps for case in peers or others), []
        for origin, whose in (
            ("paper", "the papers' best, compiled"),
            ("peer", "the fastest peer's tree"),
        ):
            rivals = [
                c for c in others if c.steps == steps and run.pricers[c.variant].origin == origin
            ]
            if best := min(rivals, key=queries.seconds_of, default=None):
                gain = rounded(queries.speed_up(ours[steps], best).value)
                gains.append(f"{gain} times as fast as {best.variant} ({whose})")
        return Finding(
            f"For an American put, call {name}.",
            f"At {steps:,} steps it takes {duration(queries.seconds_of(ours[steps]))}: "
            f"{' and '.join(gains)}.",
            _less_work(run, [case.variant for case in cases]),
            study,
        )
    return None


def _less_work(run: Run, names: list[str]) -> str:
    """The fewest instructions of our own rungs, against the fewest of the papers' programs."""
    counts: dict[str, list[tuple[int, str]]] = {"project": [], "paper": []}
    for each in run.evidence:
        if each.variant in names and each.machine_code and each.steps == 256:
            origin = run.pricers[each.variant].origin
            counts.setdefault(origin, []).append((each.machine_code.instructions, each.variant))
    if not (counts["project"] and counts["paper"]):
        return ""
    (few, ours), (many, theirs) = min(counts["project"]), min(counts["paper"])
    return (
        f"Our rungs skip most of the tree. Even at M = 256, {ours} runs {few:,} compiled "
        f"instructions and {theirs} {many:,}."
    ) * (2 * few < many)
