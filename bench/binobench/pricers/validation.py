"""Decide whether a pricer's answer is right."""

import contextlib
import math

from binobench import scratch
from binobench.errors import Wrong
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import recipes, trees
from binobench.oracle.converged import converged
from binobench.pricers.pricer import Pricer, as_price

# Past this, a whole tree takes too long, so a variant is held to the converged value.
MOST_ORACLE_STEPS, MOST_RECIPE_STEPS = 70_000, 13_000

# Early exercise is worth far more than the tolerance in the second and third.
PROBES = [
    AT_THE_MONEY,
    AT_THE_MONEY.changed(spot=85.0, expiry=2.0, rate=0.08, volatility=0.25),
    AT_THE_MONEY.changed(spot=36.0, strike=40.0, rate=0.06, volatility=0.2),
    AT_THE_MONEY.changed(spot=115.0, expiry=0.4, rate=0.02, volatility=0.45),
]
FEATURES = [
    AT_THE_MONEY.changed(dividend_yield=0.09),
    AT_THE_MONEY.changed(rate=-0.02),
    AT_THE_MONEY.changed(proportional_dividends=((0.4, 0.05),)),
    AT_THE_MONEY.changed(cash_dividends=((0.5, 5.0),)),
]
_EXACT = {
    "tree": trees.whole_tree,
    "three-dates": trees.three_dates,
    "extrapolated": trees.extrapolated,
}


def usual_option(pricer: Pricer) -> Option:
    return AT_THE_MONEY.as_contract(pricer.contracts[0])


def expected(pricer: Pricer, option: Option, steps: int) -> float:
    if pricer.aim == "nothing":
        return 0.0
    if pricer.aim == "formula":
        return float(trees.black_scholes(option))
    if _is_exact(pricer, steps) and pricer.tree not in trees.SYMMETRIC:
        return scratch.shared(recipes.price, pricer.tree, option, steps)
    if _is_exact(pricer, steps):
        return scratch.shared(_EXACT[pricer.aim], pricer.tree, option, steps)
    return scratch.shared(converged, option)


def whole_tree_once(tree: str, option: Option, steps: int) -> float:
    return scratch.shared(trees.whole_tree, tree, option, steps)


def verify(pricer: Pricer, option: Option, steps: int, price: float, right: float) -> None:
    if pricer.aim == "nothing":  # a control that leaves work out, to show what the rest costs
        return
    is_held = pricer.recipe and steps <= MOST_RECIPE_STEPS
    taken = pricer.steps_taken(steps)
    own = scratch.shared(recipes.price, pricer.recipe, option, taken) if is_held else math.nan
    if _is_exact(pricer, steps):
        # Sums of M logarithms lose digits in step with M.
        allowed = 1e-11 * max(option.spot, option.strike, right) * max(1, steps / 500)
    elif math.isfinite(own):
        # It may leave its tree, as by pruning it, only for a price that is nearer the limit.
        if abs(price - right) <= abs(own - right):
            return
        right, allowed = own, 1e-8 * max(option.spot, option.strike) * max(1, steps / 500)
    else:
        allowed = allowance(option, steps, right)
        # Under a strong drift a sound tree is further from the limit than that, but near CRR's.
        may_be_coarse = abs(price - right) > allowed and steps <= 5000
        if may_be_coarse and abs(price - trees.whole_tree("crr", option, steps)) <= allowed / 4:
            return
    if not abs(price - right) <= allowed:
        whose = ", which its own tree gives" if math.isfinite(own) else ""
        raise Wrong(
            f"gave {price:.12g}, not {right:.12g} ± {allowed:.1g}{whose}, "
            f"at {steps} steps for: {option}"
        )


def allowance(option: Option, steps: int, price: float) -> float:
    """Return ten times a first-order tree's usual error, with a floor for single precision."""
    spread = option.volatility * math.sqrt(option.expiry)
    return max(option.strike, price) * (1.5 * spread / steps + 5e-5)


def validate(pricer: Pricer, form: str) -> None:
    """Check one of our pricers, or a peer, on small trees over all that it claims to price."""
    probes, sizes = PROBES + FEATURES, (6, 9) if pricer.is_exponential else (12, 31)
    if pricer.aim == "limit":
        probes, sizes = PROBES + FEATURES[:1], (200, 401)
    for contract in pricer.contracts:
        for option, steps in ((p.as_contract(contract), n) for p in probes for n in sizes):
            call = None
            with contextlib.suppress(ValueError):
                call = pricer.bind(form, option, steps)
            if call:
                verify(pricer, option, steps, as_price(call()), expected(pricer, option, steps))


def _is_exact(pricer: Pricer, steps: int) -> bool:
    most = MOST_ORACLE_STEPS if pricer.tree in trees.SYMMETRIC else MOST_RECIPE_STEPS
    return pricer.aim != "limit" and (steps <= most or pricer.aim not in _EXACT)
