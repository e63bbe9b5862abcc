"""What experiments share: running a variant, watching it run, and judging a printed number."""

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
    """Whatever the bare kernel returns, even past its limits."""
    return binotrees.VARIANTS[name].bind(
        **option.keywords(), steps=steps, form=form, checked=False
    )()


@dataclass
class Trace:
    """What a plain kernel did: each call with its variables on return, the kernel's own last."""

    returns: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def calls(self, *functions: str) -> list[dict[str, Any]]:
        return [variables for name, variables in self.returns if name in functions]

    def __getitem__(self, variable: str) -> Any:
        return self.returns[-1][1][variable]


def trace(name: str, option: Option, steps: int) -> Trace:
    """Run the plain form under a profiler. The jit form has the same source."""
    call, seen = (
        binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps, form="plain"),
        Trace(),
    )

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "return":
            seen.returns.append((frame.f_code.co_name, dict(frame.f_locals)))

    sys.setprofile(watch)
    try:
        call()
    finally:
        sys.setprofile(None)
    return seen


def memory_rows(names: Iterable[str], option: Option, sizes: Iterable[int]) -> Rows:
    for steps in sizes:
        row: dict[str, float] = {"steps": steps}
        for name in names:
            price(name, option, 6)  # compiling takes memory too
            row[name] = (
                peak_bytes(binotrees.VARIANTS[name].bind(**option.keywords(), steps=steps)) / 1000
            )
        yield row


def spaced(first: int, last: int, count: int) -> list[int]:
    """Step counts spread evenly on a log scale."""
    return sorted({round(size) for size in np.geomspace(first, last, count)})


Checker = Callable[[str], Iterable[Check]]


def claim(where: str, statement: str, *needs: str) -> Callable[[Checker], Recomputed]:
    """Declare a function of the form as the check of a printed claim.

    The function's name is the claim's lasting id, so it is never changed.
    """
    return lambda check: Recomputed(
        Printed(id=check.__name__, where=where, statement=statement), needs, check
    )


def misprint(where: str, statement: str, *needs: str) -> Callable[[Checker], Recomputed]:
    """As `claim`, for a slip that counts neither for nor against the paper's advice."""
    return lambda check: Recomputed(
        Printed(id=check.__name__, where=where, statement=statement, misprint=True), needs, check
    )


def digits(quantity: str, published: str, ours: float) -> Check:
    """Agrees if ours, rounded to the digits printed, is the printed number."""
    unit = Decimal(1).scaleb(int(Decimal(published).as_tuple().exponent))
    agrees = np.isfinite(ours) and abs(Decimal(float(ours)) - Decimal(published)) <= unit / 2
    return Check(quantity, published, f"{ours:.8g}", bool(agrees))


def about(quantity: str, published: float, ours: float) -> Check:
    """For a figure that the paper gives as "about": agrees within a tenth."""
    return Check(
        quantity, f"about {published:g}", f"{ours:.4g}", bool(abs(ours / published - 1) <= 0.1)
    )


def fact(quantity: str, published: str, ours: object, agrees: object) -> Check:
    return Check(
        quantity, published, f"{ours:.8g}" if isinstance(ours, float) else str(ours), bool(agrees)
    )
