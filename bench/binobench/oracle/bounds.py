"""What any sound pricer satisfies, on a tree of any size.

The exercise value is a hard floor. The other bounds allow for trees that are risk-neutral only in
the limit, such as Jarrow and Rudd's, and for extrapolation.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from binobench.option import AT_THE_MONEY, Option
from binobench.oracle.rounding import Rounding
from binobench.text import counted

Price = Callable[[Option, int], float | None]  # None where the pricer refuses

# Each term's values are far enough apart that the swings of a small tree cannot reverse an order.
LADDERS = {
    "spot": (60.0, 75.0, 100.0, 130.0, 170.0),
    "strike": (70.0, 100.0, 140.0),
    "volatility": (0.1, 0.2, 0.4),
}


class Market(NamedTuple):
    contract: str
    takes_yield: bool
    steps: int

    def option(self) -> Option:
        """Return one that is exercised at once when deep in the money."""
        option = AT_THE_MONEY.as_contract(self.contract).changed(rate=0.08, volatility=0.2)
        if option.kind == "call" and self.takes_yield:
            return option.changed(rate=0.02, dividend_yield=0.08)
        return option


def first_breach(price: Price, markets: Iterable[Market], rounding: Rounding) -> str:
    """Describe the first breach, with both values, or return "" if there is none."""
    for market, term in itertools.product(markets, LADDERS):
        options = [market.option().changed(**{term: value}) for value in LADDERS[term]]
        priced = [(o, found) for o in options if (found := price(o, market.steps)) is not None]
        for breach in _breaches(priced, term, market.steps, rounding):
            return f"at {counted(market.steps, 'step')} it {breach}"
    return ""


def _breaches(
    priced: list[tuple[Option, float]], term: str, steps: int, rounding: Rounding
) -> Iterator[str]:
    for option, price in priced:
        exercise = option.sign * (option.spot - option.strike)
        least, most = _no_arbitrage(option)
        slack = _slack(option, steps, rounding)
        gives = f"gives {price:.6g}, which is"
        if option.is_american and price < exercise - rounding.allowed(option, 1e-9):
            yield f"{gives} less than the exercise value of {exercise:g}, for: {option}"
        if price < least - slack:
            yield f"{gives} under the no-arbitrage bound of {least:.6g}, for: {option}"
        if price > most + slack:
            yield f"{gives} over the no-arbitrage bound of {most:.6g}, for: {option}"

    for (option, price), (higher, later) in itertools.pairwise(priced):
        way = {"spot": option.sign, "strike": -option.sign, "volatility": 1}[term]
        if way * (later - price) < -_slack(higher, steps, rounding):
            yield (
                f"goes from {price:.6g} to {later:.6g} as the {term} rises to "
                f"{getattr(higher, term):g}, which no sound price can, for: {option}"
            )


def _no_arbitrage(option: Option) -> tuple[float, float]:
    stock = option.spot * math.exp(-option.dividend_yield * option.expiry)
    cash = option.strike * math.exp(-option.rate * option.expiry)
    least = max(option.sign * (stock - cash), 0)
    if option.is_american:
        return least, option.spot if option.kind == "call" else option.strike
    return least, stock if option.kind == "call" else cash


def _slack(option: Option, steps: int, rounding: Rounding) -> float:
    drift = (option.rate + option.dividend_yield + option.volatility**2) * option.expiry
    return rounding.allowed(option, drift**2 / steps)
