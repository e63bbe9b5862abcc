"""Say why one pricer is slower than another, and how well that is known.

A cause is `tested` if a control for it was timed in this run and made a difference. It is
`suggested` if the cost model or a count accounts for the gap. Otherwise it is `unexplained`.
"""

import math
from typing import Literal, NamedTuple

from binobench.analysis import costs, queries
from binobench.analysis.verdicts import Verdict
from binobench.results.descriptions import Control, Speed
from binobench.results.evidence import Counts, Evidence
from binobench.results.model import Case, Run
from binobench.text import counted, listed, rounded

LEAST_SHARE = 0.1  # of a gap, for a cause to be worth printing
TIE = 1.1  # times this close count as the same
AGREEMENT = 1.5  # the model explains a ratio only if it predicts it to within this factor
COMPILED = ("jit", "jit-scalar")

InForm = tuple[str, str]  # a pricer and its form


class Cause(NamedTuple):
    evidence: Literal["", "tested", "suggested", "unexplained"] = ""
    text: str = ""
    study: str = ""  # the study whose control tested the cause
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
    if modelled := _from_the_model(run, first, second, steps, ratio):
        return modelled
    if 1 / TIE < ratio < TIE:
        return Cause("unexplained", "The two take about the same time.")
    slower, faster = (first, second) if ratio > 1 else (second, first)
    ratio = max(ratio, 1 / ratio)
    if text := _more_operations(run, slower, faster, steps, ratio):
        return Cause("suggested", text, gist=text)
    slow, fast = _evidence_on_both(run, slower, faster, steps)
    if not (slow and fast):
        return Cause("unexplained", "We cannot say why, since this run has no evidence on it.")
    if differing := _count_that_differs(slow, fast, ratio):
        text = f"At M = {slow.steps}, {differing}."
        return Cause("suggested", text, gist=text)
    return Cause(
        "unexplained", "We cannot say why: none of the counts in this run accounts for it."
    )


def _from_the_model(
    run: Run, first: InForm, second: InForm, steps: int, ratio: float
) -> Cause | None:
    """Split the gap as the cost model does, if the model predicts about the measured ratio."""
    tables, counts = costs.tables(run), _counts_on_both(run, first[0], second[0], steps)
    if not counts or not 1 / 4 <= counts[0].steps / steps <= 4:
        return None
    one, other = (
        costs.price(program, form, tables.get(costs.runtime_of(form), {}))
        for program, (_, form) in zip(counts, (first, second), strict=True)
    )
    if not (one and other):
        return None
    predicted = sum(one.split.values()) / sum(other.split.values())
    is_tie = 1 / TIE < ratio < TIE
    is_reversed = not is_tie and (predicted > 1) != (ratio > 1)
    if is_reversed or costs.factor_between(predicted, ratio) > (TIE if is_tie else AGREEMENT):
        return None

    slower, faster, slow, fast = first, second, one.split, other.split
    if predicted < 1:
        slower, faster, slow, fast = second, first, other.split, one.split
    opening = f"At M = {counts[0].steps:,}, the cost model"
    if is_tie:
        part = max(slow, key=slow.__getitem__)
        text = (
            f"{opening} also predicts about the same time for both. The largest part of it is "
            f"{costs.PARTS[part]}, at {slow[part] / sum(slow.values()):.0%}."
        )
        return Cause("suggested", text, gist=text)
    excess = {part: slow[part] - fast[part] for part in slow if slow[part] > fast[part]}
    parts = listed(
        f"{seconds / sum(excess.values()):.0%} is {costs.PARTS[part]}"
        for part, seconds in sorted(excess.items(), key=lambda pair: -pair[1])
        if seconds >= LEAST_SHARE * sum(excess.values())
    )
    names = [
        name if first[0] != second[0] else f"{name} ({form})" for name, form in (slower, faster)
    ]
    text = (
        f"{opening} predicts that {names[0]} takes {rounded(max(predicted, 1 / predicted))} times "
        f"as long as {names[1]}. Of the extra work, {parts}."
    )
    return Cause("suggested", text, gist=text)


def _counts_on_both(run: Run, first: str, second: str, steps: int) -> tuple[Counts, Counts] | None:
    """Return counts from one study and one size, the nearest to `steps`."""
    pairs = [
        (one, other)
        for one in run.counts
        if one.variant == first and not one.obstacle
        for other in run.counts
        if (other.variant, other.study, other.steps) == (second, one.study, one.steps)
        if not other.obstacle
    ]
    # At equal sizes a profile's counts are preferred, since they are on the claim's own option.
    return min(
        pairs,
        key=lambda pair: (abs(math.log(pair[0].steps / steps)), pair[0].study),
        default=None,
    )


def _more_operations(run: Run, slower: InForm, faster: InForm, steps: int, ratio: float) -> str:
    """Compare two interpreted programs by their operations, for a run that cannot price them."""
    counts = _counts_on_both(run, slower[0], faster[0], steps)
    if not counts or slower[1] in COMPILED:
        return ""
    more, fewer = (costs.operations_in(program).total() for program in counts)
    opening = f"At M = {counts[0].steps:,}, {slower[0]}"
    if faster[1] in COMPILED:
        return f"{opening} performs {more:,} operations, each of them in the interpreter."
    if more < ratio**0.5 * fewer:
        return ""
    return f"{opening} performs {more:,} operations and {faster[0]} performs {fewer:,}."


def finding(run: Run, study: str, control: Control, near: int = 0) -> str:
    """Say what a control showed, or nothing if it made no difference at a size `near` this."""
    by_size = shares(run, study, control)
    relevant = [share for steps, share in by_size.items() if not near or 1 / 4 <= steps / near <= 4]
    if max(relevant, default=0) < LEAST_SHARE:
        return ""
    if control.change == "keeps":
        parts = listed(
            f"{share:.0%} of the original's time at M = {steps:,}"
            for steps, share in by_size.items()
        )
        return (
            f"{control.cause} A copy of {control.copies} that keeps only this cost takes {parts}."
        )
    parts = listed(f"{_of_the_gap(share)} at M = {steps:,}" for steps, share in by_size.items())
    if control.change == "adds":
        return f"{control.cause} Adding only that to {control.copies} explains {parts}."
    return f"{control.cause} Taking that out of {control.copies} explains {parts}."


def shares(run: Run, study: str, control: Control) -> dict[int, float]:
    """Return, by size, the share of the gap between two programs that the control's cause makes."""
    in_form = [case for case in queries.timed(run, study) if case.form == control.form]
    by_size = {}
    for steps, cases in sorted(queries.grouped(in_form, lambda case: case.steps).items()):
        share = _share(control, {case.variant: case for case in cases})
        if share is not None:
            by_size[steps] = share
    return by_size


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
    profiles = [e for e in run.evidence if (e.variant, e.form) == (variant, form)]
    return min(profiles, key=lambda profile: abs(math.log(profile.steps / steps)), default=None)


def _gap(slower: Case, faster: Case) -> float:
    return queries.seconds_of(slower) - queries.seconds_of(faster)


def _of_the_gap(share: float) -> str:
    if share > 1:
        return "the whole gap"
    return f"{share:.0%} of the gap" if share else "no measurable part of the gap"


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
    """Describe a count that is larger in the slow pricer by at least the ratio's square root."""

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
