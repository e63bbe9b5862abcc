"""Say what a user should change, with the code. The only gain quoted is one measured on theirs."""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.evidence import Evidence, Line
from binobench.results.model import Case, Run
from binobench.text import duration, rounded, size

LEAST_GAIN = 1.2  # for a replacement to be worth having

_IN_PLACE = """\
for j in range(i):  # upwards from 0, reading only nodes not yet overwritten
    stock[j] *= 1 / d
    value[j] = max(up * value[j + 1] + down * value[j], {payoff})"""

# For each fault, what to change and the code that shows it.
CHANGES = {
    "growth": (
        "Its work grows as M to the power {exponent:.1f}, and a tree needs only M². Look for a "
        "loop indented too far, or an array copied as it grows. Two loops are enough:",
        "for i in range(M, 0, -1):\n    for j in range(i):\n        value[j] = ...",
    ),
    "interpreted": (
        "This interpreted loop turns {line.runs:,} times at M = {steps}. Put the loops in a "
        "function of numbers and NumPy arrays, and compile it:",
        "@numba.njit\ndef roll_back(stock, value, K, d, up, down, M):\n    ...",
    ),
    "powers": (
        "It works out powers at every node. Work out the last layer's stock prices once, and move "
        "each one back a step with its value:",
        "stock = S * u ** np.arange(M + 1) * d ** np.arange(M, -1, -1)\n"
        "...\nstock[j] *= 1 / d  # in the inner loop",
    ),
    "exp": (
        "It calls exp or log at every node. Work that value out once, before the loops:",
        "up, down = math.exp(-r * dt) * p, math.exp(-r * dt) * (1 - p)",
    ),
    "layer powers": (
        "It works out powers, or exp, of a whole array for each layer. Do that once, before the "
        "loop, and step back from it:",
        "stock = stock[:-1] / d  # for each layer",
    ),
    "whole tree": (
        "It stores the whole tree, {peak} at M = {steps}. Keep one layer, and overwrite it:",
        "value = np.empty(M + 1)\n...\nvalue[j] = up * value[j + 1] + down * value[j]",
    ),
    "arrays": (
        "It makes new arrays for each layer, {arrays:,} at M = {steps}. Update them in place, in "
        "a loop over the nodes{compiled}:",
        _IN_PLACE,
    ),
    "scalar": (
        "This compiled loop does one node at a time. Let no node need a value from the one just "
        "done, so that numba can do several at once:",
        _IN_PLACE,
    ),
}


class Advice(NamedTuple):
    place: str
    change: str
    code: str

    def __str__(self) -> str:
        return f"{self.place}: {self.change}"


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
    nodes, code, compiled = M * M / 2, evidence.machine_code, evidence.is_compiled
    busiest = max(lines, key=lambda line: (line.runs > nodes / 4, line.bytecodes))
    found: dict[str, Line] = {}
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

    if (evidence.peak_bytes or 0) > 6 * nodes and (evidence.memory_exponent or 0) > 1.6:
        found["whole tree"] = max(lines, key=lambda line: line.held_share)
    if (evidence.arrays or 0) > M / 2 and "interpreted" not in found:
        found["arrays"] = max(lines, key=lambda line: line.arrays)
    is_scalar = code and compiled and not code.is_vectorised and code.scalar_arithmetic > nodes
    if is_scalar and not found.keys() & {"powers", "exp", "arrays", "layer powers"}:
        found["scalar"] = busiest
    return found


def gain(run: Run, name: str) -> Gain | None:
    """Return the gain at the largest size at which both were timed, up to that of the ranking."""
    replacements = [c for c in run.cases if c.seconds and run.pricers[c.variant].improves == name]
    own = {case.steps: case for case in queries.swept(run) if case.variant == name and case.seconds}
    both = [case for case in replacements if case.steps in own]
    if run.request.command != "explain":
        both = [case for case in both if case.steps <= queries.LARGEST_RANKED] or both[:1]
    if not both:
        return None
    largest = max(both, key=lambda case: case.steps)
    return Gain(own[largest.steps], largest, queries.speed_up(largest, own[largest.steps]))


def for_pricer(run: Run, name: str) -> list[Advice]:
    """List the changes. There are none if making them all was measured to gain nothing."""
    evidence = next((each for each in run.evidence if each.variant == name), None)
    if not evidence or ((measured := gain(run, name)) and not measured.is_worthwhile):
        return []
    facts = dict(
        steps=evidence.steps,
        exponent=evidence.work_exponent,
        peak=size(evidence.peak_bytes or 0),
        arrays=evidence.arrays,
        compiled="" if evidence.is_compiled else " under @numba.njit",
    )
    contract = run.pricers[name].contracts[0]
    payoff = "K - stock[j]" if contract.endswith("put") else "stock[j] - K"
    payoff = payoff if contract.startswith("american") else "0.0"
    return [
        Advice(line.place, change.format(line=line, **facts), code.format(payoff=payoff))
        for fault, line in faults(evidence).items()
        for change, code in [CHANGES[fault]]
    ]


def outcome(run: Run, name: str) -> str:
    """Say what the replacement gains, or why there is none."""
    if not (measured := gain(run, name)):
        why = run.pricers[name].no_rewrite
        return f"We wrote no replacement, so no gain was measured: {why}." if why else ""
    original, replacement, ratio = measured
    times = (duration(queries.seconds_of(case)) for case in (replacement, original))
    said = "{} in place of {} at M = {:,}".format(*times, original.steps)
    if not measured.is_worthwhile:
        return f"It is already about as fast as our replacement, which takes {said}."
    compile_s = duration(run.pricers[replacement.variant].compile_s or 0)
    return (
        f"Our replacement gives the same prices, and is {rounded(ratio.value)} times as fast: "
        f"{said}. Its compile time is {compile_s}, once in each process."
    )
