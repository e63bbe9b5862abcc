"""Seeded books of options, from the distribution of Broadie and Detemple (1996)."""

import functools
import json
import os
import random
from pathlib import Path

from binobench.measure.limit import converged
from binobench.pricers.pricer import Option
from binobench.results import store

SEED = 1996


def is_book(option: Option) -> bool:
    """A book is given as its `kind`, `style`, number of `options` and whether it has `yields`."""
    return "options" in option


@functools.cache
def book(kind: str, style: str, options: int, yields: bool) -> list[tuple[Option, float]]:
    """Each option with its converged value. A run's workers share one copy, as it takes seconds."""
    if not (scratch := os.environ.get("BINOBENCH_SCRATCH")):
        return _draw(kind, style, options, yields)
    path = Path(scratch, f"book-{kind}-{style}-{options}-{yields}.json")
    if not path.exists():
        store.write(path, json.dumps(_draw(kind, style, options, yields)))
    return [(option, value) for option, value in json.loads(path.read_bytes())]


def _draw(kind: str, style: str, options: int, yields: bool) -> list[tuple[Option, float]]:
    draw = random.Random(SEED)
    found: list[tuple[Option, float]] = []
    while len(found) < options:
        option = dict(
            kind=kind,
            style=style,
            strike=100.0,
            spot=draw.uniform(70, 130),
            volatility=draw.uniform(0.1, 0.6),
            dividend_yield=draw.uniform(0, 0.1) * yields,
            expiry=draw.uniform(0.1, 1) if draw.random() < 0.75 else draw.uniform(1, 5),
            rate=draw.uniform(0, 0.1) if draw.random() < 0.8 else 0.0,
        )
        if (value := converged(option)) >= 0.5:
            found.append((option, value))
    return found
