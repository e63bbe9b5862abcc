"""Write a run's timings, verdicts, ranking and predictions as files for other programs."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from msgspec import structs

from binobench import text
from binobench.analysis import causes, costs, queries, runtimes
from binobench.analysis.ranking import Ranking, rankings
from binobench.analysis.verdicts import Verdict, judge
from binobench.option import MARKET_TERMS, Option
from binobench.results import pytest_json, store
from binobench.results.descriptions import Speed
from binobench.results.model import RUNTIMES as RUNTIME_NAMES
from binobench.results.model import Case, Run

Record = dict[str, Any]  # a row, by its columns' names

DIVIDENDS = ("cash_dividends", "proportional_dividends")
TIMINGS = (
    *("study", "variant", "form", "steps", "status", "median_s", "low_s", "high_s", "passes"),
    *("price", "rms_error", "estimate_s", "contract", "reason"),
    *MARKET_TERMS,
    *("kind", "style", *DIVIDENDS, "best_s", "samples", "settled"),
)
CLAIMS = (
    *("paper", "claim", "form", "published", "measured", "low", "high", "verdict", "where"),
    *("study", "id", "kind", "scored", "rule", "passes", "why"),
    *("idea", "evidence", "same_winner", "same_margin", "note", "within_bound"),
)
RANKING = (
    *("variant", "form", "steps", "rank", "status", "reason", "median_s", "low_s", "high_s"),
    *("exponent", "error", "contract", "call", "best_s", "settled", "tree", "result"),
)
RUNTIMES = (
    *("runtime", "steps", "predicted", "measured", "low", "high", "verdict"),
    *("form", "turn_s", "statement_s", "element_s"),
)
PREDICTIONS = (
    *("runtime", "form", "variant", "steps", "group", "predicted_s", "measured_s", "low_s"),
    *("high_s", "ratio", "verdict"),
    *(f"{part}_s" for part in costs.PARTS),
    "reason",
)


def write(run: Run, folder: Path) -> None:
    _write(folder / "timings.csv", TIMINGS, timings(run))
    _write(folder / "claims.csv", CLAIMS, [_claim(run, verdict) for verdict in judge(run)])
    if ranked := [row for ranking in rankings(run) for row in _ranking(run, ranking)]:
        _write(folder / "ranking.csv", RANKING, ranked)
    if gains := runtimes.gains(run):
        _write(folder / "runtimes.csv", RUNTIMES, list(map(_gain, gains)))
    if predictions := [_prediction(run, trial) for trial in runtimes.trials(run)]:
        _write(folder / "predictions.csv", PREDICTIONS, predictions + _unpredicted(run))
    benchmarks = pytest_json.from_run(run, _listed(run))
    store.write(folder / "benchmark.json", json.dumps(benchmarks, allow_nan=False) + "\n")


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    content = io.StringIO()
    safe = ([text.cell(value) for value in row] for row in (columns, *rows))
    csv.writer(content, lineterminator="\n").writerows(safe)
    return content.getvalue()


def write_csv(path: Path, content: str) -> None:
    """Write UTF-8. Excel needs a byte-order mark, which Python's `csv` would read as text.

    So a file that is not plain ASCII gets a copy for Excel beside it.
    """
    store.write(path, content)
    if content.isascii():
        path.with_suffix(".excel.csv").unlink(missing_ok=True)
    else:
        store.write(path.with_suffix(".excel.csv"), content.encode("utf-8-sig"))


def timings(run: Run) -> list[Record]:
    """Return the rows of timings.csv."""
    return [_case(case) | _terms(case) for case in _listed(run)]


def _write(path: Path, columns: Sequence[str], records: list[Record]) -> None:
    write_csv(path, csv_text(columns, ([record.get(c) for c in columns] for record in records)))


def _listed(run: Run) -> list[Case]:
    """Return the cases of the studies asked for, without the controls that came along."""
    return [case for case in run.cases if case.study in run.studies]


def _case(case: Case) -> Record:
    record: Record = case.id._asdict() | dict(
        status=case.status,
        reason=case.reason,
        contract=case.option.contract,
        price=case.price,
        rms_error=case.rms_error,
        estimate_s=case.estimate_s if case.status == "skipped" else None,
        passes=len(case.seconds),
        samples=sum(map(len, case.samples.values())) or len(case.seconds),
        settled="",
    )
    if case.status == "pending":
        record |= dict(status="skipped", reason="the run was stopped before this case")
    if case.is_timed:
        time = queries.time_of(case)
        record |= dict(
            best_s=time.value,
            low_s=time.low,
            high_s=time.high,
            median_s=median(case.seconds.values()),
            settled="yes" if queries.is_settled(case) else "no",
        )
    return record


def _terms(case: Case) -> Record:
    """A book has no one spot or strike, so those are left empty."""
    option = case.option
    record: Record = dict(kind=option.kind, style=option.style)
    if isinstance(option, Option):
        record |= {name: getattr(option, name) for name in MARKET_TERMS}
    for name in DIVIDENDS:
        record[name] = " ".join(f"{time}:{amount}" for time, amount in getattr(option, name, ()))
    return record


def _claim(run: Run, verdict: Verdict) -> Record:
    claim, cause = verdict.claim, causes.why(run, verdict)
    record: Record = dict(
        id=claim.id,
        paper=claim.paper,
        study=claim.study,
        where=claim.where,
        claim=claim.statement,
        idea=verdict.idea,
        kind=verdict.kind,
        form=verdict.form,
        published=verdict.published,
        measured=verdict.measured,
        verdict=verdict.verdict,
        scored="yes" if verdict.is_scored else "no",
        same_winner=verdict.same_winner,
        same_margin=verdict.same_margin,
        within_bound=verdict.within_bound,
        why=cause.text,
        evidence=cause.evidence,
        note=verdict.note,
    )
    if isinstance(claim, Speed):
        record |= dict(published=float(claim.ratio), rule=claim.rule)
    if ratio := verdict.ratio:
        low, high = _short(ratio.low), _short(ratio.high)
        record |= dict(measured=_short(ratio.value), low=low, high=high, passes=ratio.passes)
    return record


def _ranking(run: Run, ranking: Ranking) -> list[Record]:
    records = []
    for entry in ranking.entries:
        info = run.pricers[entry.case.variant]
        standing = dict(
            steps=ranking.steps, rank=entry.rank, exponent=entry.exponent, error=entry.error
        )
        tree = info.tree if info.user or info.aim == "tree" else ""
        known = dict(call=info.user.call if info.user else "", tree=tree, result=info.result)
        records.append(_case(entry.case) | standing | known)
    return records


def _gain(gain: runtimes.Gain) -> Record:
    unit_costs = structs.asdict(gain.costs) if gain.costs else {}
    return {name: _short(seconds) for name, seconds in unit_costs.items()} | dict(
        runtime=gain.runtime,
        form=gain.form,
        steps=gain.steps,
        predicted=_short(gain.predicted),
        measured=_short(gain.measured.value),
        low=_short(gain.measured.low),
        high=_short(gain.measured.high),
        verdict="hit" if gain.error <= costs.HIT else "miss",
    )


def _prediction(run: Run, trial: costs.Prediction) -> Record:
    time = queries.time_of(trial.case)
    split = {f"{part}_s": _short(seconds) for part, seconds in trial.split.items()}
    return (trial.case.id._asdict() | split) | dict(
        runtime=RUNTIME_NAMES[costs.runtime_of(trial.case.form)],
        group=runtimes.group_of(run, trial.case),
        predicted_s=_short(trial.predicted_s),
        measured_s=time.value,
        low_s=_short(time.low),
        high_s=_short(time.high),
        ratio=_short(trial.ratio),
        verdict="hit" if trial.error <= costs.HIT else "miss",
    )


def _unpredicted(run: Run) -> list[Record]:
    return [
        case.id._asdict()
        | dict(
            runtime=RUNTIME_NAMES.get(costs.runtime_of(case.form)),
            group=runtimes.group_of(run, case),
            measured_s=case.best_s,
            verdict="not predicted",
            reason=f"it {reason}",
        )
        for case, reason in runtimes.unpredicted(run)
    ]


def _short(value: float | None) -> float | None:
    return value and float(f"{value:.5g}")
