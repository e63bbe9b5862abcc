"""What a user should change next, and what the same change gained among our variants."""

from typing import NamedTuple

from binobench.results.evidence import Evidence, Line
from binobench.results.model import Run
from binobench.text import size

Fault = str

CHANGES: dict[Fault, str] = {
    "growth": "Its work grows as M to the power {exponent:.1f}, and a tree needs only M². Look "
    "for repeated work: a loop indented too far, or an array copied as it grows.",
    "interpreted": "This interpreted loop turns {line.runs:,} times at M = {steps}. Compile it: "
    "put the loops in a function of numbers and NumPy arrays, under @numba.njit.",
    "powers": "It works out powers at every node. Work out each layer's lowest stock price once, "
    "and multiply it by u / d from one node to the next.",
    "exp": "It calls exp or log at every node. Work that value out once, before the loops.",
    "layer powers": "It works out powers, or exp, of a whole array for each layer. Do that once "
    "before the loop, and take a slice for each layer.",
    "whole tree": "It stores the whole tree, {peak} at M = {steps}. Keep one layer, and "
    "overwrite it.",
    "arrays": "It allocates new arrays for each layer, {arrays:,} at M = {steps}. Update one array "
    "in place, in a loop over the nodes{compiled}.",
    "scalar": "This compiled loop is not vectorised{refusal}. Let it run upwards from 0 over "
    "neighbouring elements, with no index that could be negative, and read none that it has just "
    "written.",
}


class Advice(NamedTuple):
    fault: Fault
    place: str  # FILE:LINE
    change: str

    def __str__(self) -> str:
        return f"{self.place}: {self.change}"


def faults(evidence: Evidence) -> dict[Fault, Line]:
    """Each fault that the evidence shows, with the line that it is on."""
    lines, M = evidence.lines, evidence.steps
    if not lines:
        return {}
    nodes, code, compiled = M * M / 2, evidence.machine_code, evidence.is_compiled
    busiest = max(lines, key=lambda line: (line.runs > nodes / 4, line.bytecodes))
    found: dict[Fault, Line] = {}
    if (evidence.work_exponent or 0) > 2.5:
        found["growth"] = busiest
    if not compiled and busiest.runs > nodes / 4:
        found["interpreted"] = busiest

    line = max(lines, key=lambda line: line.costly.get("pow", 0))
    # A compiler may move a call out of the loop. A whole power becomes a loop of multiplications.
    is_run = not code or code.costly.get("pow", 0) + code.scalar_arithmetic / 10 > nodes
    if line.costly.get("pow", 0) > nodes / 4 and is_run:
        found["powers"] = line
    line = max(lines, key=lambda line: sum(line.costly.values()) - line.costly.get("pow", 0))
    is_run = not code or code.costly.get("exp", 0) + code.costly.get("log", 0) > nodes / 4
    if sum(line.costly.values()) - line.costly.get("pow", 0) > nodes / 4 and is_run:
        found["exp"] = line
    line = max(lines, key=lambda line: sum(line.costly_arrays.values()))
    if sum(line.costly_arrays.values()) > M / 2:
        found["layer powers"] = line

    if (evidence.peak_bytes or 0) > max(6 * nodes, 200 * M):
        found["whole tree"] = max(lines, key=lambda line: line.held_share)
    if (evidence.arrays or 0) > M / 2 and "interpreted" not in found:
        found["arrays"] = max(lines, key=lambda line: line.arrays)
    is_scalar = code and compiled and not code.is_vectorised and code.scalar_arithmetic > nodes
    if is_scalar and not found.keys() & {"powers", "exp", "arrays", "layer powers"}:
        found["scalar"] = busiest
    return found


def for_pricer(run: Run, name: str) -> list[Advice]:
    """The order of growth first, and then the largest gain."""
    evidence = next((each for each in run.evidence if each.variant == name), None)
    if not evidence:
        return []
    code = evidence.machine_code
    facts = dict(
        steps=evidence.steps,
        exponent=evidence.work_exponent,
        peak=size(evidence.peak_bytes or 0),
        arrays=evidence.arrays,
        compiled="" if evidence.is_compiled else " under @numba.njit",
        refusal=f' (LLVM: "{code.refusal}")' if code and code.refusal else "",
    )
    return [
        Advice(fault, f"{line.file}:{line.number}", CHANGES[fault].format(line=line, **facts))
        for fault, line in faults(evidence).items()
    ]


def sentences(run: Run, name: str) -> list[str]:
    """What goes under the heading `Advice:`."""
    if found := for_pricer(run, name):
        return [f"{'Then' if number else 'Next'}, {each}" for number, each in enumerate(found)]
    evidence = next((each for each in run.evidence if each.variant == name), None)
    if not evidence:
        return []
    if not evidence.machine_code and (evidence.bytecodes or 0) < evidence.steps:
        return ["None. Its work is done in a few calls of native code, which we cannot see into."]
    return ["None. It has none of the faults that we can measure."]
