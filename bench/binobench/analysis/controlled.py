"""What a timed control shows. Each sentence is given only while its evidence holds in the run."""

import math
from statistics import median

from binobench.analysis import queries, stats
from binobench.results.descriptions import Control
from binobench.results.evidence import Evidence
from binobench.results.model import Case, Run
from binobench.text import duration, rounded

LEAST_SHARE = 0.1


def evidence_for(run: Run, variant: str, form: str, steps: int) -> Evidence | None:
    """That at the nearest size."""
    own = [each for each in run.evidence if (each.variant, each.form) == (variant, form)]
    return min(own, key=lambda each: abs(math.log(each.steps / steps)), default=None)


def evidence_on_both(
    run: Run, first: tuple[str, str], second: tuple[str, str], steps: int
) -> tuple[Evidence | None, Evidence | None]:
    """For two (pricer, form): at the nearest size at which both were watched, if there is one."""
    sizes = [{e.steps for e in run.evidence if (e.variant, e.form) == s} for s in (first, second)]
    size = min(sizes[0] & sizes[1], key=lambda n: abs(math.log(n / steps)), default=steps)
    return evidence_for(run, *first, size), evidence_for(run, *second, size)


def study_for(run: Run, slower: str, faster: str, steps: int) -> str:
    """The study that timed a control on this pair near this size; or nothing."""
    controls = {name: each.control for name, each in run.descriptions.items() if each.control}
    for study, control in controls.items():
        is_near = any(steps / 3 < case.steps < 3 * steps for case in queries.timed(run, study))
        if (control.explains, control.copies) == (slower, faster) and is_near:
            return study
    return ""


def for_pair(run: Run, slower: str, faster: str, steps: int) -> str:
    """What a control shows of two compiled variants; or nothing."""
    if not (study := study_for(run, slower, faster, steps)):
        return ""
    sizes = {case.steps for case in queries.timed(run, study)}
    return finding(run, study, min(sizes, key=lambda size: abs(size - steps)))


def finding(run: Run, study: str, steps: int = 0) -> str:
    """At this size, or else at the study's smallest."""
    control = run.descriptions[study].control
    timed = [case for case in queries.timed(run, study) if case.form == "jit"]
    if not (control and timed):
        return ""
    if control.cause == "integer powers":
        return _growth(control, timed)
    steps = steps or min(case.steps for case in timed)
    cases = {case.variant: case for case in timed if case.steps == steps}
    fast, slow = (
        evidence_for(run, name, "jit", steps) for name in (control.copies, control.explains)
    )
    if not (fast and slow and len(cases) == 3):
        return ""
    explain = _new_arrays if control.cause == "new arrays" else _chain
    return explain(
        fast, slow, cases[control.copies], cases[control.control], cases[control.explains]
    )


def _new_arrays(
    fast: Evidence, slow: Evidence, copied: Case, control: Case, explained: Case
) -> str:
    share = _share(copied, control, explained, work=1.0)
    if not (share and slow.arrays and fast.arrays is not None and slow.arrays > 10 * fast.arrays):
        return ""
    said = (
        f"{slow.variant} allocates {slow.arrays:,} arrays at M = {slow.steps:,}, and "
        f"{fast.variant} {fast.arrays:,}. Adding only those to {fast.variant} takes it from "
        f"{_time(copied)} to {_time(control)} at M = {copied.steps:,}, which explains "
        f"{_of_the_gap(share)} to {_time(explained)}"
    )
    before, after = fast.machine_code, slow.machine_code
    if before and after and before.is_vectorised and not after.is_vectorised:
        said += (
            f". Also, {slow.variant} does {after.vector_share:.0%} of its arithmetic in vector "
            f"instructions, and {fast.variant} {before.vector_share:.0%}"
        )
    return f"{said}."


def _chain(fast: Evidence, slow: Evidence, copied: Case, control: Case, explained: Case) -> str:
    code = slow.machine_code
    if not (
        code and not code.is_vectorised and 0 < slow.turns < fast.turns and slow.steps == fast.steps
    ):
        return ""
    work = slow.turns / fast.turns
    if not (share := _share(copied, control, explained, work)):
        return ""
    slowed = rounded(queries.speed_up(copied, control).value)
    because = f' (LLVM: "{code.refusal}")' if code.refusal else ""
    return (
        f"{slow.variant} visits {work:.0%} of the nodes, but each waits for the one just "
        f"written{because}. Adding only that wait to {fast.variant} makes it {slowed} times as "
        f"slow, which explains {_of_the_gap(share)} in cost per node."
    )


def _growth(control: Control, timed: list[Case]) -> str:
    sizes = sorted({case.steps for case in timed if case.variant == control.control})[-2:]

    def rises(name: str) -> dict[int, float]:
        """By pass, the factor by which a step's time grows between the two sizes."""
        times = [c.seconds for n in sizes for c in timed if (c.variant, c.steps) == (name, n)]
        if len(times) < 2:
            return {}
        small, large = times
        return {n: large[n] / small[n] * sizes[0] / sizes[1] for n in small if n in large}

    by_pass = rises(control.explains), rises(control.control)
    if not all(by_pass):
        return ""
    own, changed = (median(each.values()) for each in by_pass)
    if own < max(1.15, changed) or stats.paired_ratio([by_pass[0]], [by_pass[1]]).ends()[0] <= 1:
        return ""
    share = 1 - math.log(changed) / math.log(own)
    return (
        f"Compiled, each step of {control.explains} costs {rounded(own)} times as much at "
        f"M = {sizes[1]:,} as at {sizes[0]:,}, since numba raises to a whole power by a loop that "
        f"lengthens with the exponent. With the exponents as floats that factor is "
        f"{rounded(changed)}, which explains {_of_the_gap(share)}."
    )


def _share(copied: Case, control: Case, explained: Case, work: float) -> float:
    """Of the time that `explained` takes beyond its `work` at the copied variant's rate."""
    is_slower = queries.speed_up(copied, control).ends()[0] > 1
    base, added, whole = (queries.seconds_of(case) for case in (copied, control, explained))
    gap = whole - work * base
    share = work * (added - base) / gap if gap > 0 else 0.0
    return share if is_slower and share >= LEAST_SHARE else 0.0


def _of_the_gap(share: float) -> str:
    return f"{share:.0%} of the gap" if share <= 1 else f"all of the gap ({share:.0%})"


def _time(case: Case) -> str:
    return duration(queries.seconds_of(case))
