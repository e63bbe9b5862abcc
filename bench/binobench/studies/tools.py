"""Helpers for the studies: run a variant, read its variables, and check a printed number."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from types import FrameType
from typing import Any

import numpy as np

import binotrees
from binobench.option import Option
from binobench.results.descriptions import Printed
from binobench.results.model import Check
from binobench.studies.study import Recomputed, Rows
from binobench.timing.workload import peak_bytes


def price(name: str, option: Option, steps: int, form: str = "jit") -> float:
    return binotrees.VARIANTS[name].price(**option.keywords(), steps=steps, form=form)


def unchecked(name: str, option: Option, steps: int, form: str = "jit") -> Any:
    """Return the variant's raw result, even where it overflows or underflows."""
    return binotrees.VARIANTS[name].bind(
        **option.keywords(), steps=steps, form=form, checked=False
    )()


@dataclass
class Trace:
    """The local variables of each function that a variant called, as they were when it returned.

    The variant's own come last, and `trace[name]` reads one of them.
    """

    returns: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def calls(self, *functions: str) -> list[dict[str, Any]]:
        return [variables for name, variables in self.returns if name in functions]

    def __getitem__(self, variable: str) -> Any:
        return self.returns[-1][1][variable]


def trace(name: str, option: Option, steps: int) -> Trace:
    """Run a variant's plain form, and record its variables. The jit form has the same source."""
    call = binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps, form="plain")
    recorded = Trace()

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "return":
            recorded.returns.append((frame.f_code.co_name, dict(frame.f_locals)))

    sys.setprofile(watch)
    try:
        call()
    finally:
        sys.setprofile(None)
    return recorded


def memory_rows(names: Iterable[str], option: Option, sizes: Iterable[int]) -> Rows:
    """Yield the peak memory of one compiled call of each variant, in kB, at each size."""
    for steps in sizes:
        row: dict[str, float] = {"steps": steps}
        for name in names:
            price(name, option, 6)  # compile first, so that the compiler's memory is not counted
            row[name] = (
                peak_bytes(binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps)) / 1000
            )
        yield row


def spaced(first: int, last: int, count: int) -> list[int]:
    """Return step counts that are evenly spaced on a log scale."""
    return sorted({round(size) for size in np.geomspace(first, last, count)})


Checker = Callable[[str], Iterable[Check]]


def claim(
    where: str, statement: str, *needs: str, uncounted_because: str = ""
) -> Callable[[Checker], Recomputed]:
    """Return a decorator that turns a function into the check of a paper's printed claim.

    The function takes a form, "plain" or "jit", and calls the variants in `needs`. Its name is
    the claim's id, by which runs are compared, so never rename it.
    """
    scored = "" if uncounted_because else "plain"
    return lambda check: Recomputed(
        Printed(
            id=check.__name__,
            where=where,
            statement=statement,
            scored=scored,
            note=uncounted_because,
        ),
        needs,
        check,
    )


def misprint(where: str, statement: str, *needs: str) -> Callable[[Checker], Recomputed]:
    """Return a decorator like `claim`, for a small mistake that is listed but not counted."""
    return lambda check: Recomputed(
        Printed(id=check.__name__, where=where, statement=statement, misprint=True), needs, check
    )


def digits(quantity: str, published: str, ours: float) -> Check:
    """Check that our number, rounded to the digits that the paper prints, equals the paper's."""
    unit = Decimal(1).scaleb(int(Decimal(published).as_tuple().exponent))
    agrees = np.isfinite(ours) and abs(Decimal(float(ours)) - Decimal(published)) <= unit / 2
    return Check(quantity, published, f"{ours:.8g}", bool(agrees))


def about(quantity: str, published: float, ours: float) -> Check:
    """Check that our number is within 10% of one that the paper gives as approximate."""
    return Check(
        quantity, f"about {published:g}", f"{ours:.4g}", bool(abs(ours / published - 1) <= 0.1)
    )


def fact(quantity: str, published: str, ours: object, agrees: object) -> Check:
    """Record a check whose result the caller has decided."""
    return Check(
        quantity, published, f"{ours:.8g}" if isinstance(ours, float) else str(ours), bool(agrees)
    )
