"""What a pricer's owner is told first: whether it is right, its rank, and what to change."""

from dataclasses import dataclass

from binobench.analysis import advice, queries
from binobench.analysis.advice import Advice
from binobench.analysis.ranking import Ranking
from binobench.report import standings, tables
from binobench.results.model import PricerInfo, Run
from binobench.text import size

NEXT_STEPS = {
    "wrong": "Correct it and run again. If we called it wrongly, give the right call with --call.",
    "failed": "Put that right and run again. Add --verbose to see the traceback.",
    "skipped": "Run again with fewer steps, such as --steps 12,24.",
    "pending": "Finish the run with --resume.",
}


@dataclass(frozen=True)
class Owner:
    id: str
    name: str
    info: PricerInfo
    status: str
    verdict: str
    next_step: str
    standing: list[str]
    advice: list[Advice]
    outcome: str
    replacement: str  # its source, if it is worth having


def of(run: Run, ranking: Ranking | None, name: str) -> Owner:
    info, cases = run.pricers[name], [case for case in run.cases if case.variant == name]
    order = ["wrong", "failed", "ok", "skipped", "pending"]
    worst = min(cases, key=lambda case: order.index(case.status), default=None)
    status = worst.status if worst else "pending"
    id, reason = tables.source_id(run, name), worst.reason.rstrip(".") if worst else ""
    if status != "ok":
        verdict = "It has no time and no rank" + (f": {reason}." if reason else ".")
        return Owner(id, name, info, status, verdict, NEXT_STEPS[status], [], [], "", "")

    standing = standings.sentences(run, ranking, name) if ranking else []
    if peak := info.peak_bytes.get("user"):
        standing.append(f"Its peak memory is {size(peak)} at M = {info.memory_steps}.")
    gain = advice.gain(run, name)
    return Owner(
        id,
        name,
        info,
        status,
        verdict="Its prices are right" + (f", and its tree is {info.tree}." if info.tree else "."),
        next_step="",
        standing=standing,
        advice=advice.for_pricer(run, name),
        outcome=advice.outcome(run, name),
        replacement=run.pricers[gain.replacement.variant].source
        if gain and gain.is_worthwhile
        else "",
    )


def all_of(run: Run, ranking: Ranking | None) -> list[Owner]:
    return [of(run, ranking, name) for name in queries.named(run, "user")]
