"""Decide whether a pricer's answer is right."""

import itertools
import math

from binobench import scratch
from binobench.errors import Wrong
from binobench.option import AT_THE_MONEY, CONTRACTS, Option
from binobench.oracle import recipes, trees
from binobench.oracle.converged import converged
from binobench.oracle.rounding import EXACT, Rounding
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
PLAIN_PROBES = {probe.as_contract(contract) for probe in PROBES for contract in CONTRACTS}
OTHER_AIM = (
    "If it is meant to differ from that tree, as a smoothed one is, give its @variant "
    'aim="limit". It is then held to the converged value'
)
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
    if pricer.aim == "kernel":
        return option.rate * option.spot + option.volatility * option.strike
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
    """Raise unless the price is near enough to `right`, which is what `expected` gave."""
    if pricer.aim == "nothing":
        return
    if _is_exact(pricer, steps):
        # Sums of M logarithms lose digits in step with M.
        allowed = 1e-11 * max(option.spot, option.strike, right) * max(1, steps / 500)
        _require_near(price, right, allowed, option, steps)
        return

    own = _on_its_own_tree(pricer, option, steps)
    if own is not None:
        # It may leave its tree, as by pruning it, only for a price that is nearer the limit.
        if abs(price - right) > abs(own - right):
            allowed = pricer.rounding.allowed(option, 1e-8 * max(1, steps / 500))
            _require_near(price, own, allowed, option, steps, ", which its own tree gives")
    elif not is_near_the_limit(price, option, steps, right, pricer.rounding):
        _require_near(price, right, allowance(option, steps, right), option, steps)


def is_near_the_limit(
    price: float, option: Option, steps: int, limit: float, rounding: Rounding = EXACT
) -> bool:
    """Whether a sound tree of so many steps could be this far from the converged value."""
    allowed = allowance(option, steps, limit) + rounding.allowed(option, 0)
    if abs(price - limit) <= allowed:
        return True
    # Under a strong drift a sound tree is further from the limit than that, but near CRR's.
    return steps <= 5000 and abs(price - trees.whole_tree("crr", option, steps)) <= allowed / 4


def allowance(option: Option, steps: int, price: float) -> float:
    """Return ten times a first-order tree's usual error, with a floor for single precision."""
    spread = option.volatility * math.sqrt(option.expiry)
    return max(option.strike, price) * (1.5 * spread / steps + 5e-5)


def validate(pricer: Pricer, form: str) -> None:
    """Check one of our pricers, or a peer, on small trees over all that it claims to price."""
    probes, sizes = PROBES + FEATURES, (6, 9) if pricer.is_exponential else (12, 31)
    if pricer.aim == "limit":
        probes, sizes = PROBES + FEATURES[:1], (200, 401)
    elif pricer.aim in ("kernel", "nothing"):
        probes, sizes = PROBES[:1], (2, 3)
    for contract, probe, steps in itertools.product(pricer.contracts, probes, sizes):
        option = probe.as_contract(contract)
        try:
            call = pricer.bind(form, option, steps)
        except ValueError:  # it does not claim to price this
            continue
        price = as_price(call())
        try:
            verify(pricer, option, steps, price, expected(pricer, option, steps))
        except Wrong as wrong:
            if _may_aim_elsewhere(pricer, price, option, steps):
                raise Wrong(f"{wrong}. {OTHER_AIM}") from None
            raise


def _may_aim_elsewhere(pricer: Pricer, price: float, option: Option, steps: int) -> bool:
    """Whether a variant is further from its tree than a slip would put it, yet near the limit."""
    if not (pricer.is_variant and pricer.aim == "tree" and option in PLAIN_PROBES):
        return False
    is_far = abs(price - expected(pricer, option, steps)) > 1e-5 * option.strike
    return is_far and is_near_the_limit(price, option, steps, converged(option))


def _require_near(
    price: float, right: float, allowed: float, option: Option, steps: int, whose: str = ""
) -> None:
    if not abs(price - right) <= allowed:
        raise Wrong(
            f"gave {price:.12g}, not {right:.12g} ± {allowed:.1g}{whose}, "
            f"at {steps} steps for: {option}"
        )


def _on_its_own_tree(pricer: Pricer, option: Option, steps: int) -> float | None:
    """Return the price on the tree that a user's pricer was found to use, if there is one."""
    if not pricer.recipe or steps > MOST_RECIPE_STEPS:
        return None
    own = scratch.shared(recipes.price, pricer.recipe, option, pricer.steps_taken(steps))
    return own if math.isfinite(own) else None


def _is_exact(pricer: Pricer, steps: int) -> bool:
    most = MOST_ORACLE_STEPS if pricer.tree in trees.SYMMETRIC else MOST_RECIPE_STEPS
    return pricer.aim != "limit" and (steps <= most or pricer.aim not in _EXACT)
