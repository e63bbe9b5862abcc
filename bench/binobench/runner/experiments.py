"""What a worker is asked to do for a study, other than timing: its table and its printed values."""

import math
from typing import Any

import numpy as np

from binobench import studies
from binobench.results.model import Check, Row


def table(study: str, quick: bool) -> list[Row]:
    compute = studies.STUDIES[study].table
    assert compute
    with np.errstate(all="ignore"):
        return [{name: _plain(value) for name, value in row.items()} for row in compute(quick)]


def checks(claim: str, form: str) -> list[Check]:
    with np.errstate(all="ignore"):
        return list(studies.RECOMPUTED[claim].check(form))


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value
