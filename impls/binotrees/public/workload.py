"""Run a task on a batch: foresee its time, share it among the cores, and heed Ctrl-C."""

import os
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array
from binotrees.engine.found import ERROR, WIDTH
from binotrees.engine.on_tree import UNUSUAL
from binotrees.interrupts import interruptibly
from binotrees.options import Options
from binotrees.public import chains
from binotrees.public.tasks import VOLATILITY, Task, entry_for, kernel
from binotrees.trees import half_steps

MOST_SECONDS = 120
CHUNK_S = 0.02
THREADS_PAY_S = 0.0015
CHAINED_S = 5e-7  # to read one more price from a chain's lattices


def run(task: Task, options: Options) -> Array:
    """Return a row of `found` for each place in the arguments. Stop at a row that will raise."""
    found = np.full((len(options.rows) + options.dropped.total(), WIDTH), np.nan)
    if not options.has_tolerance:
        _refuse_long_bands(task, options)
    if not len(options.rows):
        return found
    rows, order, seconds = _in_order(task, options)
    total, cores, starts = float(seconds.sum()), _cores(), np.flatnonzero(~rows["chained"])
    if total / min(cores, len(starts)) > MOST_SECONDS:
        raise ValueError(
            f"this call would take about {total / cores / 60:,.0f} minutes, and the limit is "
            f"{MOST_SECONDS // 60}. Use fewer steps or a looser tolerance, or split the array."
        )
    has_american, is_ordinary = bool(rows["american"].any()), not _is_scheduled(options)
    entry = kernel(entry_for(task, options.has_tolerance, has_american, is_ordinary))
    own, shared = np.zeros((len(rows), WIDTH)), (options.tree, options.cash, options.proportional)
    threads = min(cores, len(starts)) if total > THREADS_PAY_S else 1
    chunk_s = min(CHUNK_S, total / 8) if threads > 1 else CHUNK_S
    chunks = _chunks(seconds, chunk_s, starts) if total > chunk_s else deque([slice(None)])

    def work() -> None:
        while chunks:
            try:
                chunk = chunks.popleft()
            except IndexError:  # another thread took the last
                return
            some, theirs = rows[chunk], own[chunk]
            entry(some, *shared, theirs)
            if np.count_nonzero(is_left := theirs[:, 0] == UNUSUAL):
                rest = theirs[is_left]
                kernel(task.on_tree)(some[is_left], *shared, rest)
                theirs[is_left] = rest
            if chunks and not options.lenient and np.any(theirs[:, ERROR] > some["tolerance"]):
                chunks.clear()

    # A tolerance may take far longer than foreseen: up to half a second for each chain.
    if threads == 1 and total < 10 * CHUNK_S and (len(starts) <= 2 or not options.has_tolerance):
        work()
    else:
        try:
            interruptibly(*[work] * threads)
        finally:
            chunks.clear()
    found[options.places[order]] = own
    return found


def _in_order(task: Task, options: Options) -> tuple[NDArray[np.void], Any, Array]:
    """Return the rows as they are to be valued, their order, and the seconds that each may take."""
    if not options.has_tolerance:
        return options.rows, slice(None), task.prices * _tree_seconds(options)
    seconds = task.prices * _limit_seconds(options)
    if task is VOLATILITY or len(options.cash) or not options["american"].any():
        return options.rows, slice(None), seconds
    rows, order = chains.in_chains(options.rows)
    return rows, order, np.where(rows["chained"], task.prices * CHAINED_S, seconds[order])


def _chunks(seconds: Array, each: float, starts: NDArray[np.intp]) -> deque[slice]:
    """Cut the rows into runs of about `each` seconds, only where a chain starts."""
    done = np.cumsum(seconds)
    cuts = starts[np.searchsorted(done[starts[:-1]], np.arange(each, done[-1], each))].tolist()
    ends = sorted({0, *cuts, len(seconds)})
    return deque(map(slice, ends, ends[1:]))


def _is_scheduled(options: Options) -> bool:
    """Whether the terms of exercise differ from step to step."""
    return len(options.cash) + len(options.proportional) + half_steps(options.tree) > 1


def _needs_band(options: Options) -> NDArray[np.bool_]:
    """Where the stride kernel's assumptions fail, near enough. docs/tuned.md lists the cases."""
    T, variance = options["expiry"], options["volatility"] ** 2
    r, q = options["rate"], options["dividend_yield"]
    interest, payout = np.where(options["call"], (q, r), (r, q))
    is_swamped = ((r - q - variance / 2) ** 2 + 2 * interest * variance) * T > 50 * variance
    may_exercise = (interest > 0) | (payout < interest)
    is_hard = may_exercise & ((interest < 0) | is_swamped & (variance > 0))
    return np.asarray(options["american"] & (is_hard | _is_scheduled(options)))


def _refuse_long_bands(task: Task, options: Options) -> None:
    steps = options["steps"] * half_steps(options.tree)
    if np.count_nonzero(steps > task.most_band_steps):
        options.refuse(
            (steps > task.most_band_steps) & _needs_band(options),
            "steps are too many for the band kernel",
            lambda n: (
                f"steps={options['steps'][n]:,} is too many, since this option needs the slower "
                f"band kernel. Its limit here is {task.most_band_steps:,} steps, or half that on "
                "the trinomial tree."
            ),
        )


# These are rough times on one core of a 2020s server. They only size chunks and refuse the absurd.


def _tree_seconds(options: Options) -> Array:
    M = options["steps"] * float(half_steps(options.tree))
    is_scheduled = len(options.cash) + len(options.proportional) > 0
    fixed = 5e-7 + 3e-8 * np.sqrt(M) + 4e-9 * M * (is_scheduled | (options["volatility"] == 0))
    stepping = 2e-9 * M**1.25
    if is_scheduled or M.max(initial=0) > 4096:
        stepping = np.where(_needs_band(options), 1.5e-9 * M**1.5, stepping)
    return np.asarray(fixed + options["american"] * stepping)


def _limit_seconds(options: Options) -> Array:
    digits = np.maximum(options["spot"], options["strike"]) / options["tolerance"]
    periods = 1 + 4 * (len(options.cash) + len(options.proportional))
    lattice = np.minimum(periods * (5e-6 + 5e-8 * np.sqrt(digits)), 0.2)
    return np.asarray(2e-7 + options["american"] * lattice)


def _cores() -> int:
    if wanted := os.environ.get("BINOTREES_THREADS"):
        if not (wanted.isdecimal() and int(wanted)):
            raise ValueError(f"BINOTREES_THREADS must be a whole number above 0; got {wanted!r}")
        return int(wanted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
