"""`price`: check the arguments, then share the options among the cores."""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from binotrees.checks import LIKELY_PERCENT, MAX_MONEY, MAX_STEPS
from binotrees.dividends import Array
from binotrees.options import Options
from binotrees.public import engine
from binotrees.terms import ROW
from binotrees.variant.forms import compiled

Dividends = Sequence[tuple[float, float]] | Array

_NONE = ()
_NUMBERS = frozenset({float, int, np.float64})
_CALL = {"put": False, "call": True}
_AMERICAN = {"european": False, "american": True}
_BINOMIAL = {"crr": 0, "higham": 1, "cheong": 2}

# Under about this many steps in all, starting threads costs more than it saves.
_THREADS_PAY = 100_000


def price(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    steps: ArrayLike,
    kind: ArrayLike,
    style: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    cash_dividends: Dividends = _NONE,
    proportional_dividends: Dividends = _NONE,
    tree: str = "crr",
) -> Any:
    """The option's value on a tree of `steps` steps, within 1e-11 * max(spot, strike).

    Times are in years. The rate, yield and volatility are annual fractions, compounded
    continuously. `kind` is "call" or "put", `style` is "european" or "american", and `tree` is
    "crr", "higham", "cheong" or "trinomial". Dividends are (time, amount or fraction) pairs.
    Scalars give a float; arrays broadcast and give an array. Bad input raises `ValueError`.
    """
    if cash_dividends is _NONE and proportional_dividends is _NONE:
        value = _everyday(
            spot, strike, expiry, rate, volatility, dividend_yield, steps, kind, style, tree
        )
        if value >= 0:
            return value
    options = Options.read(locals())
    return options.shaped(values(options))


def _everyday(
    S: Any, K: Any, T: Any, r: Any, sigma: Any, q: Any, M: Any, kind: Any, style: Any, tree: Any
) -> float:
    """Price plainly valid scalars without the full checks, which outlast a small tree; else -1."""
    if not (
        {type(S), type(K), type(T), type(r), type(sigma), type(q)} <= _NUMBERS
        and type(M) is int
        and 0.0 < S <= MAX_MONEY
        and 0.0 < K <= MAX_MONEY
        and 1e-9 < T < 100.0
        and -1.0 < r < 1.0
        and -1.0 < q < 1.0
        and 1e-6 < sigma <= LIKELY_PERCENT
        and 0 < M <= MAX_STEPS
    ):
        return -1.0
    try:
        call, american, code = _CALL[kind], _AMERICAN[style], _BINOMIAL[tree]
    except (KeyError, TypeError):
        return -1.0
    kernel = _jit(engine.ordinary_value)
    return kernel(
        float(S), float(K), float(T), float(r), float(sigma), float(q), M, call, american, code
    )


def values(options: Options, step: int = 0, level: int = 0) -> Array:
    """Each option's value at one node of its tree."""
    found = values_or_nan(options, step, level)
    for index in np.flatnonzero(np.isnan(found)):
        raise options.no_tree(int(index))
    return found


def values_or_nan(options: Options, step: int = 0, level: int = 0) -> Array:
    """As `values`, with NaN where the tree has no probabilities."""

    def work(rows: Any) -> Any:
        return kernel(rows, options.tree, options.cash, options.proportional, step, level)

    kernel = _jit(engine.node_values)
    threads = min(_cores(), len(options.rows))
    if threads > 1 and (options["steps"] + 50).sum() > _THREADS_PAY:
        # Threads that live for one call leave nothing for a fork to break.
        with ThreadPoolExecutor(threads) as pool:
            chunks = np.array_split(options.rows, min(16 * threads, len(options.rows)))
            found = np.concatenate(list(pool.map(work, chunks)))
    else:
        found = work(options.rows)
    for index in np.flatnonzero(found == engine.TOO_SLOW):
        raise options.refuse(
            int(index),
            f"steps={options['steps'][index]:,.0f} is too many, since this option needs the "
            f"slower band kernel. Its limit is {engine.MOST_BAND_STEPS:,} steps, or half that "
            "on the trinomial tree.",
        )
    return found


@functools.cache
def _jit(function: Callable[..., Any]) -> Any:
    dividends = np.empty((0, 2))
    if function is engine.ordinary_value:
        return compiled(function, True, *[1.0] * 6, 1, True, True, 0)
    return compiled(function, True, np.empty(0, ROW), 0, dividends, dividends, 0, 0)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
