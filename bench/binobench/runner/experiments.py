"""The functions that a worker runs to compute a study's table and its paper's printed values."""

import math
from typing import Any

import numpy as np

from binobench import studies
from binobench.results.model import Check, Request, TableRow


def table(name: str, request: Request) -> list[TableRow]:
    study = studies.STUDIES[name]
    assert study.table
    option = [study.table_option.changed(**request.terms)] if study.table_option else []
    with np.errstate(all="ignore"):
        rows = study.table(request.quick, *option)
        return [{column: _plain(value) for column, value in row.items()} for row in rows]


def checks(claim: str, form: str) -> list[Check]:
    with np.errstate(all="ignore"):
        return list(studies.RECOMPUTED[claim].check(form))


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value
