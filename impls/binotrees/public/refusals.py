"""Turn what the engine found into errors that name the cause and the cure."""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.engine.search import BLUR, Implied
from binotrees.options import Options
from binotrees.terms import Terms
from binotrees.variant.limits import MOST_VARIANCE


def refuse_missing_trees(options: Options, found: Array) -> None:
    is_missing = np.isnan(found[options.places, 0])
    options.refuse(is_missing, "steps are too few for the volatility", options.why_no_tree)


def refuse_unmet_tolerances(options: Options, found: Array) -> None:
    errors = found[options.places, -1]
    options.refuse(
        errors > options["tolerance"],
        "the tolerance cannot be met",
        lambda n: _why_unmet(options.terms(n), errors[n]),
    )


def refuse_quotes(options: Options, found: Array) -> None:
    """Those that no volatility fits, or many."""

    def implied(n: int) -> Implied:
        return Implied(*found[options.places[n], : len(Implied._fields)])

    def floors() -> Array:
        return found[options.places, Implied._fields.index("floor")]

    def blurs() -> Array:
        return BLUR * np.maximum(options["spot"], options["strike"])

    def at_floor(n: int) -> str:
        return _why_at_floor(options.terms(n), implied(n).floor)

    if not options.lenient:  # so that the first bad row is named, whatever its fault
        is_unmet = found[:, -1] > options["tolerance"]
        is_bad = found[:, Implied._fields.index("miss")] != 0
        options.refuse(
            is_bad & (np.cumsum(is_unmet & ~is_bad) == 0),
            "",
            lambda n: (
                at_floor(n)
                if math.isnan(implied(n).volatility)
                else _why_out_of_reach(options.terms(n), implied(n))
            ),
        )
        return
    is_below = options["quoted"] < floors() - blurs()
    options.refuse(is_below, "price is below the value with no volatility", at_floor)
    options.refuse(options["quoted"] <= floors() + blurs(), "many volatilities fit", at_floor)
    is_missed = found[options.places, Implied._fields.index("miss")] != 0
    options.refuse(is_missed, "no volatility gives the price", at_floor)


def _why_unmet(terms: Terms, error: float) -> str:
    start = f"tolerance={terms.tolerance:g} cannot be met"
    if math.isfinite(error):
        unit = 10 ** (math.floor(math.log10(error)) - 1)
        return f"{start}. The best for this option is about {math.ceil(error / unit) * unit:.2g}"
    if terms.volatility**2 * terms.expiry > MOST_VARIANCE:
        return f"{start} with volatility^2 * expiry over {MOST_VARIANCE:g}. Give steps instead."
    return f"{start}: the lattice does not settle for this option. Give steps instead."


def _why_at_floor(terms: Terms, floor: float) -> str:
    blur = BLUR * max(terms.spot, terms.strike)
    payoff = (terms.spot - terms.strike) * (1 if terms.call else -1)
    quoted, least = f"price {terms.quoted:g}", "the value with no volatility"
    if terms.american and (terms.quoted < payoff - blur or floor <= payoff + blur):
        least, floor = "the exercise value", payoff
    if terms.quoted < floor - blur:
        return f"{quoted} is below {least}, {floor:g}, so no volatility fits"
    if terms.quoted <= floor + blur:
        return f"{quoted} equals {least}, so many volatilities fit; it must be higher"
    return f"no volatility gives {quoted}: at expiry 0 the option is worth {floor:g}"


def _why_out_of_reach(terms: Terms, found: Implied) -> str:
    cure = f"it needs a volatility under {found.volatility:.3g}, and so more steps"
    if found.miss < 0 and found.volatility > 1:
        cure = f"it is above the value at a volatility of {found.volatility:,.0%}"
    elif terms.tolerance:
        cure = "it is too near the value with no volatility"
    return f"no volatility gives price {terms.quoted:g}: {cure}"
