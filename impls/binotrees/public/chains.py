"""Find the rows that one lattice can serve: those that differ only in spot and strike."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SHARED = ("expiry", "rate", "volatility", "dividend_yield", "call", "american")
DEVIATIONS = 16  # the most that a chain spans, in standard deviations of the log price


def stretch(moneyness: Any, volatility: Any, expiry: Any) -> Any:
    """Number the stretch of S / K that an option lies in. The one about the money is 0."""
    return np.rint(np.log(moneyness) / (DEVIATIONS * volatility * np.sqrt(expiry)))


def in_chains(rows: NDArray[np.void]) -> tuple[NDArray[np.void], NDArray[np.intp] | slice]:
    """Return the rows with each chain drawn up behind its first, and the order that they are in."""
    if np.count_nonzero(np.diff(np.sort(rows["volatility"]))) == len(rows) - 1:
        return rows, slice(None)
    with np.errstate(all="ignore"):
        stretches = stretch(rows["spot"] / rows["strike"], rows["volatility"], rows["expiry"])
    keys = np.array([stretches, *(rows[name] for name in SHARED)])
    order = np.lexsort(keys)
    keys = keys[:, order]
    is_chained = np.append(False, np.all(keys[:, 1:] == keys[:, :-1], axis=0))
    is_chained &= np.isfinite(keys[0])
    firsts = order[~is_chained][np.cumsum(~is_chained) - 1]
    by_first = np.argsort(firsts, kind="stable")
    order = order[by_first]
    chained = rows[order]
    chained["chained"] = is_chained[by_first]
    return chained, order
