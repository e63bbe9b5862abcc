"""Guess the meaning of arguments whose names we do not know, such as `tt` for the expiry.

A guess is used only if the call then gives the expected prices, so it cannot get a pricer blamed.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from binobench.text import listed
from binobench.users.calling.targets import Link, Shape

MOST_MISSING = 2
# What one further required argument may be. The cost of carry is the rate less the yield.
YIELDS = {"dividend_yield": "dividend yield", "carry": "cost of carry"}


def completed(shape: Shape) -> Iterator[Shape]:
    """Yield each way to give the shape's missing terms to its unknown arguments."""
    missing, required = shape.missing(), shape.unknown()
    names = required if len(required) >= len(missing) else shape.unknown(required=False)
    if len(missing) > MOST_MISSING or len(names) > len(missing) + 1:
        return
    for chosen in itertools.permutations(names, len(missing)):
        terms = dict(zip(chosen, missing, strict=True))
        spare = [{name: term} for name in required if name not in terms for term in YIELDS]
        for extra in spare or [{}]:
            yield replace(shape, links=tuple(_with(link, terms | extra) for link in shape.links))


def remark(shape: Shape) -> str:
    """Say what was guessed, or return "" if nothing was."""
    meanings = listed(
        f"{name} is the {YIELDS.get(term, term.replace('steps', 'number of steps'))}"
        for link in shape.calls()
        for name, term in link.guessed.items()
    )
    return meanings and f"We inferred from its prices that {meanings}."


def _with(link: Link, terms: dict[str, str]) -> Link:
    guessed = {p.name: terms[p.name] for p in link.parameters or () if p.name in terms}
    records = {name: _with(record, terms) for name, record in link.records.items()}
    return replace(link, guessed=guessed, records=records)
