"""Compare what the head gives with what the base gave: on many options, or for --also."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from binobench.errors import Uncallable
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle.converged import converged
from binobench.pricers import users, validation
from binobench.pricers.users.calls import ANY_FAILURE
from binobench.results.model import UserCall
from binobench.timing import estimates

Probe = tuple[Option, int]
Price = float | str  # or what went wrong
Flat = dict[str, float | str]  # a value's every part, by its place in the whole

OPTIONS = [
    *validation.PROBES,
    AT_THE_MONEY.changed(spot=92.0, expiry=1.5, rate=0.03, dividend_yield=0.07),
    AT_THE_MONEY.changed(spot=110.0, rate=0.06, volatility=0.2, dividend_yield=0.03),
    AT_THE_MONEY.changed(spot=95.0, expiry=2.0, rate=-0.02, volatility=0.25),
    AT_THE_MONEY.changed(spot=103.0, rate=0.0, volatility=0.15),
    AT_THE_MONEY.changed(spot=101.0, expiry=2 / 365, volatility=0.4),
    AT_THE_MONEY.changed(spot=105.0, expiry=12.0, rate=0.04, volatility=0.35),
    AT_THE_MONEY.changed(spot=45.0, expiry=0.7, volatility=0.5),
    AT_THE_MONEY.changed(spot=210.0, expiry=1.3, volatility=0.5),
    AT_THE_MONEY.changed(spot=4100.0, strike=4250.0, expiry=0.3, rate=0.15, volatility=1.1),
    AT_THE_MONEY.changed(spot=0.92, strike=0.95, expiry=0.6, rate=0.01, volatility=0.07),
]
LARGE_STEPS = (1201, 2501, 5001, 10_001, 25_001)
QUICK_S, LONGEST_S = 0.05, 2.0  # for a call on a large tree: as a rule, and to pass what is timed
FAR_INSIDE = 0.02  # of a tree's usual error
SAME = 1e-6  # for --also, both absolute and relative


def probes(user: UserCall, timed: Sequence[int]) -> list[Probe]:
    """Choose each option at an odd and an even size, then two trees larger than any timed."""
    pricer = users.pricer(user)
    options = [each.as_contract(user.contract) for each in OPTIONS]
    options = [each for each in options if pricer.takes_yield or not each.dividend_yield]

    def fitting(sizes: Sequence[int], budget_s: float) -> list[int]:
        return [
            n
            for n in sizes
            if estimates.predict(pricer, "user", options[0], n, budget_s) < budget_s
        ]

    small = max(fitting((12, 24, 60), QUICK_S), default=8)
    over = max(timed) + 1 | 1
    needed = fitting(
        sorted({over, *(n for n in (301, 601, LARGE_STEPS[0]) if n > over)}), LONGEST_S
    )
    large = max(
        [*needed, *fitting([n for n in LARGE_STEPS if n > over], QUICK_S)], default=small + 3
    )
    found = [(option, steps) for option in options for steps in (small, small + 1)]
    return [*found, (options[1], large), (options[1], large + 3)]


def prices(user: UserCall, wanted: Sequence[Probe]) -> list[Price]:
    def price(option: Option, steps: int) -> Price:
        try:
            return float(users.pricer(user).bind("user", option, steps)())
        except ANY_FAILURE as error:
            return f"{type(error).__name__}: {error!s:.200}"

    return [price(*each) for each in wanted]


def compare_prices(
    wanted: Sequence[Probe], base: list[Price], head: list[Price]
) -> tuple[bool, str]:
    """Return whether the head's prices pass, and what changed."""
    changed = []
    for (option, steps), was, now in zip(wanted, base, head, strict=True):
        at = f"at {steps:,} steps for: {option}"
        if isinstance(was, str):
            continue
        if isinstance(now, str):
            return False, f"it gave {was:.10g}, and now {now}, {at}"
        usual = option.strike * (0.1 * option.volatility * math.sqrt(option.expiry) / steps)
        if abs(now - was) > max(FAR_INSIDE * usual, 1e-6):
            limit = converged(option)
            errors = abs(was - limit) / usual, abs(now - limit) / usual
            changed.append((*errors, f"from {was:.10g} to {now:.10g}, against {limit:.10g}, {at}"))
    if head[-1] == head[-2] and base[-1] != base[-2]:
        option, steps = wanted[-1]
        return False, f"it now gives one price at {steps - 3:,} and {steps:,} steps for: {option}"
    if not changed:
        return True, ""
    # On another tree a few prices are further off by luck, but none by a tree's whole error.
    was, now, worst = max(changed, key=lambda each: each[1] - each[0])
    if sum(now**2 - was**2 for was, now, _ in changed) > 0 or now - was > 1:
        return False, f"further from the converged value: {worst}"
    return True, "its prices moved nearer to the converged value"


def flatten(value: Any) -> Flat:
    """Take apart a number, array, tuple, dict, DataFrame or record, for another process to read."""
    return dict(_parts(value, ""))


def compare_flat(base: Flat, head: Flat) -> str:
    """Describe the first difference, if there is one."""
    for place in (*base, *head):
        was, now = base.get(place, "absent"), head.get(place, "absent")
        if isinstance(was, float) and isinstance(now, float):
            is_same = math.isclose(was, now, rel_tol=SAME, abs_tol=SAME)
        else:
            is_same = was == now
        if not is_same:
            return f"its value{place} was {was}, and is now {now}"
    return ""


def _parts(value: Any, place: str) -> Iterator[tuple[str, float | str]]:
    inner: Any
    if isinstance(value, numbers.Real):
        yield place, "nan" if math.isnan(value) else float(value)
        return
    if hasattr(value, "columns") or (hasattr(value, "keys") and not isinstance(value, Mapping)):
        names = value.columns if hasattr(value, "columns") else None
        inner = ((f"[{k!r}]", value[k]) for k in names) if names is not None else None
        inner = inner or ((f"[{n}: {k!r}]", each) for n, (k, each) in enumerate(value.items()))
    elif isinstance(value, Mapping):
        inner = ((f"[{key!r}]", each) for key, each in value.items())
    elif isinstance(value, list | tuple):
        inner = ((f"[{n}]", each) for n, each in enumerate(value))
    elif hasattr(value, "__array__"):
        inner = [("", np.asarray(value).tolist())]
    elif hasattr(value, "__dataclass_fields__") or getattr(value, "__dict__", None):
        names = getattr(value, "__dataclass_fields__", None) or vars(value)
        inner = ((f".{name}", getattr(value, name)) for name in names if name[0] != "_")
    elif (value is None and not place) or " at 0x" in repr(value):
        raise Uncallable(
            f"gives {value!r:.60}, which cannot be compared. Return numbers, or a list"
        )
    else:
        yield place, repr(value)
        return
    for part, each in inner:
        yield from _parts(each, place + part)
