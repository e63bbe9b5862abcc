"""The gate's outcome, for a terminal, for Markdown and for programs."""

import dataclasses
import json

from binobench.gate import decision
from binobench.gate.judging import FAILING, Outcome, Row
from binobench.table import Cell, Table
from binobench.text import markdown


def sentences(outcome: Outcome) -> list[str]:
    against = f"{outcome.base} ({outcome.commit[:10]})"
    failing = sum(row.outcome in FAILING for row in outcome.cases)
    noisy = sum(row.outcome == decision.NOISY for row in outcome.cases)
    timed = sum(row.ratio is not None for row in outcome.cases)
    if failing:
        lines = [
            f"Failed: {failing} case(s) are wrong, broken or over "
            f"{outcome.threshold * 100:g}% slower than {against}."
        ]
    elif noisy:
        lines = [
            f"Passed, but {noisy} case(s) were too noisy to call against {against}. Run "
            "again on a quieter machine."
        ]
    elif timed:
        lines = [f"Passed: no case is over {outcome.threshold * 100:g}% slower than {against}."]
    elif outcome.cases:
        lines = [f"Passed: the prices are right, and {against} has nothing to time them against."]
    else:
        lines = [
            f"Passed: no pricer's source has changed since {against}, so nothing was "
            "timed. Use --all to time it anyway."
        ]
    if outcome.cases and outcome.unchanged:
        lines.append(
            f"Not timed, since their source is unchanged: {len(outcome.unchanged)} pricer(s)."
        )
    for label, names in ("Added", outcome.added), ("Removed", outcome.removed):
        if names:
            lines.append(f"{label}: {', '.join(names)}.")
    return lines


def table(outcome: Outcome) -> Table:
    columns = ["Pricer", "Form", "Steps", "Time, head / base", "Interval", "Outcome"]
    return Table(
        "gate", "Worst first", columns, [list(map(Cell, _cells(row))) for row in outcome.cases]
    )


def _cells(row: Row) -> list[str]:
    ratio = [f"{row.ratio:.3f}", f"{row.low:.3f} to {row.high:.3f}"] if row.ratio else ["", ""]
    said = f"{row.outcome}: {row.reason}" if row.reason else row.outcome
    return [row.variant, row.form, str(row.steps or ""), *ratio, said]


def as_markdown(outcome: Outcome) -> str:
    parts = ["### binobench gate", *map(markdown, sentences(outcome))]
    if outcome.cases:
        columns = table(outcome).columns
        rows = [
            columns,
            ["---"] * len(columns),
            *(map(markdown, _cells(row)) for row in outcome.cases),
        ]
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n\n"


def as_json(outcome: Outcome) -> str:
    fields = {"format": 1, "passed": outcome.passed} | dataclasses.asdict(outcome)
    return json.dumps(fields, indent=1, allow_nan=False) + "\n"
