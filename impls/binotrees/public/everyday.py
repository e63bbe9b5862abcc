"""Plainly valid scalars skip the full checks, which would outlast their trees.

Anything unusual, in the arguments or the result, gives None, and the caller takes the long way.
"""

import math
from typing import Any

import numpy as np

from binotrees.checks import LIKELY_DAYS, LIKELY_PERCENT, MAX_MONEY
from binotrees.dividends import Array
from binotrees.engine.batches import WIDTH
from binotrees.public.tasks import NO_DIVIDENDS, Task, kernel, ordinary_kernel
from binotrees.terms import ROW
from binotrees.trees import TREES, TRINOMIAL

MOST_STEPS = 200_000  # beyond, a call may be long enough to need Ctrl-C

_NUMBERS = frozenset({float, int, np.float64})
_LISTS = frozenset({list, tuple})
_CALL = {"put": False, "call": True}
_AMERICAN = {"european": False, "american": True}
_TREES = {name: code for code, name in enumerate(TREES)}
_BINOMIAL = {name: code for name, code in _TREES.items() if code != TRINOMIAL}


def is_plain(S: Any, K: Any, T: Any, r: Any, sigma: Any, q: Any) -> bool:
    return (
        {type(S), type(K), type(T), type(r), type(sigma), type(q)} <= _NUMBERS
        and 0.0 < S <= MAX_MONEY
        and 0.0 < K <= MAX_MONEY
        and 1e-9 < T <= LIKELY_DAYS
        and -1.0 < r < 1.0
        and -1.0 < q < 1.0
        and 1e-6 < sigma <= LIKELY_PERCENT
    )


def ordinary_price(
    S: Any, K: Any, T: Any, r: Any, sigma: Any, q: Any, M: Any, kind: Any, style: Any, tree: Any
) -> float:
    """The commonest call of all, with not even an array made. NaN for None."""
    if not (is_plain(S, K, T, r, sigma, q) and type(M) is int and 0 < M <= MOST_STEPS):
        return math.nan
    try:
        call, american, code = _CALL[kind], _AMERICAN[style], _BINOMIAL[tree]
    except (KeyError, TypeError):
        return math.nan
    return ordinary_kernel()(S, K, T, r, sigma, q, M, call, american, code)


def answer(task: Task, given: dict[str, Any]) -> list[float] | None:
    """The option's row of `found`."""
    S, K, T, r = given["spot"], given["strike"], given["expiry"], given["rate"]
    sigma, q, quoted = given.get("volatility", 1.0), given["dividend_yield"], given.get("price", 0)
    M, tolerance = given["steps"], given["tolerance"]
    if not (
        is_plain(S, K, T, r, sigma, q) and type(quoted) in _NUMBERS and 0 <= quoted <= MAX_MONEY
    ):
        return None
    if tolerance is None and type(M) is int and task.least_steps <= M <= MOST_STEPS:
        entry, tolerance = task.on_tree, 0.0
    elif M is None and type(tolerance) in _NUMBERS and 0 < tolerance <= MAX_MONEY:
        entry, M = task.to_tolerance, 0
    else:
        return None
    try:
        call, american, tree = (
            _CALL[given["kind"]],
            _AMERICAN[given["style"]],
            _TREES[given["tree"]],
        )
    except (KeyError, TypeError):
        return None
    cash = _schedule(given["cash_dividends"], T, most=S * math.exp(min(r, 0) * T) / 2)
    proportional = _schedule(given["proportional_dividends"], T, most=1.0)
    if cash is None or proportional is None or given["errors"] not in ("raise", "coerce"):
        return None
    row = S, K, T, r, given.get("volatility", 0.0), q, M, call, american, tolerance, quoted
    found = np.zeros((1, WIDTH))
    kernel(entry)(np.array([row], ROW), tree, cash, proportional, found)
    numbers: list[float] = found.tolist()[0]
    return numbers if numbers[0] >= 0 and numbers[-1] <= tolerance else None


def _schedule(given: Any, T: float, most: float) -> Array | None:
    """Pairs of numbers that add up to less than `most`, with none near the expiry date."""
    if type(given) not in _LISTS:
        return None
    for pair in given:
        if type(pair) not in _LISTS or len(pair) != 2 or not {*map(type, pair)} <= _NUMBERS:
            return None
        time, amount = pair
        if not (0 <= time <= MAX_MONEY and abs(time - T) > 1e-9 * T and 0 < amount < most):
            return None
        most -= amount
    return np.array(given, np.float64) if given else NO_DIVIDENDS
