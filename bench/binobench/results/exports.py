"""A run's CSV files. They are written for other programs, and never read back."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from binobench import text
from binobench.results import queries, store
from binobench.results.model import Case, Run
from binobench.results.verdicts import Verdict, judge
from binobench.studies import STUDIES

TIMINGS = (
    *("study", "variant", "form", "steps", "status", "median_s", "low_s", "high_s", "passes"),
    *("price", "rms_error", "estimate_s", "contract", "reason"),
)
CLAIMS = (
    "paper",
    "claim",
    "form",
    "published",
    "measured",
    "low",
    "high",
    "verdict",
    "where",
    "study",
)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    safe = [[text.cell(value) for value in row] for row in rows]
    frame = pd.DataFrame(safe, columns=[text.cell(name) for name in columns], dtype=object)
    store.write(path, frame.to_csv(index=False, lineterminator="\n"))


def write(run: Run, folder: Path) -> None:
    write_csv(
        folder / "timings.csv",
        TIMINGS,
        (_timing(case) for case in run.cases if case.study in STUDIES),
    )
    write_csv(folder / "claims.csv", CLAIMS, map(_claim, judge(run)))


def _timing(case: Case) -> list[Any]:
    status, reason = case.status, case.reason
    if status == "pending":
        status, reason = "skipped", "the run was stopped before this case"
    times = queries.time_of(case) if case.seconds else (None, None, None)
    estimate = case.estimate_s if status == "skipped" else None
    return [
        *(case.study, case.variant, case.form, case.steps, status, *times, len(case.seconds)),
        *(case.price, case.rms_error, estimate, queries.contract(case), reason),
    ]


def _claim(v: Verdict) -> list[Any]:
    published = getattr(v.claim, "ratio", None) or v.published
    measured = [n and float(f"{n:.5g}") for n in v.ratio] if v.ratio else [v.measured, None, None]
    return [
        v.study.section,
        v.claim.statement,
        v.form,
        published,
        *measured,
        v.verdict,
        v.claim.where,
        v.study.name,
    ]
