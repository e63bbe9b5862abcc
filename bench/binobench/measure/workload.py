"""A case made ready to call: one option, or a whole book of them."""

import math
import time
from typing import Any, NamedTuple

from binobench.errors import Unfit
from binobench.measure import checking
from binobench.option import Book, Option
from binobench.oracle import books, trees
from binobench.pricers.pricer import Call, Pricer, as_price


class Checked(NamedTuple):
    price: float  # of a book, its first option's
    rms_error: float | None = None  # relative, over a book


class Workload:
    def __init__(self, pricer: Pricer, form: str, option: Option | Book, steps: int) -> None:
        self.pricer, self.steps = pricer, steps
        self.book = books.valued(option) if isinstance(option, Book) else []
        self.options = [option] if isinstance(option, Option) else [each for each, _ in self.book]
        if not pricer.tree and pricer.exponent != 0 and not trees.has_tree(self.options[0], steps):
            raise Unfit(f"{steps} steps are too few: the up probability is not inside (0, 1)")
        try:
            calls = [pricer.bind(form, each, steps) for each in self.options]
        except ValueError as error:
            raise Unfit(str(error)) from None
        self.first = calls[0]
        self.call: Call = (lambda: [call() for call in calls]) if self.book else self.first

    def expected(self) -> float:
        return checking.expected(self.pricer, self.options[0], self.steps)

    def check(self, result: Any, expected: float) -> Checked:
        prices = list(map(as_price, result if self.book else [result]))
        checking.verify(self.pricer, self.options[0], self.steps, prices[0], expected)
        if not self.book:
            return Checked(prices[0])
        errors = [price / right - 1 for price, (_, right) in zip(prices, self.book, strict=True)]
        return Checked(prices[0], math.hypot(*errors) / math.sqrt(len(errors)))

    def rough_seconds(self) -> float:
        """The best of two calls or more, so that no one pause counts. It is never reported."""
        times: list[float] = []
        while len(times) < 2 or (len(times) < 5 and sum(times) < 0.005):
            start = time.perf_counter()
            self.result = self.call()
            times.append(time.perf_counter() - start)
        return max(min(times), 1e-7)
