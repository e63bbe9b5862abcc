"""Advise a user on how to make their pricer faster.

Each piece of advice is a sentence about one line of the user's code. It contains no sample code,
which would have to guess the order of their nodes and the names of their arrays. The only code that
we offer is the checked replacement, and the only speedup that we quote is the one measured for it.
"""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.evidence import Evidence, Line
from binobench.results.model import Case, Run
from binobench.text import duration, rounded, size

LEAST_GAIN = 1.2  # a replacement with a smaller speedup is not offered

# The advice for each fault.
CHANGES = {
    "recursion": "The work grows far faster than M², as in a recursion that evaluates each node "
    "many times. Work back from expiry, and keep each node's value so that it is computed once.",
    "growth": "The work grows as M to the power {exponent:.1f}, but a tree needs only M². Look for "
    "a loop that is indented too far, or an array that is copied each time it grows.",
    "interpreted": "Python interprets this line {line.runs:,} times at M = {steps}. Move the loops "
    "into a function that takes only numbers and NumPy arrays, and compile it with numba.njit.",
    "powers": "This line computes powers at every node. Compute the stock prices at expiry once, "
    "and get each earlier step's prices from them by one multiplication.",
    "exp": "This line calls exp or log at every node. Compute that value once, before the loops.",
    "layer powers": "This line computes powers, or exp, of a whole array at every time step. Do "
    "that once, at expiry, and get each earlier step's array by one multiplication.",
    "whole tree": "This line stores the whole tree, which takes {peak} at M = {steps}. Keep the "
    "values of one time step, and overwrite them.",
    "arrays": "This line allocates new arrays at every time step, {arrays:,} in all at "
    "M = {steps}. Update one array in place, in a loop over the nodes that numba compiles.",
    "scalar": "This compiled loop evaluates one node at a time. If no iteration uses a result of "
    "the one before, numba can evaluate several nodes at once with SIMD instructions.",
}


class Advice(NamedTuple):
    line: Line
    change: str

    def __str__(self) -> str:
        return f"{self.line.place}: {self.change}"


class Gain(NamedTuple):
    """A replacement's speedup over the pricer that it replaces."""

    original: Case
    replacement: Case
    speed_up: Estimate

    @property
    def is_worthwhile(self) -> bool:
        return self.speed_up.ends()[0] > LEAST_GAIN


def faults(evidence: Evidence) -> dict[str, Line]:
    """Return each fault that the evidence shows, with the line that it is on."""
    lines, M = evidence.lines, evidence.steps
    if not lines:
        return {}
    nodes, code = M * M / 2, evidence.machine_code
    busiest = max(lines, key=lambda line: (line.runs > nodes / 4, line.bytecodes))
    if (evidence.work_exponent or 0) > 4:  # no other advice matters until this is fixed
        return {"recursion": busiest}
    lines_by_fault: dict[str, Line] = {}
    if (evidence.work_exponent or 0) > 2.5:
        lines_by_fault["growth"] = busiest
    if not evidence.is_compiled and busiest.runs > nodes / 4:
        lines_by_fault["interpreted"] = busiest
    lines_by_fault |= _costly_calls(evidence, nodes)
    if (evidence.peak_bytes or 0) > 6 * nodes and (evidence.memory_exponent or 0) > 1.6:
        lines_by_fault["whole tree"] = max(lines, key=lambda line: line.held_share)
    if (evidence.arrays or 0) > M / 2 and "interpreted" not in lines_by_fault:
        lines_by_fault["arrays"] = max(lines, key=lambda line: line.arrays)

    is_scalar = code and not code.is_vectorised and code.scalar_arithmetic > nodes
    has_a_cause = lines_by_fault.keys() & {"powers", "exp", "arrays", "layer powers"}
    if evidence.is_compiled and is_scalar and not has_a_cause:
        lines_by_fault["scalar"] = busiest
    return lines_by_fault


def _costly_calls(evidence: Evidence, nodes: float) -> dict[str, Line]:
    """Find calls of pow, exp or log that are made at every node or at every time step.

    A compiler may move such a call out of its loop, so in compiled code it counts only if the
    machine code makes it too.
    """

    def powers(counts: dict[str, int]) -> int:
        return counts.get("pow", 0)

    def others(counts: dict[str, int]) -> int:
        return counts.get("exp", 0) + counts.get("log", 0)

    code, lines_by_fault = evidence.machine_code, {}
    line = max(evidence.lines, key=lambda line: powers(line.costly))
    # The compiler turns an integer power into a loop of multiplications.
    is_run = not code or powers(code.costly) + code.scalar_arithmetic / 10 > nodes
    if powers(line.costly) > nodes / 4 and is_run:
        lines_by_fault["powers"] = line
    line = max(evidence.lines, key=lambda line: others(line.costly))
    if others(line.costly) > nodes / 4 and (not code or others(code.costly) > nodes / 4):
        lines_by_fault["exp"] = line
    line = max(evidence.lines, key=lambda line: sum(line.costly_arrays.values()))
    if sum(line.costly_arrays.values()) > evidence.steps / 2:
        lines_by_fault["layer powers"] = line
    return lines_by_fault


def gain(run: Run, name: str) -> Gain | None:
    """Return the replacement's speedup at the largest size at which both pricers were timed."""
    originals = {
        case.steps: case for case in queries.swept(run) if case.variant == name and case.is_timed
    }
    replacements = [c for c in run.cases if c.is_timed and run.pricers[c.variant].improves == name]
    both = [case for case in replacements if case.steps in originals]
    if not both:
        return None
    largest = max(both, key=lambda case: case.steps)
    return Gain(
        originals[largest.steps], largest, queries.speed_up(largest, originals[largest.steps])
    )


def for_pricer(run: Run, name: str) -> list[Advice]:
    """Return the advice for a pricer, or none if our replacement for it was no faster."""
    evidence = next((record for record in run.evidence if record.variant == name), None)
    measured = gain(run, name)
    if not evidence or (measured and not measured.is_worthwhile):
        return []
    facts = dict(
        steps=evidence.steps,
        exponent=evidence.work_exponent,
        peak=size(evidence.peak_bytes or 0),
        arrays=evidence.arrays,
    )
    lines = faults(evidence).items()
    return [Advice(line, CHANGES[fault].format(line=line, **facts)) for fault, line in lines]


def outcome(run: Run, name: str) -> str:
    """Describe how much faster the replacement is, or say why there is no replacement."""
    if not (measured := gain(run, name)):
        why = run.pricers[name].no_rewrite
        return f"We wrote no replacement, so no speedup was measured: {why}." if why else ""
    original, replacement, ratio = measured
    ours, theirs = (duration(queries.seconds_of(case)) for case in (replacement, original))
    times = f"{ours} in place of {theirs} at M = {original.steps:,}"
    if not measured.is_worthwhile:
        return f"Your pricer is already about as fast as our replacement, which takes {times}."
    compile_s = duration(run.pricers[replacement.variant].compile_s or 0)
    return (
        f"Our replacement is {rounded(ratio.value)} times as fast: {times}. It gave the same "
        "prices as your code over the input ranges listed in its source, and it passes any other "
        f"input to your code. It takes {compile_s} to compile, once."
    )
