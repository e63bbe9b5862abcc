"""The array in which compiled code leaves its results, with one row for each option."""

from enum import IntEnum

from binotrees.dividends import Array
from binotrees.variant.forms import no_refcounts

# A row starts with the numbers asked for: a `Valuation`, or an implied volatility and the
# option's floor, which is its value with no volatility.
WIDTH = 9
OUTCOME = 6
ERROR = 7  # the estimated error, in money
CHANGE = 8  # how far the last lattice moved the answer


class Outcome(IntEnum):
    VALUED = 0
    NO_TREE = 1  # the up probability is not inside (0, 1)
    TOLERANCE_UNMET = 2
    BELOW_FLOOR = 3  # the quoted price is under the value with no volatility
    AT_FLOOR = 4
    ABOVE_ANY_VALUE = 5
    NEAR_FLOOR = (
        6  # the quoted price needs a volatility that is too low for the tree or the lattice
    )
    REFINING = 7  # only while its chain is still being valued


@no_refcounts
def store(results: Array, n: int, numbers: tuple[float, ...], outcome: int, error: float) -> None:
    for column in range(len(numbers)):
        results[n, column] = numbers[column] + 0.0  # which turns -0.0 into 0.0
    results[n, OUTCOME], results[n, ERROR] = outcome, error
