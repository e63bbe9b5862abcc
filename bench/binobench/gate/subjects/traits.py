"""What a Python pricer's callers rely on, and our own calls would hide.

We pass floats, and find a price inside a tuple. A caller may pass ints, and takes the result as it
comes. Each trait that the base has, the head must keep.
"""

import contextlib
import math
import numbers
from typing import Any

from binobench.errors import ANY_FAILURE
from binobench.option import AT_THE_MONEY
from binobench.results.model import UserCall
from binobench.users import loading
from binobench.users.calling import expressions

IN_WHOLE_NUMBERS = AT_THE_MONEY.changed(spot=97.0, expiry=2.0)
AS_INTS = {term: f"int({term})" for term in ("spot", "strike", "expiry")}


def of(user: UserCall, steps: int) -> list[str]:
    """Word each trait so that it can follow "it no longer"."""
    if user.language != "Python":
        return []
    loaded, option = loading.load(user.where), IN_WHOLE_NUMBERS.as_contract(user.contract)

    def result(call: str, as_is: bool = False) -> Any:
        return expressions.bind(call, loaded, option, steps | 1, as_is)()

    found = []
    with contextlib.suppress(*ANY_FAILURE):  # its other checks report a failure
        found.append(f"returns {_kind_of(result(user.call, as_is=True))}")
        with_ints = result(expressions.renamed(user.call, AS_INTS))
        if math.isclose(with_ints, result(user.call), rel_tol=1e-6):
            found.append("gives the same price when its spot, strike and expiry are ints")
    return found


def _kind_of(result: Any) -> str:
    if isinstance(result, numbers.Real) or getattr(result, "ndim", None) == 0:
        return "a single number"
    if isinstance(result, tuple | list):
        return f"{len(result)} values"
    return f"an object of type {type(result).__name__}"
