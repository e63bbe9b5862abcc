"""A case made ready to call: one option, or a whole book of them."""

import math
import time
from typing import Any

from binobench.measure import books, checking
from binobench.pricers.pricer import Call, Option, Pricer


class Unfit(Exception):
    """The pricer refuses this case, for a reason that it states."""


class Workload:
    def __init__(self, pricer: Pricer, form: str, option: Option, steps: int) -> None:
        self.pricer, self.steps = pricer, steps
        self.book = books.book(**option) if books.is_book(option) else []
        self.options = [each for each, _ in self.book] or [option]
        try:
            calls = [pricer.bind(form, each, steps) for each in self.options]
        except ValueError as error:
            raise Unfit(str(error)) from None
        self.first = calls[0]
        self.call: Call = (lambda: [call() for call in calls]) if self.book else self.first

    def expected(self) -> float:
        return checking.expected(self.pricer, self.options[0], self.steps)

    def check(self, result: Any, expected: float) -> dict[str, float]:
        """The price (of a book's first option) and a book's RMS relative error; or raise."""
        prices = [
            checking.as_price(each, self.pricer) for each in (result if self.book else [result])
        ]
        checking.verify(self.pricer, self.options[0], self.steps, prices[0], expected)
        if not self.book:
            return {"price": prices[0]}
        errors = [price / right - 1 for price, (_, right) in zip(prices, self.book, strict=True)]
        return {"price": prices[0], "rms_error": math.hypot(*errors) / math.sqrt(len(errors))}

    def rough_seconds(self) -> tuple[float, Any]:
        """The best of a few calls, and a result: good enough to plan by, and never reported."""
        best, spent = math.inf, 0.0
        for _ in range(5):
            start = time.perf_counter()
            result = self.call()
            took = time.perf_counter() - start
            best, spent = min(best, took), spent + took
            if spent > 0.005:
                break
        return max(best, 1e-7), result
