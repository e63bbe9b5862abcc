"""Find the dividends whose dates are probably not what their caller meant. Each gets a warning."""

import numpy as np

from binotrees.dividends import SAME_DATE, Array
from binotrees.schedules import Schedule

FAR_YEARS = 1.0  # a dividend this long after every expiry is probably a slip
SINGLE_ROUNDING = 2.5e-7
MOST_WARNINGS = 4

_TIMES = {"expiry", "cash_dividends", "proportional_dividends"}


def far_dates(schedules: list[Schedule], latest_expiry: float) -> list[str]:
    return [
        f"{kind}_dividends has a dividend at time {rows[-1, 0]:g}, long after the last expiry, "
        f"{latest_expiry:g}, so it is ignored. Give (time, amount) pairs, with times in years."
        for schedule in schedules
        for kind, rows in (("cash", schedule.cash), ("proportional", schedule.proportional))
        if len(rows) and rows[-1, 0] >= latest_expiry + FAR_YEARS
    ]


def are_clear(schedule: Schedule, earliest: float, latest: float) -> bool:
    """Whether no dividend can be on any of these expiries, or far past them all."""
    low, high = earliest * (1 - 2 * SINGLE_ROUNDING), latest * (1 + 2 * SINGLE_ROUNDING)
    return all(time < low or high < time < latest + FAR_YEARS for time in schedule.times)


def on_expiry(schedule: Schedule, expiries: Array, rounded: set[str]) -> tuple[Array, list[str]]:
    """Return the expiries, with any that single precision moved off a dividend's date put back."""
    times = np.array(schedule.times)
    gaps = np.abs(expiries[:, None] - times)
    is_near = gaps <= SINGLE_ROUNDING * times
    if not np.count_nonzero(is_near):
        return expiries, []
    if not rounded & _TIMES:  # but some container may have widened a single to a double
        was_single = _was_single(expiries)[:, None] | _was_single(times)
        is_near &= was_single | (gaps <= SAME_DATE * times)
    rows, columns = np.nonzero(is_near)
    expiries = expiries.copy()
    expiries[rows] = times[columns]
    return expiries, [
        f"the dividend at time {time:g} falls on the expiry date, so it is ignored. Other "
        "libraries count it: to do so, give it a slightly earlier time."
        for time in np.unique(times[columns])
    ]


def cut(schedule: Schedule, expiries: Array, rounded: set[str]) -> list[str]:
    """On a tree, it matters which side of a step a dividend falls on."""
    if not rounded & _TIMES or all(map(_is_short, {*schedule.times, *expiries})):
        return []
    return [
        f"{min(rounded & _TIMES)} is in single precision, so a dividend on a step's date may be "
        "put on the wrong side of it. Work the times out in double precision."
    ]


def _is_short(time: float) -> bool:
    return float(f"{time:.6g}") == time


def _was_single(times: Array) -> np.ndarray:
    """Such as 0.30000001192092896, but not 0.5."""
    return (times.astype(np.float32) == times) & (times * 2**16 % 1 != 0)
