"""The cases in which our own pricers are checked and timed, made ready in one version's process."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from binobench.errors import Absent, Skipped, Wrong
from binobench.gate.facts import GateCase
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import sensitivities, trees
from binobench.oracle.converged import converged
from binobench.pricers import validation
from binobench.pricers.pricer import Call, Pricer
from binobench.pricers.workload import Workload

FUNCTIONS = {f"binotrees.{name}": name for name in ("price", "greeks", "implied_volatility")}
SMALL, LARGE, HUGE = 48, 768, 24_576
TOLERANCE = 1e-4


class Use(NamedTuple):
    """One way in which people call the public functions."""

    options: Sequence[Option]
    sizes: tuple[int | None, ...] = (LARGE,)
    tree: str = "crr"


class Ready(NamedTuple):
    call: Call
    check: Callable[[], None]


_PUT = AT_THE_MONEY.changed(spot=96.0)
_CALL = AT_THE_MONEY.changed(kind="call", dividend_yield=0.08)
_CHAIN = [each.changed(strike=strike) for each in (_PUT, _CALL) for strike in (92.0, 100.0, 106.0)]
_CASH = ((0.25, 1.0), (0.5, 1.0), (0.75, 1.0))
USES = {
    "put": Use([_PUT], (SMALL, LARGE, None)),
    "call": Use([_CALL]),
    "European": Use([_PUT.changed(style="european")]),
    "array": Use(_CHAIN, (SMALL, LARGE, None)),
    "cash dividends": Use([_PUT.changed(cash_dividends=_CASH)]),
    "proportional dividends": Use([_CALL.changed(proportional_dividends=((0.5, 0.02),))]),
    **{f"{tree} tree": Use([_PUT], tree=tree) for tree in ("higham", "cheong", "trinomial")},
}
# Large enough to be shared among threads, and to reach any kernel kept for large trees.
PRICE_USES = {"large array": Use(_CHAIN * 40), "large tree": Use([_PUT], (HUGE,))}


def of_ours(pricer: Pricer, steps: Sequence[int]) -> list[GateCase]:
    return [
        GateCase(pricer.name, form, size)
        for form in pricer.forms
        for size in steps or sizes_for(pricer, form)
    ]


def sizes_for(pricer: Pricer, form: str) -> tuple[int, ...]:
    """Under 100 steps, where the cost of a call shows, and large, where the main loop does."""
    if pricer.is_exponential:
        return (6, 9) if form == "plain" else (9, 15)
    exponent = pricer.exponent or 0
    if exponent == 0:
        return (SMALL,)
    if exponent > 2 or form == "plain":
        return SMALL, 192
    return (SMALL, LARGE, HUGE) if 1 < exponent < 2 else (SMALL, LARGE)


def of_function(name: str, steps: Sequence[int]) -> list[GateCase]:
    uses = USES | PRICE_USES if FUNCTIONS[name] == "price" and not steps else USES
    return [GateCase(name, "jit", size, use) for use in uses for size in steps or uses[use].sizes]


def of_public_function(case: GateCase) -> Ready:
    return _public(FUNCTIONS[case.variant], (USES | PRICE_USES)[case.use], case.steps)


def of_pricer(pricer: Pricer, case: GateCase) -> Ready:
    assert case.steps
    work = Workload(pricer, case.form, validation.usual_option(pricer), case.steps)

    def check() -> None:
        work.check(work.call(), work.expected())

    return Ready(work.call, check)


def _public(name: str, use: Use, steps: int | None) -> Ready:
    import binotrees

    function = getattr(binotrees, name)
    if not steps and "tolerance" not in inspect.signature(function).parameters:
        raise Absent(f"{name} takes no tolerance")
    if steps and steps < 8:
        raise Skipped("the public functions are checked from 8 steps up")
    arguments = _arguments(use.options)
    arguments |= dict(steps=steps, tree=use.tree) if steps else dict(tolerance=TOLERANCE)
    prices = {option: _price(option, use.tree, steps) for option in set(use.options)}
    if name == "implied_volatility":
        quoted = [prices[option] for option in use.options]
        del arguments["volatility"]
        arguments["price"] = quoted[0] if len(quoted) == 1 else np.array(quoted)
    call = partial(function, **arguments)

    def check() -> None:
        result = call()
        found = result._asdict() if name == "greeks" else {name: result}
        for index, option in enumerate(use.options):
            wanted = _wanted(name, option, use.tree, steps, prices[option])
            for quantity, (right, allowed) in wanted.items():
                values = np.ravel(found[quantity])
                if len(values) != len(use.options) or not abs(values[index] - right) <= allowed:
                    gave = f"{values[index]:.10g}" if len(values) > index else "nothing"
                    raise Wrong(
                        f"gave {quantity} {gave}, not {right:.10g} ± {allowed:.1g}, for: {option}"
                    )

    return Ready(call, check)


def _arguments(options: Sequence[Option]) -> dict[str, Any]:
    if len(options) == 1:
        return options[0].keywords()
    names = dict.fromkeys(name for option in options for name in option.keywords())
    return {name: np.array([getattr(option, name) for option in options]) for name in names}


def _price(option: Option, tree: str, steps: int | None) -> float:
    if steps and steps > validation.MOST_ORACLE_STEPS:
        raise Skipped(
            f"the public functions are checked up to {validation.MOST_ORACLE_STEPS:,} steps"
        )
    return validation.whole_tree_once(tree, option, steps) if steps else converged(option)


def _wanted(
    name: str, option: Option, tree: str, steps: int | None, price: float
) -> dict[str, tuple[float, float]]:
    """Each quantity's right value, and how far off it may be."""
    if name == "implied_volatility":
        return {name: (option.volatility, 1e-7 if steps else 1e-5)}
    wanted = {
        "price": (price, 1e-11 * option.strike * max(1, steps / 500) if steps else 3 * TOLERANCE)
    }
    if name == "greeks":
        # Estimates of the limit, whose error falls as 1 / steps.
        share = 0.005 + (2 / steps if steps else 0)
        wanted |= {g: (v, share * abs(v)) for g, v in sensitivities.of_the_limit(option).items()}
        has_dividends = option.cash_dividends or option.proportional_dividends
        if steps and not has_dividends and len(trees.step(tree, option, 1)[1]) == 2:
            wanted |= {
                g: (v, 1e-7) for g, v in sensitivities.of_the_tree(tree, option, steps).items()
            }
    return wanted
