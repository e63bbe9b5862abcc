"""Estimate how long each row will take, on one core of a 2020s server.

The times are rough. They are used to split a long call into chunks, to refuse a call that would
take minutes, and to decide whether to compile.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import END_OF_EXPIRY, Array
from binotrees.options import Options
from binotrees.public.tasks import Task
from binotrees.trees import half_steps

CHAINED_S = 3e-7  # to read one more price from a chain's lattices


def dividends_paid(options: Options) -> tuple[Any, Any]:
    """Return the number of cash dividends, and of all dividends, up to each row's expiry."""
    if not options.has_dividends:
        return 0, 0
    counts = np.zeros((2, len(options.rows)))
    for schedule, rows in options.by_stock():
        expiries = options["expiry"][rows] * END_OF_EXPIRY
        for kind, dividends in enumerate((schedule.cash, schedule.proportional)):
            counts[kind, rows] = np.searchsorted(dividends[:, 0], expiries, "right")
    return counts[0], counts.sum(axis=0)


def on_tree(options: Options, dividends: Any) -> Array:
    M = options["steps"] * half_steps(options.tree)
    fixed = 5e-7 + 3e-8 * np.sqrt(M) + 4e-9 * M * ((dividends > 0) | (options["volatility"] == 0))
    stepping = 2e-9 * M**1.25
    if options.has_dividends or M.max() > 4096:
        stepping = np.where(_needs_band(options, dividends), 1.5e-9 * M**1.5, stepping)
    return fixed + options["american"] * stepping


def to_tolerance(options: Options, dividends: Any) -> Array:
    digits = np.maximum(options["spot"], options["strike"]) / options["tolerance"]
    lattice = np.minimum((1 + 4 * dividends) * (4e-6 + 3e-8 * np.sqrt(digits)), 0.2)
    return 2e-7 + np.maximum(options["american"], options["drops"]) * lattice


def refuse_long_bands(task: Task, options: Options) -> None:
    is_long = options["steps"] * half_steps(options.tree) > task.most_band_steps
    if np.count_nonzero(is_long):
        options.refuse(
            is_long & _needs_band(options, dividends_paid(options)[1]),
            "steps are too many for the band kernel",
            lambda n: (
                f"steps={options['steps'][n]:,.0f} is too many, since this option needs the slower "
                f"band kernel. Its limit here is {task.most_band_steps:,} steps, or half that on "
                "the trinomial tree."
            ),
        )


def _needs_band(options: Options, dividends: Any) -> NDArray[np.bool_]:
    """Estimate for which rows the stride kernel is not valid. docs/tuned.md lists the cases."""
    T, variance = options["expiry"], options["volatility"] ** 2
    r, q = options["rate"], options["dividend_yield"]
    interest, payout = np.where(options["call"], (q, r), (r, q))
    is_swamped = ((r - q - variance / 2) ** 2 + 2 * interest * variance) * T > 50 * variance
    may_exercise = (interest > 0) | (payout < interest)
    is_hard = may_exercise & ((interest < 0) | is_swamped & (variance > 0))
    is_scheduled = dividends + half_steps(options.tree) > 1
    return (options["american"] == 1) & (is_hard | is_scheduled)
