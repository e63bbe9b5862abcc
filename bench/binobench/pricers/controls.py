"""The controls as pricers, and an empty call to set beside everything."""

import functools
import hashlib
import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from binobench import scratch
from binobench.option import CONTRACTS, Option
from binobench.pricers import control_kernels as kernels
from binobench.pricers.pricer import Aim, Call, Pricer


@functools.cache
def _compiled(kernel: Callable[..., float]) -> Any:
    import numba

    # A run's workers have a cache folder of their own. Elsewhere numba would write beside us.
    return numba.njit(kernel, error_model="numpy", cache=scratch.VARIABLE in os.environ)


def _control(
    kernel: Callable[..., float], copies: str | None, *contracts: str, order: str = "M^2"
) -> Pricer:
    def bind(form: str, option: Option, steps: int) -> Call:
        if option.contract not in contracts or set(option.keywords()) - _PLAIN_TERMS:
            raise ValueError(f"this control prices only a {contracts[0]} with no dividends")
        market = option.spot, option.strike, option.expiry, option.rate, option.volatility
        function = _compiled(kernel) if form == "jit" else kernel
        return functools.partial(function, *map(float, market), steps)

    source = inspect.getsource(kernel)
    aim: Aim = "nothing" if len(contracts) > 1 else "tree"
    return Pricer(
        name=f"control.{kernel.__name__}",
        origin="control",
        family="control",
        idea=str(kernel.__doc__),
        forms=("plain", "jit"),
        contracts=contracts,
        bind=bind,
        aim=aim,
        tree="crr",
        order=order,
        improves=copies,
        takes_yield=False,
        source=lambda: source,
        fingerprint=lambda: hashlib.sha256(source.encode()).hexdigest()[:16],
    )


_PLAIN_TERMS = {"spot", "strike", "expiry", "rate", "volatility", "kind", "style"}

EMPTY = replace(
    _control(kernels.nothing, None, *CONTRACTS, order="1"),
    name="empty call",
    origin="overhead",
    family="overhead",
    source=str,
)
PRICERS = [
    _control(kernels.new_arrays, "higham.euro4", "european-put"),
    _control(kernels.chained, "breen.ordinary", "american-put"),
    _control(kernels.powers, "gilli.american_put", "american-put"),
    _control(kernels.running_price, "gilli.american_put", "american-put"),
    _control(kernels.layer_powers, "higham.american", "american-put"),
    _control(kernels.float_exponents, "higham.euro8", "european-put", order="M"),
    _control(kernels.hoisted, "gilli.european_call", "european-call"),
    _control(kernels.zeroed_vector, "kandilarov.v2", *CONTRACTS, order="M"),
    _control(kernels.bare_vector, "kandilarov.v2", *CONTRACTS, order="M"),
    EMPTY,
]
