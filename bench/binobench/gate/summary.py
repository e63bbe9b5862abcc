"""The gate's outcome, for a terminal, for Markdown and for programs."""

import json
from statistics import median
from typing import Any

from binobench import system
from binobench.analysis import queries
from binobench.gate.decision import Judgement, Outcome
from binobench.gate.run import Gated
from binobench.results.model import FORMS
from binobench.table import WIDTH, Cell, Table, say
from binobench.text import counted, duration, listed, markdown, printable, rounded

_HOW = {
    Outcome.WRONG: "gives wrong prices",
    Outcome.FAILED: "does not run",
    Outcome.REMOVED: "has been removed",
    Outcome.PRICE_CHANGED: "has changed its prices",
    Outcome.VALUE_CHANGED: "has changed its results",
    Outcome.MORE_MEMORY: "needs more memory, or leaks",
}


def show(gated: Gated) -> None:
    for sentence in _preamble(gated):
        say(sentence)
    if (shown := table(gated)).rows:
        print()
        shown.show()
    for sentence in _remarks(gated):
        say(sentence)
    for line in _ways_to_accept(gated):
        print(printable(line))  # not wrapped, so that the flag can be copied
    print(printable(last_line(gated)))


def last_line(gated: Gated) -> str:
    """Give the outcome in one line of 80 columns, with the case that failed and how."""
    outcomes = [judged.outcome for judged in gated.judgements]
    if failed := [judged for judged in gated.judgements if judged.fails]:
        return _failure(failed[0], others=len(failed) - 1)
    if unmeasured := outcomes.count(Outcome.UNMEASURED):
        return (
            f"Not passed: {counted(unmeasured, 'case')} may be 25% slower. Try a quieter machine."
        )
    if noisy := [judged.ratio for judged in gated.judgements if judged.outcome is Outcome.NOISY]:
        bound = max(ratio.bound for ratio in noisy if ratio)
        cases = counted(len(noisy), "case")
        return f"Passed, with {cases} too noisy to call, but at most {bound}% slower."
    if accepted := {judged.facts.case.variant for judged in gated.judgements if judged.is_accepted}:
        return f"Passed, with the changes to {counted(len(accepted), 'function')} accepted."
    if timed := sum(bool(judged.ratio) for judged in gated.judgements):
        percent = gated.limits.time * 100
        return f"Passed: of {counted(timed, 'case')} timed, none is over {percent:g}% slower."
    if {Outcome.ADDED, Outcome.CORRECTED, Outcome.SAME_VALUES}.intersection(outcomes):
        return "Passed: the values passed their checks, and no case had two versions to time."
    return "Passed: no pricer's source has changed, so nothing was timed. See --all."


def table(gated: Gated) -> Table:
    records = list(map(_record, _shown(gated)))
    return Table.of(
        "gate",
        "The head against the base, worst first",
        records,
        optional=("Interval", "Base", "Head"),
    )


def as_markdown(gated: Gated) -> str:
    parts = [
        "### binobench gate",
        *map(
            markdown,
            [last_line(gated), *_preamble(gated), *_remarks(gated), *_ways_to_accept(gated)],
        ),
    ]
    shown = table(gated)
    if shown.rows:
        cells = [[markdown(cell.text) for cell in row] for row in shown.rows]
        rows = [shown.columns, ["---"] * len(shown.columns), *cells]
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n\n"


def as_json(gated: Gated) -> str:
    survey = gated.survey
    fields = {
        "format": 1,
        "passed": gated.exit_status == 0,
        "base": gated.base,
        "commit": gated.commit,
        "threshold": gated.limits.time,
        "memory_threshold": gated.limits.memory,
        "head_commit": gated.head_commit,
        "head_dirty": gated.head_dirty,
        "cases": list(map(_json_of, _shown(gated))),
        "added": _having(gated, "added"),
        "removed": _having(gated, "removed"),
        "unchanged": _unchanged(gated),
        "calls": {name: next(iter(calls.values())) for name, calls in survey.calls.items()},
        "contracts": {name: list(filter(None, calls)) for name, calls in survey.calls.items()},
        "pricers": [entry._asdict() for entry in survey.entries] if survey.calls else [],
        "limitations": system.limitations(),
    }
    return json.dumps(fields, indent=1, allow_nan=False) + "\n"


def _shown(gated: Gated) -> list[Judgement]:
    return [judged for judged in gated.judgements if judged.outcome is not Outcome.UNCHANGED]


def _having(gated: Gated, status: str) -> list[str]:
    return [entry.name for entry in gated.survey.entries if entry.status == status]


def _unchanged(gated: Gated) -> list[str]:
    same = (judged for judged in gated.judgements if judged.outcome is Outcome.UNCHANGED)
    return list(dict.fromkeys(judged.facts.case.variant for judged in same))


def _preamble(gated: Gated) -> list[str]:
    changes = " with uncommitted changes" if gated.head_dirty else ""
    origin = "HEAD" if gated.base == "HEAD" else f"the merge base of {gated.base} and HEAD"
    sentences = [f"Base: {gated.commit[:10]} ({origin}). Head: {gated.head_commit[:10]}{changes}."]
    for name, calls in gated.survey.calls.items():
        if contracts := list(filter(None, calls)):
            largest = gated.survey.largest_steps.get(name)
            sizes = f", on trees of up to {largest:,} steps" if largest else ""
            sentences.append(
                f"{name} is checked as {listed(contracts)}{sizes}. The call for {contracts[0]} is "
                f"{calls[contracts[0]]}."
            )
    return sentences


def _remarks(gated: Gated) -> list[str]:
    sentences = []
    with_reasons = [
        entry for entry in gated.survey.entries if entry.reason or entry.status != "gated"
    ]
    for (status, reason), entries in queries.grouped(with_reasons, lambda entry: entry[1:]).items():
        because = f": {reason}" if reason else ""
        sentences.append(
            f"{status.capitalize()}: {listed(entry.name for entry in entries)}{because}."
        )
    if (unchanged := _unchanged(gated)) and not gated.survey.calls:
        sentences.append(f"Unchanged, so not timed: {listed(unchanged, 5)}.")
    if any(judged.ratio for judged in gated.judgements):
        sentences += system.limitations()
    if gated.limits.memory is not None:
        sentences.append(f"Peak memory may grow by {gated.limits.memory * 100:g}%.")
    return sentences


def _ways_to_accept(gated: Gated) -> list[str]:
    names = dict.fromkeys(judged.facts.case.variant for judged in gated.judgements if judged.fails)
    return [f"If intended, add --accept {system.quoted(name)}" for name in names]


def _failure(first: Judgement, others: int) -> str:
    case = first.facts.case
    how = f"is {rounded(first.ratio.value)} times slower" if first.ratio else _HOW[first.outcome]
    at = f" at {case.steps:,} steps" if case.steps else ""
    rest = f"{at} {how}" + (f" (and {others} more)." if others else ".")
    room = WIDTH - len("Failed: ") - len(rest)
    name = printable(_name(first) if len(_name(first)) <= room else case.variant)
    return f"Failed: {name if len(name) <= room else '…' + name[1 - room :]}{rest}"


def _name(judgement: Judgement) -> str:
    case = judgement.facts.case
    is_a_variant = case.form in FORMS and case.steps and not case.variant.startswith("binotrees.")
    kind = ", ".join(filter(None, [case.form if is_a_variant else "", case.study]))
    return f"{case.variant} ({kind})" if kind else case.variant


def _reason(judgement: Judgement) -> str:
    return (
        "another case failed first" if judgement.outcome is Outcome.NOT_TIMED else judgement.reason
    )


def _times(judgement: Judgement) -> tuple[float, float]:
    pairs = judgement.facts.pairs
    return median(pair.base_s for pair in pairs), median(pair.head_s for pair in pairs)


def _record(judgement: Judgement) -> dict[str, Cell]:
    case, ratio = judgement.facts.case, judgement.ratio
    outcome, reason = judgement.outcome, _reason(judgement)
    steps = Cell(f"{case.steps:,}", case.steps) if case.steps else Cell()
    record = {"Case": Cell(_name(judgement)), "Steps": steps} | dict.fromkeys(
        ("Base", "Head", "Ratio", "Interval"), Cell()
    )
    if ratio:
        base_s, head_s = _times(judgement)
        record["Base"], record["Head"] = (
            Cell(duration(base_s), base_s),
            Cell(duration(head_s), head_s),
        )
        record["Ratio"] = Cell(f"{ratio.value:.3f}", ratio.value)
        record["Interval"] = Cell(f"{ratio.low:.2f}-{ratio.high:.2f}")
    accepted = ", accepted" if judgement.is_accepted else ""
    return record | {"Outcome": Cell(outcome + accepted), "Reason": Cell(reason)}


def _json_of(judgement: Judgement) -> dict[str, Any]:
    facts, ratio = judgement.facts, judgement.ratio
    outcome, reason = judgement.outcome, _reason(judgement)
    base_s, head_s = _times(judgement) if ratio else (None, None)
    return {
        "variant": facts.case.variant,
        "form": facts.case.form,
        "steps": facts.case.steps or None,
        "use": facts.case.study,
        "accepted": judgement.is_accepted,
        "outcome": outcome,
        "reason": reason,
        "ratio": ratio.value if ratio else None,
        "low": ratio.low if ratio else None,
        "high": ratio.high if ratio else None,
        "base_s": base_s,
        "head_s": head_s,
        "samples": [pair.median for pair in facts.pairs],
        "totals": [pair.total for pair in facts.pairs],
        "base_bytes": facts.base.peak_bytes,
        "head_bytes": facts.head.peak_bytes,
    }
