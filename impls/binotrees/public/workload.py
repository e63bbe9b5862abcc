"""Run a task on a batch. A long task is split into chunks, to use all cores and to allow Ctrl-C."""

import itertools
import os
from collections import deque
from typing import NamedTuple

import numpy as np

from binotrees.dividends import Array
from binotrees.engine.results import OUTCOME, WIDTH
from binotrees.interrupts import interruptibly
from binotrees.options import Options
from binotrees.public import chains, costs, startup, tasks
from binotrees.public.tasks import VOLATILITY, Task
from binotrees.rules import RAISE
from binotrees.schedules import Schedule
from binotrees.terms import COLUMNS

MOST_SECONDS = 120
CHUNK_S = 0.02
THREADS_PAY_S = 0.0015  # a shorter call is slower on several threads
BRIEF_STEPS = 100_000  # a tree of up to this many steps ends too soon for Ctrl-C to matter
STEPS = COLUMNS["steps"]


class Plan(NamedTuple):
    order: np.ndarray | None  # the order in which to value the rows, or None to keep theirs
    chunks: list[slice]  # of the rows in that order, each of one stock
    threads: int  # or 0, to do all the work in the caller's thread
    seconds: float  # the expected time on one core, when compiled


def run(task: Task, options: Options) -> Array:
    """Return one row of results for each of the batch's rows."""
    rows = options.rows
    if len(rows) == 1:
        is_brief = rows.item(STEPS) <= BRIEF_STEPS and options.stock_indices is None
    else:
        is_brief = chains.is_one_short_chain(options) and task is not VOLATILITY
    if is_brief:
        results = np.zeros((len(rows), WIDTH))
        _fill(task, options, rows, options.schedules[0], results)
        return results
    if not options.has_tolerance:
        costs.refuse_long_bands(task, options)
    if not len(options.rows):
        return np.zeros((0, WIDTH))
    return _carry_out(_plan(task, options), task, options)


def _fill(task: Task, options: Options, rows: Array, schedule: Schedule, results: Array) -> None:
    """Value some of the batch's rows, which must all be on one stock, into `results`."""
    tree, cash, proportional = options.tree, schedule.cash, schedule.proportional
    has_tolerance, has_american = options.has_tolerance, options.has_american
    entry = tasks.smallest_entry(task, has_tolerance, has_american, options.has_dividends, tree)
    while True:
        if not entry.is_compiled and _is_large(task, options):
            entry.compile()
        done = entry.run(rows, tree, cash, proportional, results)
        if done == len(rows):
            return
        rows, results = rows[done:], results[done:]
        entry = task.to_tolerance if has_tolerance else task.on_tree


def _is_large(task: Task, options: Options) -> bool:
    limit_s = startup.LONGEST_S if len(options.rows) == 1 else startup.BUDGET_S
    return startup.SLOWDOWN * _plan(task, options).seconds > limit_s


def _plan(task: Task, options: Options) -> Plan:
    in_cash, dividends = costs.dividends_paid(options)
    estimate = costs.to_tolerance if options.has_tolerance else costs.on_tree
    seconds = estimate(options, dividends)
    shares_lattices = (
        bool(options.has_tolerance and options.has_american) and task is not VOLATILITY
    )
    order, follows = chains.find(options, shares_lattices)
    if order is not None:
        seconds, in_cash = seconds[order], np.broadcast_to(in_cash, order.shape)[order]
    if options.has_dividends:
        follows = follows & (in_cash == 0)
    seconds[follows] = costs.CHAINED_S

    total_s = task.prices * float(seconds.sum())
    if total_s < THREADS_PAY_S and options.stock_indices is None:
        return Plan(order, [slice(0, None)], 0, total_s)

    starts = np.flatnonzero(~follows)
    threads = min(_cores(), len(starts))
    if total_s / threads > MOST_SECONDS:
        raise ValueError(
            f"this call would take about {total_s / threads / 60:,.0f} minutes, and the limit is "
            f"{MOST_SECONDS // 60}. Use fewer steps or a looser tolerance, or split the array."
        )
    # Cut only where a chain starts, so that no price depends on the number of threads.
    done_s, chunk_s = task.prices * np.cumsum(seconds), min(CHUNK_S, total_s / 4 / threads)
    cuts = starts[np.searchsorted(done_s[starts[:-1]], np.arange(chunk_s, total_s, chunk_s))]
    ends = {0, *cuts.tolist(), len(seconds)}
    if options.stock_indices is not None:
        ends.update((np.flatnonzero(np.diff(options.stock_indices[order])) + 1).tolist())
    chunks = [slice(*pair) for pair in itertools.pairwise(sorted(ends))]
    # One long tree is a single call of compiled code, which would block Ctrl-C in this thread.
    has_a_long_call = task.prices * seconds.max() > 10 * CHUNK_S
    is_shared = threads > 1 and total_s > THREADS_PAY_S
    return Plan(order, chunks, threads if is_shared or has_a_long_call else 0, total_s)


def _carry_out(plan: Plan, task: Task, options: Options) -> Array:
    """Value the chunks and return the results. Under errors="raise", stop soon after a bad row."""
    rows, stocks = options.rows, options.stock_indices
    if plan.order is not None:
        rows, stocks = rows[plan.order], None if stocks is None else stocks[plan.order]
    results, waiting = np.zeros((len(rows), WIDTH)), deque(plan.chunks)

    def work() -> None:
        while waiting:
            try:
                chunk = waiting.popleft()
            except IndexError:  # another thread took the last
                return
            schedule = options.schedules[0 if stocks is None else stocks[chunk.start]]
            _fill(task, options, rows[chunk], schedule, results[chunk])
            if waiting and options.errors == RAISE and np.count_nonzero(results[chunk, OUTCOME]):
                waiting.clear()

    try:
        if plan.threads:
            interruptibly(*[work] * plan.threads)
        else:
            work()
    finally:
        waiting.clear()
    if plan.order is not None:
        results[plan.order] = results.copy()
    return results


def _cores() -> int:
    if wanted := os.environ.get("BINOTREES_THREADS"):
        if not (wanted.isdecimal() and int(wanted)):
            raise ValueError(f"BINOTREES_THREADS must be a whole number above 0; got {wanted!r}")
        return int(wanted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
