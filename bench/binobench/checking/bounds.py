"""The bounds that any correct price satisfies, on a tree of any size.

The exercise value is a hard floor. The other bounds allow for trees that are risk-neutral only in
the limit, such as Jarrow and Rudd's, and for extrapolation.
"""

import itertools
import math
from collections.abc import Iterator, Mapping

from binobench.checking import options
from binobench.checking.comparison import Answer
from binobench.checking.options import Probe
from binobench.checking.tolerance import Tolerance
from binobench.errors import CaseError
from binobench.option import Option

# Multiples of each parameter, far enough apart that a small tree's error cannot reorder the prices.
MULTIPLES = {
    "spot": (0.7, 0.9, 1.2, 1.5, 2.0),
    "strike": (0.6, 0.85, 1.2),
    "volatility": (0.5, 1.0, 2.0),
}


def ladders(contract: str, takes_yield: bool, steps: int) -> dict[str, list[Probe]]:
    """Return a ladder for each parameter: a list of options in which only that parameter rises."""
    is_early_call = contract.endswith("call") and takes_yield
    start = (options.EARLY_CALL if is_early_call else options.EARLY_PUT).as_contract(contract)
    start = start.changed(expiry=start.expiry / 2)
    return {
        name: [
            Probe(start.changed(**{name: round(getattr(start, name) * by, 4)}), steps)
            for by in multiples
        ]
        for name, multiples in MULTIPLES.items()
    }


def breaches(answers: Mapping[Probe, Answer], rising: str, within: Tolerance) -> Iterator[str]:
    """Describe each bound that the prices of a ladder break. `rising` names its parameter."""
    priced = [(p, answer) for p, answer in answers.items() if not isinstance(answer, CaseError)]
    for probe, price in priced:
        option, slack = probe.option, _slack(probe, within)
        exercise = option.sign * (option.spot - option.strike)
        least, most = _no_arbitrage(option)
        gives = f"it gives {price:.8g}, which is"
        if option.is_american and price < exercise - within.allowed(probe):
            yield f"{gives} less than the exercise value of {exercise:.8g}, {probe}"
        if price < least - slack:
            yield f"{gives} under the no-arbitrage bound of {least:.6g}, {probe}"
        if price > most + slack:
            yield f"{gives} over the no-arbitrage bound of {most:.6g}, {probe}"

    for (probe, price), (higher, later) in itertools.pairwise(priced):
        direction = {"spot": probe.option.sign, "strike": -probe.option.sign, "volatility": 1}
        if direction[rising] * (later - price) < -_slack(higher, within):
            yield (
                f"its price goes from {price:.6g} to {later:.6g} as the {rising} rises to "
                f"{getattr(higher.option, rising):g}, which is the wrong direction, {probe}"
            )


def _no_arbitrage(option: Option) -> tuple[float, float]:
    stock = option.spot * math.exp(-option.dividend_yield * option.expiry)
    cash = option.strike * math.exp(-option.rate * option.expiry)
    least = max(option.sign * (stock - cash), 0)
    if option.is_american:
        return least, option.spot if option.kind == "call" else option.strike
    return least, stock if option.kind == "call" else cash


def _slack(probe: Probe, within: Tolerance) -> float:
    option = probe.option
    drift = (option.rate + option.dividend_yield + option.volatility**2) * option.expiry
    return within._replace(share=within.share + drift**2 / probe.steps).allowed(probe)
