"""Seeded books of options, from the distribution of Broadie and Detemple (1996)."""

import random

from binobench import scratch
from binobench.option import Book, Option
from binobench.oracle.converged import converged


def valued(book: Book) -> list[tuple[Option, float]]:
    """Return each option of the book, with its converged value."""
    return scratch.shared(_draw, book)


def answers(book: Book) -> list[tuple[Option, float, float]]:
    """Return each option, with its converged value and the right answer to the book's task."""
    return scratch.shared(_answers, book)


def _answers(book: Book) -> list[tuple[Option, float, float]]:
    priced = valued(book)
    if book.task == "price":
        return [(option, value, value) for option, value in priced]
    if book.task == "volatility":
        return [(option, value, option.volatility) for option, value in priced]
    term, bump = {"vega": ("volatility", 1e-4), "delta": ("spot", 0.01)}[book.task]

    def moved(option: Option, by: float) -> float:
        return scratch.shared(converged, option.changed(**{term: getattr(option, term) + by}))

    return [(o, value, (moved(o, bump) - moved(o, -bump)) / (2 * bump)) for o, value in priced]


def _draw(book: Book) -> list[tuple[Option, float]]:
    draw = random.Random(book.seed)
    drawn: list[tuple[Option, float]] = []
    while len(drawn) < book.options:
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
        value = scratch.shared(converged, option)
        payoff = option.sign * (option.spot - option.strike)
        # At the exercise value, many volatilities fit.
        if value >= 0.5 and (book.task != "volatility" or value > payoff + 0.01):
            drawn.append((option, value))
    return drawn
