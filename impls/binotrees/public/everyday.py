"""Plainly valid scalars, and short chains, skip the full checks, which would outlast their trees.

Anything unusual, in the arguments or the result, gives None, and the caller takes the long way.
"""

import math
from typing import Any

import numpy as np

from binotrees.checks import LIKELY_DAYS, LIKELY_PERCENT, MAX_MONEY
from binotrees.dividends import Array
from binotrees.engine.found import ERROR, WIDTH
from binotrees.public import chains
from binotrees.public.tasks import NO_DIVIDENDS, PRICE, Task, entry_for, kernel, scalar_kernel
from binotrees.schedules import FAR_YEARS, may_be_columns
from binotrees.terms import ROW
from binotrees.trees import TREES, TRINOMIAL

MOST_STEPS = 200_000  # beyond, a call may be long enough to need Ctrl-C
MOST_ROWS = 1000

_MARKET = ("spot", "strike", "expiry", "rate", "volatility", "dividend_yield")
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
    S: Any,
    K: Any,
    T: Any,
    r: Any,
    sigma: Any,
    q: Any,
    M: Any,
    tolerance: Any,
    kind: Any,
    style: Any,
    tree: Any,
) -> float:
    """Price the commonest calls of all, which have no dividends. NaN or under 0 stands for None."""
    try:
        call, american, code = _CALL[kind], _AMERICAN[style], _BINOMIAL[tree]
    except (KeyError, TypeError):
        return math.nan
    if not is_plain(S, K, T, r, sigma, q):
        return math.nan
    if tolerance is None and type(M) is int and 0 < M <= MOST_STEPS:
        return scalar_kernel(american)(S, K, T, r, sigma, q, M, call, code)
    if not (M is None and american and type(tolerance) is float and 0 < tolerance <= MAX_MONEY):
        return math.nan
    rows = np.array([(S, K, T, r, sigma, q, 0, call, american, tolerance, 0.0, False)], ROW)
    found = np.zeros((1, WIDTH))
    kernel(PRICE.to_tolerance)(rows, code, NO_DIVIDENDS, NO_DIVIDENDS, found)
    return found.item(0) if found.item(ERROR) <= tolerance else math.nan


def answer(task: Task, given: dict[str, Any]) -> list[float] | None:
    """Return one option's row of `found`."""
    if not (plan := _plan(task, given)):
        return None
    entry, row, shared = plan
    found = np.zeros((1, WIDTH))
    kernel(entry)(np.array([row], ROW), *shared, found)
    numbers: list[float] = found.tolist()[0]
    return numbers if numbers[0] >= 0 and numbers[ERROR] <= (given["tolerance"] or 0) else None


def chain_answer(task: Task, given: dict[str, Any]) -> Array | None:
    """Return `found` for a short array of options that is one chain, to a tolerance."""
    columns = {name: _column(given[name]) for name in _MARKET if type(given[name]) not in _NUMBERS}
    sizes = set(map(len, columns.values()))
    if len(sizes) != 1 or 0 in sizes or given["tolerance"] is None:
        return None
    low = given | {name: float(column.min()) for name, column in columns.items()}
    high = given | {name: float(column.max()) for name, column in columns.items()}
    if any(low[name] != high[name] for name in _MARKET[2:]):
        return None
    if not (is_plain(*(high[name] for name in _MARKET)) and (plan := _plan(task, low))):
        return None
    entry, row, (tree, cash, proportional) = plan
    ends = low["spot"] / high["strike"], high["spot"] / low["strike"]
    if len(cash) or chains.stretch(ends, low["volatility"], low["expiry"]).any():
        return None
    rows = np.array([row], ROW).repeat(*sizes)
    for name, column in columns.items():
        rows[name] = column
    rows["chained"] = True
    found = np.zeros((len(rows), WIDTH))
    kernel(entry)(rows, tree, cash, proportional, found)
    return found if found[:, ERROR].max() <= given["tolerance"] else None


def _column(given: Any) -> Array:
    """Return a short list or array of plain numbers as an array, and anything else as empty."""
    if type(given) is list and len(given) <= MOST_ROWS and {*map(type, given)} <= _NUMBERS:
        given = np.array(given)
    is_plain = type(given) is np.ndarray and given.ndim == 1 and given.dtype in (float, int)
    return given if is_plain and len(given) <= MOST_ROWS else NO_DIVIDENDS


def _plan(task: Task, given: dict[str, Any]) -> tuple[Any, Any, Any] | None:
    """Return the entry, the option's row, and the tree and dividends."""
    S, K, T, r = given["spot"], given["strike"], given["expiry"], given["rate"]
    sigma, q, quoted = given.get("volatility", 1.0), given["dividend_yield"], given.get("price", 0)
    M, tolerance = given["steps"], given["tolerance"]
    if not (
        is_plain(S, K, T, r, sigma, q) and type(quoted) in _NUMBERS and 0 <= quoted <= MAX_MONEY
    ):
        return None
    if tolerance is None and type(M) is int and task.least_steps <= M <= MOST_STEPS:
        tolerance = 0.0
    elif M is None and type(tolerance) in _NUMBERS and 0 < tolerance <= MAX_MONEY:
        M = 0
    else:
        return None
    try:
        call, american, tree = _CALL[given["kind"]], _AMERICAN[given["style"]], given["tree"]
        tree = _TREES[tree]
    except (KeyError, TypeError):
        return None
    cash = _schedule(given["cash_dividends"], T, most=S * math.exp(min(r, 0) * T) / 2)
    proportional = _schedule(given["proportional_dividends"], T, most=1.0)
    if cash is None or proportional is None or given["errors"] not in ("raise", "coerce"):
        return None
    row = S, K, T, r, given.get("volatility", 0.0), q, M, call, american, tolerance, quoted, False
    return entry_for(task, M == 0, american, False), row, (tree, cash, proportional)


def _schedule(given: Any, T: float, most: float) -> Array | None:
    """Read pairs of numbers that add up to less than `most`, and that need no warning."""
    if type(given) not in _LISTS:
        return None
    if not given:
        return NO_DIVIDENDS
    for pair in given:
        if type(pair) not in _LISTS or len(pair) != 2 or not {*map(type, pair)} <= _NUMBERS:
            return None
        time, amount = pair
        if not (0 <= time < T + FAR_YEARS and abs(time - T) > 1e-9 * T and 0 < amount < most):
            return None
        most -= amount
    return None if may_be_columns(given) else np.array(given, np.float64)
