"""The array in which compiled code leaves its results, with one row for each option."""

from binotrees.dividends import Array
from binotrees.variant.forms import no_refcounts

# A row starts with a `Valuation` or an `Implied`, and ends with an estimated error.
WIDTH = 8
CHANGE, ERROR = 6, 7  # CHANGE is how far the last lattice moved the answer


@no_refcounts
def store(found: Array, n: int, numbers: tuple[float, ...], error: float) -> None:
    for column in range(len(numbers)):
        found[n, column] = numbers[column]
    found[n, ERROR] = error
