"""The gate's outcome, for a terminal, for Markdown and for programs."""

import dataclasses
import json

from binobench.gate import decision
from binobench.gate.outcome import FAILING, Outcome, Row
from binobench.table import Cell, Table
from binobench.text import counted, duration, listed, markdown


def sentences(outcome: Outcome) -> list[str]:
    base = f"{outcome.base} ({outcome.commit[:10]})"
    head = outcome.head_commit[:10] + (" with uncommitted changes" if outcome.head_dirty else "")
    failed = [row for row in outcome.cases if row.outcome in FAILING]
    noisy = sum(row.outcome == decision.NOISY for row in outcome.cases)
    timed = [row for row in outcome.cases if row.ratio is not None]
    slower = f"over {outcome.threshold * 100:g}% slower than {base}"
    if failed:
        verdict = f"Failed: {counted(len(failed), 'case')} wrong, broken, changed or {slower}."
    elif noisy:
        verdict = (
            f"Passed, but with {counted(noisy, 'case')} too noisy to call against {base}. Run "
            "again on a quieter machine."
        )
    elif timed:
        verdict = f"Passed: no case that was timed is {slower}."
    elif outcome.cases:
        verdict = f"Passed: the prices are right, and {base} has nothing to time them against."
    else:
        same = (
            "the working tree is the same as"
            if outcome.calls
            else "no pricer's source differs from"
        )
        verdict = f"Passed: {same} {base}, so nothing was timed. Use --all to time it anyway."

    lines = [verdict, f"Base: {base}. Head: {head}."]
    lines += [f"{row.outcome}: {row.variant}: {row.reason}" for row in failed[:3] if row.reason]
    lines += [f"{name} is called as {call}" for name, call in outcome.calls.items()]
    if timed:
        lines.append(f"Timed: {counted(len(timed), 'case')} of {_pricers(timed)}.")
        lines += outcome.limitations
    for why in dict.fromkeys(row.outcome for row in outcome.cases if row.ratio is None):
        rows = [row for row in outcome.cases if row.ratio is None and row.outcome == why]
        label = "Not timed" if why == "not timed" else f"Not timed ({why})"
        lines.append(f"{label}: {counted(len(rows), 'case')} of {_pricers(rows)}.")
    if outcome.memory_threshold is not None and any(row.head_bytes for row in outcome.cases):
        lines.append(f"Peak memory may grow by {outcome.memory_threshold * 100:g}%.")
    for entry in outcome.pricers:
        lines.append(
            f"{entry.status.capitalize()}: {entry.name}"
            + (f": {entry.reason}." if entry.reason else ".")
        )
    if outcome.pricers:
        return lines
    if outcome.unchanged:
        lines.append(f"Not timed (unchanged): {listed(outcome.unchanged)}.")
    for label, names in ("Added", outcome.added), ("Removed", outcome.removed):
        if names:
            lines.append(f"{label}: {', '.join(names)}.")
    return lines


def table(outcome: Outcome) -> Table:
    columns = ["Pricer", "Form", "Steps", "Base", "Head", "Head / base", "Interval"]
    columns += ["Outcome", "Reason"]
    rows = [list(map(Cell, _cells(row))) for row in outcome.cases]
    return Table("gate", "Worst first", columns, rows, keys=3)


def as_markdown(outcome: Outcome) -> str:
    parts = ["### binobench gate", *map(markdown, sentences(outcome))]
    if outcome.cases:
        columns = table(outcome).columns
        rows = [columns, ["---"] * len(columns), *(map(markdown, _cells(r)) for r in outcome.cases)]
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n\n"


def as_json(outcome: Outcome) -> str:
    fields = {"format": 1, "passed": outcome.passed} | dataclasses.asdict(outcome)
    return json.dumps(fields, indent=1, allow_nan=False) + "\n"


def _pricers(rows: list[Row]) -> str:
    return listed(dict.fromkeys(row.variant for row in rows))


def _cells(row: Row) -> list[str]:
    measured = [""] * 4
    if row.ratio and row.base_s and row.head_s:
        interval = f"{row.low:.2f}-{row.high:.2f}"
        measured = [duration(row.base_s), duration(row.head_s), f"{row.ratio:.3f}", interval]
    return [
        f"{row.variant}, {row.use}" if row.use else row.variant,
        row.form,
        str(row.steps or ("tolerance" if row.use else "")),
        *measured,
        row.outcome,
        row.reason,
    ]
