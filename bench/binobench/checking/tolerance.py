"""How far a price may be from its reference."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from binobench.checking.options import Probe
from binobench.errors import Skipped


class Tolerance(NamedTuple):
    """The three kinds of error that a price may have. `allowed` adds them up."""

    money: float = 0.0  # half of the last decimal place that the pricer keeps
    share: float = 0.0  # the error of its arithmetic, as a fraction of the spot or strike
    trees: float = 0.0  # a multiple of a tree's usual distance from the converged value

    def allowed(self, probe: Probe, price: float = 0.0) -> float:
        option, steps = probe.option, max(probe.steps, 1)
        spread = option.volatility * math.sqrt(max(option.expiry, 0))
        # Rounding at each node and errors of arithmetic both grow in proportion to the steps.
        rounding = self.money * (2 + steps / 3)
        arithmetic = self.share * max(option.spot, option.strike, price) * max(1, steps / 500)
        return rounding + arithmetic + self.trees * max(option.strike, price) * spread / steps / 10

    @property
    def is_coarse(self) -> bool:
        return self.money > 0 or self.share > DOUBLE_PRECISION.share


OUR_PRECISION = Tolerance(share=1e-11)
# Other people's formulas for the up factor may lose a few digits to cancellation.
DOUBLE_PRECISION = Tolerance(share=1e-9)
SINGLE_PRECISION = Tolerance(share=5e-5)
FOUR_PLACES = DOUBLE_PRECISION._replace(money=5e-5)
SAME_PRICE = Tolerance(share=1e-8, trees=0.02)  # between two versions of a pricer
SAME_VALUE = 1e-6  # between two versions of any other number, both absolute and relative
ANY_TREE = 15.0  # for `trees`: no correct tree is further than this from the converged value


def of_digits(prices: Sequence[float]) -> Tolerance:
    """Infer how coarsely a pricer rounds, from several prices. At least one must be over 100."""
    # Prices under 1 are left out, since they may be printed with more decimals.
    prices = [price for price in prices if abs(price) >= 1] or prices
    written = [Decimal(repr(price)).normalize().as_tuple() for price in prices]
    decimals = max(-int(number.exponent) for number in written)
    digits = max(len(number.digits) for number in written)
    if digits > 12:
        is_single = all(float(np.float32(price)) == price for price in prices)
        return SINGLE_PRECISION if is_single else DOUBLE_PRECISION
    largest = written[prices.index(max(prices))]
    if -int(largest.exponent) < decimals - 1 and digits >= 3:  # it keeps significant digits
        if digits == 3:
            raise Skipped("rounds its price to 3 significant digits, which is too few to check")
        return Tolerance(share=max(0.5 * 10.0 ** (1 - digits), DOUBLE_PRECISION.share))
    return DOUBLE_PRECISION._replace(money=0.5 * 10.0 ** -max(decimals, 1))
