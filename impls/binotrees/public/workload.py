"""Run a task on a batch: foresee its time, share it among the cores, and heed Ctrl-C."""

import os
from collections import deque

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array
from binotrees.engine.batches import WIDTH
from binotrees.interrupts import interruptibly
from binotrees.options import Options
from binotrees.public.tasks import Task, kernel
from binotrees.trees import half_steps

MOST_SECONDS = 120
CHUNK_S = 0.02
THREADS_PAY_S = 0.0015


def run(task: Task, options: Options) -> Array:
    """A row of `found` for each place in the arguments. It stops early at a row that will raise."""
    found = np.full((len(options.rows) + options.dropped.total(), WIDTH), np.nan)
    if not options.has_tolerance:
        _refuse_long_bands(task, options)
    seconds = task.prices * (_limit_seconds if options.has_tolerance else _tree_seconds)(options)
    total, cores = float(seconds.sum()), _cores()
    if not len(seconds):
        return found
    if total / min(cores, len(seconds)) > MOST_SECONDS:
        raise ValueError(
            f"this call would take about {total / cores / 60:,.0f} minutes, and the limit is "
            f"{MOST_SECONDS // 60}. Use fewer steps or a looser tolerance, or split the array."
        )
    entry = kernel(task.to_tolerance if options.has_tolerance else task.on_tree)
    rows, own = options.rows, np.zeros((len(seconds), WIDTH))
    threads = min(cores, len(rows)) if total > THREADS_PAY_S else 1
    chunk_s = min(CHUNK_S, total / 8) if threads > 1 else CHUNK_S
    chunks = _chunks(seconds, chunk_s) if total > chunk_s else deque([slice(None)])

    def work() -> None:
        while chunks:
            try:
                chunk = chunks.popleft()
            except IndexError:  # another thread took the last
                return
            entry(rows[chunk], options.tree, options.cash, options.proportional, own[chunk])
            if chunks and not options.lenient and np.any(own[chunk, -1] > rows["tolerance"][chunk]):
                chunks.clear()

    # A tolerance may take far longer than foreseen.
    if threads == 1 and total < 10 * CHUNK_S and not options.has_tolerance:
        work()
    else:
        try:
            interruptibly(*[work] * threads)
        finally:
            chunks.clear()
    found[options.places] = own
    return found


def _chunks(seconds: Array, each: float) -> deque[slice]:
    done = np.cumsum(seconds)
    cuts = np.searchsorted(done, np.arange(each, done[-1], each)).tolist()
    ends = sorted({0, *cuts, len(seconds)})
    return deque(map(slice, ends, ends[1:]))


def _needs_band(options: Options) -> NDArray[np.bool_]:
    """Where the stride kernel's assumptions fail, near enough. docs/tuned.md lists the cases."""
    T, variance = options["expiry"], options["volatility"] ** 2
    r, q = options["rate"], options["dividend_yield"]
    interest, payout = np.where(options["call"], (q, r), (r, q))
    is_scheduled = len(options.cash) + len(options.proportional) + half_steps(options.tree) > 1
    is_swamped = ((r - q - variance / 2) ** 2 + 2 * interest * variance) * T > 50 * variance
    may_exercise = (interest > 0) | (payout < interest)
    is_hard = is_scheduled | may_exercise & ((interest < 0) | is_swamped & (variance > 0))
    return np.asarray(options["american"] & is_hard)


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
