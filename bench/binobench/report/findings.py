"""The largest findings of a run, as sentences. Every figure in them is measured."""

import math

from binobench.results import queries
from binobench.results.model import Run
from binobench.results.verdicts import Verdict
from binobench.studies import PAPERS
from binobench.studies.study import Speed
from binobench.text import duration, figure


def largest(run: Run, verdicts: list[Verdict]) -> list[str]:
    speeds = [v for v in verdicts if isinstance(v.claim, Speed) and v.claim.headline]
    speeds = [v for v in speeds if v.ratio and v.ratio.low]  # one call is too little to lead with
    split = _split_by_form(speeds)
    surprises = _surprises(
        [v for v in speeds if not split or v.study.section != split[0].study.section]
    )
    found = [
        *([_split_sentence(*split)] if split else []),
        *surprises[:1],
        _gain_from_jit(run),
        _what_to_write(run),
        _printed_values(verdicts),
        *surprises[1:],
    ]
    return list(filter(None, found))[:5]


def _measured(verdict: Verdict) -> float:
    return verdict.ratio.value if verdict.ratio else math.nan


def _claimed(verdict: Verdict) -> str:
    return f"From {PAPERS[verdict.study.section]}: {verdict.claim.statement}"


def _slows(verdict: Verdict) -> str:
    return f"makes the code {figure(1 / _measured(verdict))} times as slow"


def _split_by_form(speeds: list[Verdict]) -> tuple[Verdict, Verdict] | None:
    """Of the claims that hold in plain form, the one that compiling undoes most."""
    pairs = [
        (plain, jit)
        for plain in speeds
        for jit in speeds
        if plain.claim is jit.claim and (plain.form, jit.form) == ("plain", "jit")
        if plain.verdict == "holds"
        and jit.verdict in ("reversed", "too close")
        and getattr(plain.claim, "ratio", None)
    ]
    return max(pairs, key=lambda pair: _measured(pair[0]) / _measured(pair[1]), default=None)


def _split_sentence(plain: Verdict, jit: Verdict) -> str:
    after = "it makes no clear difference"
    if jit.verdict == "reversed":
        after = f"the advice {_slows(jit)}"
    return (
        f"{_claimed(plain)} That holds in plain Python, at {plain.measured} times. Under numba "
        f"{after}."
    )


def _surprises(speeds: list[Verdict]) -> list[str]:
    """For each paper, the claim furthest from what we measure; the furthest first."""
    worst: dict[str, Verdict] = {}
    failed = (v for v in speeds if v.verdict != "holds" and _sure_gap(v) > 1)
    for verdict in sorted(failed, key=_sure_gap, reverse=True):
        worst.setdefault(verdict.study.section, verdict)
    return [f"{_claimed(v)} In {v.form} form {_outcome(v)}." for v in worst.values()]


def _outcome(verdict: Verdict) -> str:
    if verdict.verdict == "reversed":
        return f"it {_slows(verdict)}"
    return f"we measure a time ratio of {verdict.measured}"


def _sure_gap(verdict: Verdict) -> float:
    """The factor between the paper's ratio and the near end of our interval."""
    published, ours = getattr(verdict.claim, "ratio", None), verdict.ratio
    if not (published and ours and ours.low and ours.high):
        return 1.0
    return float(max(ours.low / published, published / ours.high))


def _gain_from_jit(run: Run) -> str:
    gains: dict[int, dict[str, float]] = {}
    for plain, jit in queries.form_pairs(queries.timed(run, "sweep")):
        if not jit.variant.startswith("tuned."):
            gains.setdefault(jit.steps, {})[jit.variant] = queries.speed_up(jit, plain).value
    if not gains:
        return ""
    steps = min(gains, key=lambda size: abs(math.log(size / 500)))
    least, *_, most = sorted([*gains[steps].items()] * 2, key=lambda item: item[1])
    best = f"At M = {steps:,}, compiling with numba makes {most[0]} {figure(most[1])} times as fast"
    return f"{best}." if least == most else f"{best}, but {least[0]} only {figure(least[1])} times."


def _what_to_write(run: Run) -> str:
    cases = queries.timed(run, "ladder")
    ours = {case.steps: case for case in cases if case.variant == "binotrees.price"}
    others = [
        case for case in cases if case.steps in ours and run.pricers[case.variant].family != "tuned"
    ]
    if not others:
        return ""
    native = [case for case in others if case.form == "native"]
    steps, gains = max(case.steps for case in native or others), []
    for peers, whose in ((False, "from the papers"), (True, "the fastest peer's tree")):
        rivals = [c for c in others if c.steps == steps and (c.form == "native") == peers]
        if rivals:
            best = min(rivals, key=lambda case: queries.time_of(case).value)
            gain = figure(queries.speed_up(ours[steps], best).value)
            gains.append(f"{gain} times as fast as {best.variant} ({whose})")
    return (
        f"For an American put, call binotrees.price. At {steps:,} steps it takes "
        f"{duration(queries.time_of(ours[steps]).value)}: {' and '.join(gains)}."
    )


def _printed_values(verdicts: list[Verdict]) -> str:
    checks = [(v.study.section, check) for v in verdicts if v.form == "plain" for check in v.checks]
    wrong = [paper for paper, check in checks if not check.agrees]
    if not checks:
        return ""
    counted = (
        f"Of {len(checks)} numbers and statements that the papers print, "
        f"{len(checks) - len(wrong)} reproduce."
    )
    where = ", ".join(f"{wrong.count(paper)} in {PAPERS[paper]}" for paper in dict.fromkeys(wrong))
    return f"{counted} The rest do not: {where}." if wrong else counted
