"""Say why one pricer is slower than another, and how well that is known.

A cause is `tested` if a control for it was timed in this run and made a difference. It is
`suggested` if there is only a count that points the same way. Otherwise it is `unexplained`.
"""

import math
from typing import Literal, NamedTuple

from binobench.analysis import queries
from binobench.analysis.verdicts import Verdict
from binobench.results.descriptions import Control, Speed
from binobench.results.evidence import Evidence
from binobench.results.model import Case, Run
from binobench.text import counted, listed

LEAST_SHARE = 0.1  # of a gap, for a cause to be worth printing
TIE = 1.1  # times this close leave nothing to explain

InForm = tuple[str, str]  # a pricer and its form


class Cause(NamedTuple):
    evidence: Literal["", "tested", "suggested", "unexplained"] = ""
    text: str = ""
    study: str = ""  # that of the control which tested it
    gist: str = ""  # the cause alone, with no counts or shares

    def __str__(self) -> str:
        return self.text


def why(run: Run, verdict: Verdict) -> Cause:
    """Explain a speed claim that was run and does not hold."""
    claim, form = verdict.claim, verdict.form
    if verdict.kind != "speed" or verdict.verdict in ("holds", "not run"):
        return Cause()
    if not (isinstance(claim, Speed) and verdict.ratio) or claim.slow[0][0] == claim.fast[0][0]:
        return Cause("unexplained", "We cannot say why, since no control tests it.")
    (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
    return between(run, (slow, form), (fast, form), steps, verdict.ratio.value)


def between(run: Run, first: InForm, second: InForm, steps: int, ratio: float) -> Cause:
    """Explain why the first pricer takes `ratio` times as long as the second."""
    for study, description in run.descriptions.items():
        fitting = [
            control
            for control in description.controls
            if control.form == first[1] == second[1]
            if any({control.copies, other} == {first[0], second[0]} for other in control.against)
        ]
        if shown := {c.cause: said for c in fitting if (said := finding(run, study, c, steps))}:
            return Cause("tested", " ".join(shown.values()), study, " ".join(shown))
    if 1 / TIE < ratio < TIE:
        return Cause("unexplained", "The two take about the same time.")
    slower, faster = (first, second) if ratio > 1 else (second, first)
    slow, fast = _evidence_on_both(run, slower, faster, steps)
    if not (slow and fast):
        return Cause("unexplained", "We cannot say why, since this run has no evidence on it.")
    if differing := _count_that_differs(slow, fast, max(ratio, 1 / ratio)):
        text = (
            "No control in this run shows the cause, but a count suggests one. "
            f"At M = {slow.steps}, {differing}."
        )
        return Cause("suggested", text, gist=text)
    return Cause(
        "unexplained", "We cannot say why: none of the counts in this run accounts for it."
    )


def finding(run: Run, study: str, control: Control, near: int = 0) -> str:
    """Say what a control showed, or nothing if it made no difference at a size `near` this."""
    found = shares(run, study, control)
    relevant = [share for steps, share in found.items() if not near or 1 / 4 <= steps / near <= 4]
    if max(relevant, default=0) < LEAST_SHARE:
        return ""
    if control.change == "keeps":
        parts = listed(
            f"{share:.0%} of its time at M = {steps:,}" for steps, share in found.items()
        )
        return f"{control.cause} With only that left, {control.copies} still takes {parts}."
    parts = listed(f"{_of_the_gap(share)} at M = {steps:,}" for steps, share in found.items())
    if control.change == "adds":
        return f"{control.cause} Adding only that to {control.copies} explains {parts}."
    return f"{control.cause} Taking that out of {control.copies} explains {parts}."


def shares(run: Run, study: str, control: Control) -> dict[int, float]:
    """Return, by size, the share of the gap between two programs that the control's cause makes."""
    in_form = [case for case in queries.timed(run, study) if case.form == control.form]
    found = {}
    for steps, cases in sorted(queries.grouped(in_form, lambda case: case.steps).items()):
        share = _share(control, {case.variant: case for case in cases})
        if share is not None:
            found[steps] = share
    return found


def _share(control: Control, cases: dict[str, Case]) -> float | None:
    edited, copied = cases.get(control.control), cases.get(control.copies)
    before, other = cases.get(control.after or control.copies), cases.get(control.against[0])
    if not (edited and copied and before):
        return None
    if control.change == "keeps":
        return queries.speed_up(copied, edited).value
    if not other:
        return None

    if control.change == "adds":
        slower, faster, with_cause, without = other, copied, edited, before
    else:
        slower, faster, with_cause, without = copied, other, before, edited
    if queries.speed_up(faster, slower).ends()[0] <= 1:  # there is no gap to explain
        return None
    is_sure = queries.speed_up(without, with_cause).ends()[0] > 1
    return _gap(with_cause, without) / _gap(slower, faster) if is_sure else 0.0


def evidence_for(run: Run, variant: str, form: str, steps: int) -> Evidence | None:
    """Return the evidence at the nearest size."""
    own = [each for each in run.evidence if (each.variant, each.form) == (variant, form)]
    return min(own, key=lambda each: abs(math.log(each.steps / steps)), default=None)


def _gap(slower: Case, faster: Case) -> float:
    return queries.seconds_of(slower) - queries.seconds_of(faster)


def _of_the_gap(share: float) -> str:
    if share > 1:
        return "the whole gap"
    return f"{share:.0%} of the gap" if share else "nothing that we can be sure of"


def _evidence_on_both(
    run: Run, first: InForm, second: InForm, steps: int
) -> tuple[Evidence | None, Evidence | None]:
    """Counts are compared only at one size, since a larger tree has more of everything."""
    sizes = [{e.steps for e in run.evidence if (e.variant, e.form) == s} for s in (first, second)]
    if not (shared := sizes[0] & sizes[1]):
        return None, None
    size = min(shared, key=lambda n: abs(math.log(n / steps)))
    return evidence_for(run, *first, size), evidence_for(run, *second, size)


def _count_that_differs(slow: Evidence, fast: Evidence, ratio: float) -> str | None:
    """Give a count that is larger in the slow one by at least the square root of the ratio."""

    def matters(more: int | None, fewer: int | None) -> bool:
        return fewer is not None and (more or 0) >= ratio**0.5 * max(fewer, 1)

    code, other = slow.machine_code, fast.machine_code
    if fast.is_compiled and not slow.is_compiled and slow.bytecodes:
        return f"{slow.variant} is interpreted, in {slow.bytecodes:,} bytecodes"
    if slow.is_compiled != fast.is_compiled:
        return None
    is_bound_by_arrays = (slow.arrays or 0) > slow.steps / 2 or slow.is_bound_by_numpy
    if is_bound_by_arrays and matters(slow.arrays, fast.arrays):
        arrays = counted(slow.arrays or 0, "array")
        return f"{slow.variant} makes {arrays} and {fast.variant} makes {fast.arrays:,}"
    if code and other and slow.is_compiled:
        what, more, fewer = "compiled instructions", code.instructions, other.instructions
    else:
        what, more, fewer = "bytecodes", slow.bytecodes or 0, fast.bytecodes or 0
    said = f"{slow.variant} runs {more:,} {what} and {fast.variant} runs {fewer:,}"
    return said if matters(more, fewer) else None
