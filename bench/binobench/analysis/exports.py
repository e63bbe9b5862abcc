"""Write a run's timings, verdicts and ranking as files for other programs."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from binobench import text
from binobench.analysis import causes, queries
from binobench.analysis.ranking import ranking
from binobench.analysis.verdicts import Verdict, judge
from binobench.option import MARKET_TERMS, Option
from binobench.results import pytest_json, store
from binobench.results.descriptions import Speed
from binobench.results.model import Case, Run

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
    *("idea", "evidence", "same_winner", "same_margin", "note"),
)
RANKING = (
    *("variant", "form", "steps", "rank", "status", "reason", "median_s", "low_s", "high_s"),
    *("exponent", "error", "contract", "call", "best_s", "settled", "tree"),
)


def write(run: Run, folder: Path) -> None:
    write_csv(folder / "timings.csv", csv_text(TIMINGS, timings(run)))
    write_csv(folder / "claims.csv", csv_text(CLAIMS, (_claim(run, v) for v in judge(run))))
    if rows := _ranking(run):
        write_csv(folder / "ranking.csv", csv_text(RANKING, rows))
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
    if not content.isascii():
        store.write(path.with_suffix(".excel.csv"), content.encode("utf-8-sig"))


def timings(run: Run) -> list[list[Any]]:
    """Return the rows of timings.csv."""
    return [
        [
            *(case.study, case.variant, case.form, case.steps, _status(case), *_times(case)),
            *(len(case.seconds), case.price, case.rms_error),
            case.estimate_s if case.status == "skipped" else None,
            *(case.option.contract, _reason(case), *_terms(case), _best_s(case)),
            *(sum(map(len, case.samples.values())) or len(case.seconds), _settled(case)),
        ]
        for case in _listed(run)
    ]


def _listed(run: Run) -> list[Case]:
    """Return the cases of the studies asked for, without the controls that came along."""
    return [case for case in run.cases if case.study in run.studies]


def _status(case: Case) -> str:
    return "skipped" if case.status == "pending" else case.status


def _reason(case: Case) -> str:
    return (
        "the run was stopped before this case"
        if case.status == "pending"
        else case.reason or queries.doubt(case)
    )


def _times(case: Case) -> tuple[float | None, ...]:
    """Return the median over passes, and the ends of the interval of `best_s`."""
    if not case.seconds:
        return None, None, None
    return median(case.seconds.values()), *queries.time_of(case)[1:3]


def _best_s(case: Case) -> float | None:
    return queries.seconds_of(case) if case.seconds else None


def _settled(case: Case) -> str:
    if not case.seconds:
        return ""
    return "no" if queries.doubt(case) else "yes"


def _terms(case: Case) -> list[Any]:
    """A book has no one spot or strike, so those are empty."""
    option = case.option
    market = [
        getattr(option, name) if isinstance(option, Option) else None for name in MARKET_TERMS
    ]
    dividends = [
        " ".join(f"{time}:{amount}" for time, amount in getattr(option, name, ()))
        for name in DIVIDENDS
    ]
    return [*market, option.kind, option.style, *dividends]


def _claim(run: Run, verdict: Verdict) -> list[Any]:
    claim, ratio, cause = verdict.claim, verdict.ratio, causes.why(run, verdict)
    measured = [n and float(f"{n:.5g}") for n in ratio[:3]] if ratio else [verdict.measured, "", ""]
    published, rule = (
        (float(claim.ratio), claim.rule) if isinstance(claim, Speed) else (verdict.published, "")
    )
    return [
        *(claim.paper, claim.statement, verdict.form, published, *measured, verdict.verdict),
        *(claim.where, claim.study, claim.id, verdict.kind, "yes" if verdict.is_scored else "no"),
        *(rule, ratio.passes if ratio else None, cause.text, verdict.idea, cause.evidence),
        *(verdict.same_winner, verdict.same_margin, verdict.note),
    ]


def _ranking(run: Run) -> list[list[Any]]:
    found = ranking(run)
    return [
        [
            *(case.variant, case.form, found.steps, entry.rank, _status(case), _reason(case)),
            *(*_times(case), entry.exponent, entry.error, case.option.contract),
            user.call if (user := run.pricers[case.variant].user) else "",
            *(_best_s(case), _settled(case), run.pricers[case.variant].tree),
        ]
        for entry in (found.entries if found else ())
        if found and (case := entry.case)
    ]
