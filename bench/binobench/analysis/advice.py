"""Say what a user should change. The only gain quoted is one measured on their pricer.

Advice is in words, beside the owner's own line. Code of ours would have to guess the order of their
nodes and the names of their arrays, so the only code that we give is the checked replacement.
"""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.evidence import Evidence, Line
from binobench.results.model import Case, Run
from binobench.text import duration, rounded, size

LEAST_GAIN = 1.2  # for a replacement to be worth having

# For each fault, what to change.
CHANGES = {
    "growth": "Its work grows as M to the power {exponent:.1f}, and a tree needs only M². Look for "
    "a loop indented too far, or an array copied as it grows.",
    "interpreted": "This interpreted loop turns {line.runs:,} times at M = {steps}. Put the loops "
    "in a function of numbers and NumPy arrays, and compile it with numba.njit.",
    "powers": "It works out powers at every node. Work out the last layer's stock prices once, and "
    "get each earlier layer's from them by one multiplication.",
    "exp": "It calls exp or log at every node. Work that value out once, before the loops.",
    "layer powers": "It works out powers, or exp, of a whole array for each layer. Do that once, "
    "for the last layer, and get each earlier layer by one multiplication.",
    "whole tree": "It stores the whole tree, {peak} at M = {steps}. Keep one layer, and overwrite "
    "it.",
    "arrays": "It makes new arrays for each layer, {arrays:,} at M = {steps}. Update one array in "
    "place, in a loop over the nodes that numba compiles.",
    "scalar": "This compiled loop does one node at a time. Let no node need a value from the one "
    "just done, so that numba can do several at once.",
}


class Advice(NamedTuple):
    line: Line
    change: str

    def __str__(self) -> str:
        return f"{self.line.place}: {self.change}"


class Gain(NamedTuple):
    """A replacement's speed-up over the pricer that it replaces."""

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
    found: dict[str, Line] = {}
    if (evidence.work_exponent or 0) > 2.5:
        found["growth"] = busiest
    if not evidence.is_compiled and busiest.runs > nodes / 4:
        found["interpreted"] = busiest
    found |= _costly_calls(evidence, nodes)
    if (evidence.peak_bytes or 0) > 6 * nodes and (evidence.memory_exponent or 0) > 1.6:
        found["whole tree"] = max(lines, key=lambda line: line.held_share)
    if (evidence.arrays or 0) > M / 2 and "interpreted" not in found:
        found["arrays"] = max(lines, key=lambda line: line.arrays)

    is_scalar = code and not code.is_vectorised and code.scalar_arithmetic > nodes
    has_a_cause = found.keys() & {"powers", "exp", "arrays", "layer powers"}
    if evidence.is_compiled and is_scalar and not has_a_cause:
        found["scalar"] = busiest
    return found


def _costly_calls(evidence: Evidence, nodes: float) -> dict[str, Line]:
    """A compiler may move such a call out of a loop, so compiled code must show it too."""

    def powers(counts: dict[str, int]) -> int:
        return counts.get("pow", 0)

    def others(counts: dict[str, int]) -> int:
        return counts.get("exp", 0) + counts.get("log", 0)

    code, found = evidence.machine_code, {}
    line = max(evidence.lines, key=lambda line: powers(line.costly))
    # Compiled, a whole power becomes a loop of multiplications.
    is_run = not code or powers(code.costly) + code.scalar_arithmetic / 10 > nodes
    if powers(line.costly) > nodes / 4 and is_run:
        found["powers"] = line
    line = max(evidence.lines, key=lambda line: others(line.costly))
    if others(line.costly) > nodes / 4 and (not code or others(code.costly) > nodes / 4):
        found["exp"] = line
    line = max(evidence.lines, key=lambda line: sum(line.costly_arrays.values()))
    if sum(line.costly_arrays.values()) > evidence.steps / 2:
        found["layer powers"] = line
    return found


def gain(run: Run, name: str) -> Gain | None:
    """Return the gain at the largest size at which both were timed."""
    own = {
        case.steps: case for case in queries.swept(run) if case.variant == name and case.is_timed
    }
    replacements = [c for c in run.cases if c.is_timed and run.pricers[c.variant].improves == name]
    both = [case for case in replacements if case.steps in own]
    if not both:
        return None
    largest = max(both, key=lambda case: case.steps)
    return Gain(own[largest.steps], largest, queries.speed_up(largest, own[largest.steps]))


def for_pricer(run: Run, name: str) -> list[Advice]:
    """List the changes. There are none if making them all was measured to gain nothing."""
    evidence = next((each for each in run.evidence if each.variant == name), None)
    measured = gain(run, name)
    if not evidence or (measured and not measured.is_worthwhile):
        return []
    facts = dict(
        steps=evidence.steps,
        exponent=evidence.work_exponent,
        peak=size(evidence.peak_bytes or 0),
        arrays=evidence.arrays,
    )
    found = faults(evidence).items()
    return [Advice(line, CHANGES[fault].format(line=line, **facts)) for fault, line in found]


def outcome(run: Run, name: str) -> str:
    """Say what the replacement gains, or why there is none."""
    if not (measured := gain(run, name)):
        why = run.pricers[name].no_rewrite
        return f"We wrote no replacement, so no gain was measured: {why}." if why else ""
    original, replacement, ratio = measured
    ours, theirs = (duration(queries.seconds_of(case)) for case in (replacement, original))
    times = f"{ours} in place of {theirs} at M = {original.steps:,}"
    if not measured.is_worthwhile:
        return f"It is already about as fast as our replacement, which takes {times}."
    compile_s = duration(run.pricers[replacement.variant].compile_s or 0)
    return (
        f"Our replacement is {rounded(ratio.value)} times as fast: {times}. It gave the same "
        "prices over the ranges that it names, and hands any other call to your code. Its compile "
        f"time is {compile_s}, once."
    )
