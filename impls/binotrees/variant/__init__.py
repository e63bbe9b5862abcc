"""What makes a function a variant: the `variant` decorator, and the contracts that it takes."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar

from binotrees.variant import limits, symbols
from binotrees.variant.entry import Variant

EUROPEAN_PUT = ("european-put",)
EUROPEAN_CALL = ("european-call",)
AMERICAN_PUT = ("american-put",)
AMERICAN_CALL = ("american-call",)
AMERICAN = AMERICAN_PUT + AMERICAN_CALL
EUROPEAN = EUROPEAN_PUT + EUROPEAN_CALL
AIMS = ("tree", "formula", "three-dates", "extrapolated", "limit")

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

REGISTRY: dict[str, Variant] = {}


def variant(
    *,
    tree: str,
    contracts: tuple[str, ...],
    order: str = "M^2",
    improves: str | None = None,
    aim: str = "tree",
    tuned: bool = False,
    limited_by: tuple[limits.Limit, ...] = (),
    most_steps: tuple[int, int] | None = None,
    plain_only: bool = False,
) -> Callable[[Kernel], Kernel]:
    """Register a kernel under its file's name. Its parameters are named as in `symbols`.

    tree: the tree that it prices on.
    contracts: what it prices, the default first.
    order: how its time grows, a key of `limits.MOST_STEPS`.
    improves: the variant that differs from it by one idea.
    aim: the number it should give: the "tree" value, the Black-Scholes "formula", Breen's
        "three-dates" estimate, the "extrapolated" value of two trees, or the "limit" itself.
    tuned: it is our own program and not a paper's. It is compiled with its helpers inlined and
        with fused multiply-adds, and keeps its own stock prices from overflowing.
    limited_by: the checks that refuse an option on which its arithmetic would fail.
    most_steps: the step limits for (plain, jit), where the default for its order does not fit.
    plain_only: it has no jit form, because it uses something that numba cannot compile.
    """
    _require("order", [order], limits.MOST_STEPS)
    _require("aim", [aim], AIMS)
    if isinstance(contracts, str) or not contracts:
        raise ValueError(f"contracts must be a tuple, such as EUROPEAN_PUT; got {contracts!r}")
    _require("each of contracts", contracts, AMERICAN + EUROPEAN)

    def register(kernel: Kernel) -> Kernel:
        _require("each parameter's name", symbols.signature(kernel).parameters, symbols.NAMES)
        name = kernel.__module__.removeprefix("binotrees.")
        most = most_steps or limits.MOST_STEPS[order]
        REGISTRY[name] = Variant(
            name, tree, contracts, order, improves, aim, tuned, kernel, limited_by, most, plain_only
        )
        return kernel

    return register


def _require(what: str, given: Iterable[str], valid: Collection[str]) -> None:
    for value in given:
        if value not in valid:
            raise ValueError(f"{what} must be one of {', '.join(map(repr, valid))}; got {value!r}")
