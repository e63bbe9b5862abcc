"""How coarsely a pricer rounds its prices, so that it is not blamed for the digits it drops."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from binobench.option import Option

SINGLE_PRECISION = 5e-5  # of the strike: what its errors add up to over a tree


class Rounding(NamedTuple):
    money: float = 0.0
    share: float = 0.0  # of the spot or strike

    def allowed(self, option: Option, share: float) -> float:
        """Return how far a price may be off, given this share for the errors of arithmetic."""
        return self.money + (self.share + share) * max(option.spot, option.strike)


EXACT = Rounding()


def rounding_of(prices: Sequence[float]) -> Rounding:
    """Infer it from the digits of several prices, of which one should be over a hundred."""
    written = [Decimal(repr(price)).normalize().as_tuple() for price in prices]
    decimals = max(-int(each.exponent) for each in written)
    digits = max(len(each.digits) for each in written)
    if digits > 12:
        is_single = all(float(np.float32(price)) == price for price in prices)
        return Rounding(share=SINGLE_PRECISION) if is_single else EXACT
    largest = written[prices.index(max(prices))]
    if -int(largest.exponent) < decimals - 1 and digits >= 4:  # it keeps digits, not decimals
        return Rounding(share=0.5 * 10.0 ** (1 - digits))
    return Rounding(money=0.5 * 10.0 ** -max(decimals, 2))  # no price is coarser than a cent
