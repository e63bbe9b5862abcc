"""A case made ready to call: one option, or a whole book of them."""

import functools
import math
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

from binobench.checking import references, validation
from binobench.checking.options import Probe
from binobench.errors import Skipped, Wrong
from binobench.option import Book, Option, Task
from binobench.oracle import books, trees
from binobench.pricers import code_cache, languages
from binobench.pricers.runnable import Call, Runnable, as_price
from binobench.results.pricer import Pricer

# An answer with a larger error than this counts as wrong, and not merely as inaccurate.
WRONG_BY = {"vega": 1.0, "delta": 0.02, "volatility": 0.01}


class Checked(NamedTuple):
    price: float  # of a book, the answer for its first option
    rms_error: float | None = None  # over a book: relative for prices, else absolute


class Workload:
    def __init__(self, runnable: Runnable, form: str, option: Option | Book, steps: int) -> None:
        self.runnable, self.steps = runnable, steps
        self.pricer = pricer = runnable.pricer
        self.clock, self.form = own_clock(pricer, form), form
        self.task: Task = option.task if isinstance(option, Book) else "price"
        self.book = _answers(option) if isinstance(option, Book) else []
        self.options = [option] if isinstance(option, Option) else [row[0] for row in self.book]
        is_unchecked_tree = pricer.origin in ("peer", "user", "rewrite") and pricer.exponent != 0
        if is_unchecked_tree and not trees.has_tree(self.options[0], steps):
            raise Skipped(f"{steps} steps are too few: the up probability is not inside (0, 1)")
        try:
            self.call = self._bound(form)
        except ValueError as error:
            raise Skipped(str(error)) from None

    def _bound(self, form: str) -> Call:
        if self.book and self.runnable.bind_book:
            prices = [price for _, price, _ in self.book]
            return self.runnable.bind_book(self.task, self.options, prices)
        if self.task != "price":
            raise ValueError("it gives only prices")
        calls = [self.runnable.bind(form, option, self.steps) for option in self.options]
        return (lambda: [call() for call in calls]) if self.book else calls[0]

    def warm_up(self) -> None:
        """Make the very call that will be timed, since a pricer may compile for each size."""
        if self.pricer.needs_warming(self.form):
            self.call()

    def expected(self) -> float:
        """Return the right answer for the first option; for a user's pricer, the converged one."""
        if self.task != "price":
            return self.book[0][2]
        if self.pricer.user:
            return references.converged_value(self.options[0])
        expected = references.of_pricer(self.pricer)(Probe(self.options[0], self.steps))
        return expected.value if expected else 0.0

    def check(self, result: Any) -> Checked:
        answers = [float(as_price(answer)) for answer in (result if self.book else [result])]
        if self.task == "price":
            validation.verify(self.pricer, {Probe(self.options[0], self.steps): answers[0]})
        if not self.book:
            return Checked(answers[0])
        errors = []
        for answer, (option, _, right) in zip(answers, self.book, strict=True):
            if abs(answer - right) > WRONG_BY.get(self.task, math.inf):
                raise Wrong(f"gave {self.task} {answer:.6g}, not {right:.6g}, for: {option}")
            errors.append(answer / right - 1 if self.task == "price" else answer - right)
        return Checked(answers[0], math.hypot(*errors) / math.sqrt(len(errors)))


@functools.cache
def _answers(book: Book) -> list[tuple[Option, float, float]]:
    kind = list[tuple[Option, float, float]]
    return code_cache.remembered(kind, book, lambda: books.answers(book))


def own_clock(pricer: Pricer, form: str) -> Callable[[], float] | None:
    """Return the clock of Octave or R if the pricer runs there, so that the pipe is not timed."""
    is_elsewhere = (
        pricer.user and pricer.user.language in ("Octave", "R")
    ) or form in languages.FORMS
    return languages.stopwatch if is_elsewhere else None


def peak_bytes(call: Call) -> int:
    """Return the most memory that a call holds, with NumPy's and numba's arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
