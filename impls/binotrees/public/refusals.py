"""Turn the engine's outcome codes into errors that name the cause and the fix."""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.engine.results import ERROR, OUTCOME, Outcome
from binotrees.engine.search import SAME_PRICE
from binotrees.options import Options
from binotrees.rules import RAISE
from binotrees.terms import Terms
from binotrees.variant.limits import MOST_VARIANCE

# Under errors="coerce", the warning counts the rows by these reasons.
REASONS = {
    Outcome.NO_TREE: "steps are too few for the volatility",
    Outcome.TOLERANCE_UNMET: "the tolerance cannot be met",
    Outcome.BELOW_FLOOR: "price is below the value with no volatility",
    Outcome.AT_FLOOR: "many volatilities fit",
    Outcome.ABOVE_ANY_VALUE: "no volatility gives the price",
    Outcome.NEAR_FLOOR: "no volatility gives the price",
}


def without_failures(options: Options, results: Array) -> Array:
    """Raise for the first row that was not valued, or drop such rows, as `errors` asks."""

    def why(n: int) -> str:
        if results[n, OUTCOME] == Outcome.NO_TREE:
            return options.why_no_tree(n)
        return _why(options.terms(n), results[n])

    if options.errors == RAISE:
        options.refuse(results[:, OUTCOME] != Outcome.VALUED, "", why)
    for outcome, reason in REASONS.items():
        is_affected = results[:, OUTCOME] == outcome
        options.refuse(is_affected, reason, why)
        results = results[np.logical_not(is_affected)]
    return results


def rounded_up(error: float) -> float:
    """Round an error up to two digits, so that it can be passed back as a tolerance."""
    unit = 10 ** (math.floor(math.log10(error)) - 1)
    return math.ceil(error / unit) * unit


def why_unmet(terms: Terms, error: float) -> str:
    start = f"tolerance={terms.tolerance:g} cannot be met"
    if math.isfinite(error):
        return f"{start}. The best for this option is about {rounded_up(error):.2g}"
    fix = "Check its parameters." if terms.drops else "Give steps instead."
    if terms.volatility**2 * terms.expiry > MOST_VARIANCE:
        return f"{start} with volatility^2 * expiry over {MOST_VARIANCE:g}. {fix}"
    return f"{start}: the lattice does not settle for this option. {fix}"


def _why(terms: Terms, row: Array) -> str:
    outcome, (volatility, floor) = Outcome(int(row[OUTCOME])), row[:2]
    if outcome is Outcome.TOLERANCE_UNMET:
        return why_unmet(terms, row[ERROR])
    if outcome in (Outcome.BELOW_FLOOR, Outcome.AT_FLOOR):
        return _why_not_above_floor(terms, floor)
    if terms.expiry == 0:
        cause = f"at expiry 0 the option is worth {floor:g}"
    elif outcome is Outcome.ABOVE_ANY_VALUE:
        cause = f"it is above the value at a volatility of {volatility:,.0%}"
    elif terms.tolerance:
        cause = "it is too near the value with no volatility"
    else:
        cause = f"it needs a volatility under {volatility:.3g}, and so more steps"
    return f"no volatility gives price {terms.quoted:g}: {cause}"


def _why_not_above_floor(terms: Terms, floor: float) -> str:
    margin = SAME_PRICE * max(terms.spot, terms.strike)
    payoff = (terms.spot - terms.strike) * (1 if terms.call else -1)
    quoted, least = f"price {terms.quoted:g}", "the value with no volatility"
    if terms.american and (terms.quoted < payoff - margin or floor <= payoff + margin):
        least, floor = "the exercise value", payoff
    if terms.quoted < floor - margin:
        return f"{quoted} is below {least}, {floor:g}, so no volatility fits"
    return f"{quoted} equals {least}, so many volatilities fit; it must be higher"
