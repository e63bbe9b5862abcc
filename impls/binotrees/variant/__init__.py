"""What makes a function a variant: the `variant` decorator, and the contracts that it takes."""

from collections.abc import Callable
from typing import Any, TypeVar

from binotrees.variant import limits
from binotrees.variant.entry import Variant

EUROPEAN_PUT = ("european-put",)
EUROPEAN_CALL = ("european-call",)
AMERICAN_PUT = ("american-put",)
AMERICAN_CALL = ("american-call",)
AMERICAN = AMERICAN_PUT + AMERICAN_CALL
EUROPEAN = EUROPEAN_PUT + EUROPEAN_CALL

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
) -> Callable[[Kernel], Kernel]:
    """Register a kernel under its file's name. Its parameters are named as in `symbols`.

    contracts: what it prices, the default first.
    order: how its time grows, a key of `limits.MOST_STEPS`.
    improves: the variant that differs from it by one idea.
    aim: the number it should give: the "tree" value, the Black-Scholes "formula", Breen's
        "three-dates" estimate, the "extrapolated" value of two trees, or the "limit" itself.
    tuned: it is no paper's listing. It is compiled with its helpers inlined and with fused
        multiply-adds, and keeps its own stock prices from overflowing.
    limited_by: where its arithmetic fails.
    most_steps: for (plain, jit), where the default for its order does not fit.
    """

    def register(kernel: Kernel) -> Kernel:
        name = kernel.__module__.removeprefix("binotrees.")
        most = most_steps or limits.MOST_STEPS[order]
        REGISTRY[name] = Variant(
            name, tree, contracts, order, improves, aim, tuned, kernel, limited_by, most
        )
        return kernel

    return register
