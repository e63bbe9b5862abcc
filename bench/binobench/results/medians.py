"""The statistics of formats 1 and 2. Only their migration uses this code, so do not change it.

A time was the median over passes, and a ratio the median of each pass's own ratio.
"""

import math
import statistics
from typing import Any

Data = dict[str, Any]
Times = dict[str, float]  # one case's, by pass


def time_and_margin(times: list[float]) -> tuple[float, float | None]:
    middle, low, high = _median(times)
    if low is None or high is None:
        return middle, None
    return middle, round(math.log(high / low) / 2, 4)


def verdicts(run: Data) -> dict[str, dict[str, Data]]:
    """Judge each claim about speed, by its id and form."""
    times = {
        (case["study"], case["variant"], case["form"], case["steps"]): case["seconds"]
        for case in run["cases"]
        if case.get("seconds")
    }
    by_claim: dict[str, dict[str, Data]] = {}
    for claim in run["claims"]:
        if claim["type"] != "speed":
            continue
        for form in ("plain", "jit"):
            slow = [times.get((claim["study"], name, form, n)) for name, n in claim["slow"]]
            fast = [times.get((claim["study"], name, form, n)) for name, n in claim["fast"]]
            if all(slow) and all(fast):
                judged = _judged(claim, list(filter(None, slow)), list(filter(None, fast)))
                by_claim.setdefault(claim["id"], {})[form] = judged
    return by_claim


def _judged(claim: Data, slow: list[Times], fast: list[Times]) -> Data:
    shared = set.intersection(*map(set, slow + fast))
    if len(shared) > 1:
        ratios = [sum(c[n] for c in slow) / sum(c[n] for c in fast) for n in shared]
    else:
        ratios = [_total(slow) / _total(fast)]
    ratio, low, high = _median(ratios)

    rule, published = claim.get("rule", "about"), claim["ratio"]
    verdict = _verdict(rule, published, ratio)
    boundary = 1 if rule == "about" else published
    is_in_doubt = (low or ratio / 1.25) <= boundary <= (high or ratio * 1.25)
    if verdict != "holds" and (rule, published) != ("about", 1) and is_in_doubt:
        verdict = "too close"
    return dict(verdict=verdict, ratio=ratio, low=low, high=high, passes=len(ratios))


def _total(side: list[Times]) -> float:
    return sum(statistics.median(times.values()) for times in side)


def _verdict(rule: str, published: float, ratio: float) -> str:
    if rule == "at least":
        return "holds" if ratio >= published else "differs"
    if rule == "at most":
        return "holds" if ratio <= published else "differs"
    if published == 1:
        return "holds" if 0.8 <= ratio <= 1.25 else "differs"
    if 0.5 <= ratio / published <= 2 and 0.5 <= math.log(ratio) / math.log(published) <= 2:
        return "holds"
    return "reversed" if (ratio < 1) != (published < 1) else "direction only"


def _median(values: list[float]) -> tuple[float, float | None, float | None]:
    """Return the median and the sign test's 95% interval."""
    ordered, n = sorted(values), len(values)
    if n == 1:
        return ordered[0], None, None
    trim = 0
    while sum(math.comb(n, k) for k in range(trim + 2)) / 2**n <= 0.025:
        trim += 1
    return statistics.median(ordered), ordered[trim], ordered[-1 - trim]
