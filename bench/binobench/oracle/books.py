"""Seeded books of options, from the distribution of Broadie and Detemple (1996)."""

import random

from binobench import scratch
from binobench.option import Book, Option
from binobench.oracle.converged import converged

SEED = 1996


def valued(book: Book) -> list[tuple[Option, float]]:
    """Each option of the book, with its converged value."""
    return scratch.shared(_draw, book)


def _draw(book: Book) -> list[tuple[Option, float]]:
    draw = random.Random(SEED)
    found: list[tuple[Option, float]] = []
    while len(found) < book.options:
        option = Option(
            kind=book.kind,
            style=book.style,
            strike=100.0,
            spot=draw.uniform(70, 130),
            volatility=draw.uniform(0.1, 0.6),
            dividend_yield=draw.uniform(0, 0.1) * book.yields,
            expiry=draw.uniform(0.1, 1) if draw.random() < 0.75 else draw.uniform(1, 5),
            rate=draw.uniform(0, 0.1) if draw.random() < 0.8 else 0.0,
        )
        if (value := converged(option)) >= 0.5:
            found.append((option, value))
    return found
