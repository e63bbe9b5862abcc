"""Why one pricer is slower than another, from the evidence in the run.

A cause is given only where its count points the same way as the times, and is large enough to
matter. Otherwise the result is called unexplained.
"""

from collections.abc import Callable
from typing import NamedTuple

from binobench.analysis import controlled, queries
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict
from binobench.option import Option
from binobench.results.descriptions import Speed, TimeLimit
from binobench.results.evidence import Evidence, MachineCode
from binobench.results.model import Case, Run
from binobench.text import counted, duration, rounded

UNEXPLAINED = "unexplained"
TIE = 1.1  # times this close need a reason for being alike
ALIKE = 1.3  # and counts this close are one
CALL_INSTRUCTIONS = 25  # about what a call of exp or log costs, at the least

Rule = Callable[[Evidence, Evidence, float], str]


class Step(NamedTuple):
    """From a variant to the one that improves it, in one form."""

    before: Case
    after: Case
    speed_up: Estimate
    why: str


def why(run: Run, verdict: Verdict) -> str:
    """For a speed claim that was run and does not hold."""
    claim = verdict.claim
    if verdict.kind != "speed" or verdict.verdict in ("holds", "not run"):
        return ""
    if isinstance(claim, TimeLimit):
        return _why_so_long(run, claim, verdict.form)
    assert isinstance(claim, Speed) and verdict.ratio
    (slow, steps), (fast, _) = claim.slow[0], claim.fast[0]
    if slow == fast:
        return _why_sizes_differ(run, slow, verdict.form, steps)
    return between(run, (slow, verdict.form), (fast, verdict.form), steps, verdict.ratio.value)


def steps_to(run: Run, name: str) -> list[Step]:
    """In each form, at the size nearest that of the evidence at which one study timed both."""
    cases, found = queries.by_id(run), []
    watched = controlled.evidence_for(run, run.pricers[name].improves or "", "plain", 256)
    M = watched.steps if watched and run.pricers[watched.variant].exponential else 256
    for form in ("plain", "jit"):
        pairs = [
            (before, after)
            for after in run.cases
            if (after.variant, after.form) == (name, form) and isinstance(after.option, Option)
            if (before := cases.get(after.id._replace(variant=run.pricers[name].improves or "")))
            if before.seconds and after.seconds
        ]
        if pairs:
            before, after = min(pairs, key=lambda p: max(p[0].steps / M, M / p[0].steps))
            gain = queries.speed_up(after, before)
            cause = between(run, (before.variant, form), (name, form), after.steps, gain.value)
            found.append(Step(before, after, gain, cause))
    return found


def between(
    run: Run, first: tuple[str, str], second: tuple[str, str], steps: int, ratio: float
) -> str:
    """Why the first (pricer, form) takes `ratio` times as long as the second."""
    if ratio < 1:
        first, second, ratio = second, first, 1 / ratio
    slow, fast = controlled.evidence_on_both(run, first, second, steps)
    if not (slow and fast):
        return _no_evidence(run)
    if first[1] == second[1] == "jit" and (
        shown := controlled.for_pair(run, first[0], second[0], steps)
    ):
        return shown
    rules: list[Rule] = [_interpreter_against_compiler]
    if slow.is_compiled == fast.is_compiled and slow.steps > fast.steps:
        rules = []  # a larger count from a larger tree shows nothing
    elif not (slow.is_compiled or fast.is_compiled):
        rules = [_calls_of_numpy, _bytecodes, _memory]
    elif slow.is_compiled and fast.is_compiled:
        rules = [_memory, _scalar_loop, _costly_calls, _instructions, _waiting, _leftovers]
    found = [said for rule in rules if (said := rule(slow, fast, ratio))]
    if slow.steps == fast.steps and (ratio < TIE or (not found and ratio < ALIKE)):
        found = list(filter(None, [_alike(slow, fast)])) or found
    if not found:
        return f"{UNEXPLAINED}: none of the counts in this run accounts for it."
    size = f"At M = {slow.steps:,}" + f" and {fast.steps:,}" * (fast.steps != slow.steps)
    return f"{size}, {'. Also, '.join(found[:2])}."


def _no_evidence(run: Run) -> str:
    if run.migrated_from:
        return f"{UNEXPLAINED}: this run was stored by an earlier release, and has no evidence."
    return f"{UNEXPLAINED}: this run gathered no evidence on it."


def _matters(slow: float | None, fast: float | None, ratio: float) -> bool:
    """Whether a count is larger by enough: by the square root of the ratio of the times."""
    return bool(slow) and (slow or 0) >= max(ratio**0.5, 1.04) * (fast or 0) and fast is not None


def _interpreter_against_compiler(slow: Evidence, fast: Evidence, ratio: float) -> str:
    if not (fast.is_compiled and fast.machine_code and slow.bytecodes):
        return ""
    arrays = f" and has NumPy make {slow.arrays:,} arrays" if (slow.arrays or 0) > 10 else ""
    return (
        f"{slow.variant} is interpreted: it runs {slow.bytecodes:,} bytecodes{arrays}. "
        f"{fast.variant} is compiled, with {fast.machine_code.vector_share:.0%} of its arithmetic "
        "in vector instructions"
    )


def _is_numpy_bound(evidence: Evidence) -> bool:
    """Making an array takes as long as some tens of bytecodes."""
    return 40 * (evidence.arrays or 0) > (evidence.bytecodes or 0)


def _calls_of_numpy(slow: Evidence, fast: Evidence, ratio: float) -> str:
    if not (_is_numpy_bound(slow) and _matters(slow.arrays, fast.arrays, ratio)):
        return ""
    said = (
        f"{slow.variant} has NumPy make {counted(slow.arrays or 0, 'array')} and {fast.variant} "
        f"{fast.arrays or 'none'}"
    )
    if slow.fixed_s and (_fixed_share(slow) or 0) > 0.4:
        said += f"; those calls cost {duration(slow.fixed_s)} however short the arrays are"
    return said


def _bytecodes(slow: Evidence, fast: Evidence, ratio: float) -> str:
    if not _matters(slow.bytecodes, fast.bytecodes, ratio):
        return ""
    said = f"{slow.variant} runs {slow.bytecodes:,} bytecodes and {fast.variant} {fast.bytecodes:,}"
    costly = [sum(sum(line.costly.values()) for line in each.lines) for each in (slow, fast)]
    if costly[0] > 10 * costly[1] + slow.steps:
        said += f"; it also works out exp or a power {costly[0]:,} times"
    return said


def _memory(slow: Evidence, fast: Evidence, ratio: float) -> str:
    faults = slow.page_faults or 0
    if faults > 100 + 10 * (fast.page_faults or 0) and fast.page_faults is not None:
        return (
            f"{slow.variant} allocates {counted(slow.arrays or 0, 'array')} and takes {faults:,} "
            f"page faults, against {fast.arrays or 0:,} and {fast.page_faults:,}"
        )
    extra = (slow.arrays or 0) - 2 * (fast.arrays or 0)
    is_small = bool(slow.machine_code and slow.machine_code.instructions < 2000 * extra)
    if extra > slow.steps / 2 or (extra > 0 and is_small):
        arrays = counted(slow.arrays or 0, "array")
        return f"{slow.variant} allocates {arrays} and {fast.variant} {fast.arrays or 'none'}"
    if (slow.peak_bytes or 0) > 50_000 + 10 * (
        fast.peak_bytes or 0
    ) and fast.peak_bytes is not None:
        return (
            f"{slow.variant} fills {slow.peak_bytes:,} bytes and {fast.variant} {fast.peak_bytes:,}"
        )
    return ""


def _codes(slow: Evidence, fast: Evidence) -> tuple[MachineCode, MachineCode]:
    assert slow.machine_code and fast.machine_code
    return slow.machine_code, fast.machine_code


def _scalar_loop(slow: Evidence, fast: Evidence, ratio: float) -> str:
    scalar, vector = _codes(slow, fast)
    if (
        scalar.is_vectorised
        or not vector.is_vectorised
        or scalar.scalar_arithmetic < slow.steps**2 / 4
    ):
        return ""
    because = f' (LLVM: "{scalar.refusal}")' if scalar.refusal else ""
    return (
        f"{fast.variant} does {vector.vector_share:.0%} of its arithmetic {vector.width} numbers "
        f"at a time, and {slow.variant} {scalar.vector_share:.0%}{because}"
    )


def _costly_calls(slow: Evidence, fast: Evidence, ratio: float) -> str:
    codes = _codes(slow, fast)
    more, fewer = (sum(code.costly.values()) for code in codes)
    if (
        CALL_INSTRUCTIONS * (more - fewer) < 0.1 * min(ratio - 1, 1) * codes[0].instructions
        or more <= fewer
    ):
        return ""
    return f"{slow.variant} calls exp, log or pow {more:,} times and {fast.variant} {fewer:,}"


def _instructions(slow: Evidence, fast: Evidence, ratio: float) -> str:
    more, fewer = (code.instructions for code in _codes(slow, fast))
    if not _matters(more, fewer, ratio):
        return ""
    return f"{slow.variant} runs {more:,} compiled instructions and {fast.variant} {fewer:,}"


def _waiting(slow: Evidence, fast: Evidence, ratio: float) -> str:
    def waits(code: MachineCode) -> bool:
        return not code.is_vectorised and ("dependent" in code.refusal or "reorder" in code.refusal)

    code, other = _codes(slow, fast)
    if not waits(code) or code.refusal == other.refusal or slow.turns < slow.steps:
        return ""
    return (
        f"each of the {slow.turns:,} turns of {slow.variant}'s busiest loop waits for the one "
        f'before (LLVM: "{code.refusal}")'
    )


def _leftovers(slow: Evidence, fast: Evidence, ratio: float) -> str:
    """Short layers leave more of their nodes outside the vector loop."""
    codes = _codes(slow, fast)
    more, fewer = (code.scalar_arithmetic for code in codes)
    if not all(code.is_vectorised for code in codes) or more < max(ratio, 2) * fewer:
        return ""
    return (
        f"{slow.variant} leaves {more:,} operations outside its vector loops, and "
        f"{fast.variant} {fewer:,}"
    )


def _alike(slow: Evidence, fast: Evidence) -> str:
    def close(counts: tuple[int | None, int | None]) -> bool:
        return all(counts) and 1 / ALIKE < counts[0] / counts[1] < ALIKE  # type: ignore[operator]

    both = f"{slow.variant} and {fast.variant}"
    if slow.machine_code and fast.machine_code:
        counts = slow.machine_code.instructions, fast.machine_code.instructions
        return (
            f"{both} run about as many compiled instructions: {counts[0]:,} and {counts[1]:,}"
            * close(counts)
        )
    if _is_numpy_bound(slow) and _is_numpy_bound(fast) and close((slow.arrays, fast.arrays)):
        said = f"{both} have NumPy make about as many arrays: {slow.arrays:,} and {fast.arrays:,}"
        shares = [_fixed_share(each) or 0 for each in (slow, fast)]
        if min(shares) > 0.4:
            said += (
                f". The fixed cost of those calls is {shares[0]:.0%} and {shares[1]:.0%} of their "
                "times, so shorter arrays save little"
            )
        return said
    if close((slow.bytecodes, fast.bytecodes)):
        return f"{both} run about as many bytecodes: {slow.bytecodes:,} and {fast.bytecodes:,}"
    return ""


def _fixed_share(evidence: Evidence) -> float | None:
    M, fixed = evidence.steps, evidence.fixed_s
    rest = (evidence.per_layer_s or 0) * M + (evidence.per_node_s or 0) * M * (M + 1) / 2
    return fixed / (fixed + rest) if fixed else None


def _why_so_long(run: Run, claim: TimeLimit, form: str) -> str:
    name, steps = claim.case
    evidence = controlled.evidence_for(run, name, form, steps)
    if not (evidence and evidence.per_node_s):
        return _no_evidence(run)
    nodes = steps * (steps + 1) // 2
    return (
        f"{name} values {nodes:,} nodes at M = {steps:,}, at {duration(evidence.per_node_s)} each."
    )


def _why_sizes_differ(run: Run, name: str, form: str, steps: int) -> str:
    """For a claim about one pricer's time at two sizes."""
    evidence = controlled.evidence_for(run, name, form, steps)
    exponent = queries.growth(run, name, form)
    if not (evidence and exponent):
        return _no_evidence(run)
    return f"In this run the time of {name} grows as M to the power {rounded(exponent)}."
