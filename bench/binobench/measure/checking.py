"""Decide whether a pricer's answer is right."""

import contextlib
import functools
import json
import math
import numbers
import os
import sys
from collections.abc import Iterator
from typing import Any

from binobench.measure import limit, oracle
from binobench.pricers.pricer import Call, Option, Pricer, contract_terms

# Past this, a whole tree takes too long, so a variant is held to the converged value.
MOST_ORACLE_STEPS = 70_000

# Early exercise is worth far more than the tolerance in the second and third.
PROBES: list[Option] = [
    dict(spot=100.0, strike=100.0, expiry=1.0, rate=0.05, volatility=0.3),
    dict(spot=85.0, strike=100.0, expiry=2.0, rate=0.08, volatility=0.25),
    dict(spot=36.0, strike=40.0, expiry=1.0, rate=0.06, volatility=0.2),
    dict(spot=115.0, strike=100.0, expiry=0.4, rate=0.02, volatility=0.45),
]
LIMIT_STEPS = (200, 401)  # for a tree of unknown make
FEATURES: list[Option] = [
    dict(dividend_yield=0.09),
    dict(rate=-0.02),
    dict(proportional_dividends=[(0.4, 0.05)]),
    dict(cash_dividends=[(0.5, 5.0)]),
]


class Wrong(Exception):
    """The pricer returned a number, but not the right one."""


class Failed(Exception):
    """The pricer did not return a price."""


def usual_option(pricer: Pricer) -> Option:
    """The first probe, as the pricer's default contract."""
    return PROBES[0] | contract_terms(pricer.contracts[0])


def as_price(result: Any, pricer: Pricer) -> float:
    if isinstance(result, tuple) and pricer.family != "yours":
        result = result[0]
    if getattr(result, "shape", None) == ():
        result = result.item()
    if isinstance(result, bool) or not isinstance(result, numbers.Real):
        raise Failed(f"returned {type(result).__name__} {result!r:.80}, not a number")
    if not math.isfinite(result):
        raise Failed(f"returned {'NaN' if math.isnan(result) else result}, not a price")
    return float(result)


def expected(pricer: Pricer, option: Option, steps: int) -> float:
    if pricer.aim == "nothing":
        return 0.0
    aim = pricer.aim if _is_exact(pricer, steps) else "limit"
    return _expected(aim, pricer.tree, json.dumps(option, sort_keys=True), steps * (aim != "limit"))


def verify(pricer: Pricer, option: Option, steps: int, price: float, right: float) -> None:
    if _is_exact(pricer, steps):
        # Sums of M logarithms lose digits in step with M.
        allowed = 1e-11 * max(option["spot"], option["strike"]) * max(1, steps / 500)
    else:
        # First-order trees err by about a tenth of this. The floor admits single precision.
        spread = option["volatility"] * math.sqrt(option["expiry"])
        allowed = option["strike"] * (1.5 * spread / steps + 5e-5)
    if not abs(price - right) <= allowed:
        terms = ", ".join(f"{name}={value}" for name, value in option.items())
        raise Wrong(
            f"gave {price:.12g}, not {right:.12g} ± {allowed:.1g}, at {steps} steps for {terms}"
        )


def vet(pricer: Pricer, form: str) -> list[tuple[float, float]]:
    """Check a pricer on small trees, over all that it claims to price. Return (price, right)s."""
    if pricer.aim == "limit":
        trials = [(probe, steps) for probe in PROBES for steps in LIMIT_STEPS]
    else:
        probes = PROBES + [PROBES[0] | feature for feature in FEATURES]
        trials = [
            (probe, steps)
            for probe in probes
            for steps in ((6, 9) if pricer.order == "2^M" else (12, 31))
        ]
    checked = []
    for contract in pricer.contracts:
        for number, (probe, steps) in enumerate(trials):
            option = probe | contract_terms(contract)
            try:
                call = pricer.bind(form, option, steps)
            except ValueError:
                continue
            if number == 0:
                call()  # a library may warn as it starts up
            price, right = quiet_price(pricer, call), expected(pricer, option, steps)
            verify(pricer, option, steps, price, right)
            checked.append((price, right))
    # Last, since a constant also returns one object twice, and is better called wrong.
    if pricer.family == "yours" and call() is call():
        raise Failed(
            "remembers its answers, so only the look-up would be timed. Name the function "
            "without its cache."
        )
    return checked


def quiet_price(pricer: Pricer, call: Call) -> float:
    with silence_required():
        return as_price(call(), pricer)


@contextlib.contextmanager
def silence_required() -> Iterator[None]:
    """A worker's output goes to a file, so output from any language shows in its size."""
    before = _output_size()
    yield
    if _output_size() > before:
        raise Failed("prints as it prices, which would be timed too. Remove the output.")


def _output_size() -> int:
    sys.stdout.flush()
    return os.fstat(1).st_size


def _is_exact(pricer: Pricer, steps: int) -> bool:
    return pricer.aim != "limit" and (steps <= MOST_ORACLE_STEPS or pricer.aim == "formula")


@functools.cache
def _expected(aim: str, tree: str, option: str, steps: int) -> float:
    if aim == "limit":
        return limit.converged(json.loads(option))
    return oracle.expected(aim, tree, json.loads(option), steps)
