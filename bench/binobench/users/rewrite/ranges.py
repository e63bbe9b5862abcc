"""Find the ranges of inputs over which a function gives a tree's prices. Pure but for `agrees`.

Each term has a ladder of values. A range grows from the middle of its ladder until the function
differs. Then the corners are tried, with zero rates and yields in each combination, and seeded
points inside. Where one differs, a range is narrowed until none does.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence

Point = dict[str, float]  # by term, with the strike as "strike" and spot / strike as "moneyness"
Ranges = dict[str, tuple[float, float]]
Ladders = dict[str, list[float]]

MIDDLE: Point = {
    "strike": 100.0,
    "moneyness": 0.95,
    "expiry": 1.0,
    "rate": 0.05,
    "dividend_yield": 0.02,
    "volatility": 0.3,
    "steps": 25,
}
LADDERS: Ladders = {
    "strike": [0.01, 1, 10, 1000, 1e5],
    "moneyness": [0.2, 0.5, 0.8, 1, 1.25, 2, 5],
    "expiry": [1 / 365, 0.02, 0.1, 0.5, 2, 3, 5, 10],
    "rate": [-0.02, -0.005, 0, 1e-4, 0.01, 0.1, 0.25],
    "dividend_yield": [0, 1e-4, 0.01, 0.05, 0.1, 0.2],
    "volatility": [0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 1, 1.5],
    "steps": [1, 2, 3, 4, 5, 6, 10, 11, 16, 26, 50, 51, 100, 201, 400, 500, 800, 1001, 2000, 3001],
}
INSIDE = 60  # seeded points
CHEAP_STEPS = 26  # the most at which many points are tried
MOST_NARROWINGS = 12


def ladders(numbers: dict[str, Sequence[float]], most_steps: int, takes_yield: bool) -> Ladders:
    """Add to each ladder the numbers in the function's source, and a value on either side."""
    found = {}
    for term, ladder in LADDERS.items():
        near = [
            value
            for number in numbers.get(term, ())
            for value in (_around_steps(number) if term == "steps" else _around(number))
        ]
        most = min(ladder[-1], most_steps) if term == "steps" else ladder[-1]
        found[term] = sorted(
            {MIDDLE[term], *(v for v in (*ladder, *near) if ladder[0] <= v <= most)}
        )
    if not takes_yield:
        found["dividend_yield"] = [0.0]
    return found


def find(agrees: Callable[[Point], bool], ladders: Ladders) -> Ranges | None:
    """Return the ranges, or None if it differs even in the middle, or narrowing does not end."""
    middle = {
        term: MIDDLE[term] if MIDDLE[term] in ladder else ladder[0]
        for term, ladder in ladders.items()
    }
    if not agrees(middle):
        return None
    widest = {term: _agreeing(agrees, middle, term, ladder) for term, ladder in ladders.items()}

    def first_difference(rungs: Ladders) -> Point | None:
        return next((point for point in _probes(rungs, middle) if not agrees(point)), None)

    rungs, narrowings = dict(widest), 0
    while point := first_difference(rungs):
        narrowings += 1
        if narrowings > MOST_NARROWINGS or not _narrow(agrees, rungs, middle, point):
            return None
    for term in rungs:  # a later cut may have made an earlier one needless
        if rungs[term] != widest[term] and not first_difference(rungs | {term: widest[term]}):
            rungs[term] = widest[term]
    return {term: (ladder[0], ladder[-1]) for term, ladder in rungs.items()}


def _around(number: float) -> list[float]:
    return [float(f"{value:.6g}") for value in (number * 0.999, number, number * 1.001, -number)]


def _around_steps(number: float) -> list[float]:
    return [int(number) - 1, int(number), int(number) + 1] if number.is_integer() else []


def _agreeing(
    agrees: Callable[[Point], bool], middle: Point, term: str, ladder: list[float]
) -> list[float]:
    """Climb from the middle in each direction, as far as it agrees."""

    def climb(values: list[float]) -> list[float]:
        return list(itertools.takewhile(lambda value: agrees(middle | {term: value}), values))

    below = climb([value for value in reversed(ladder) if value < middle[term]])
    above = climb([value for value in ladder if value > middle[term]])
    return [*reversed(below), middle[term], *above]


def _probes(rungs: Ladders, middle: Point) -> Iterator[Point]:
    cheap = rungs | {"steps": [n for n in rungs["steps"] if n <= CHEAP_STEPS]}
    ends = {term: {ladder[0], ladder[-1]} for term, ladder in cheap.items()}
    ends["steps"] = {cheap["steps"][0], min(cheap["steps"], key=lambda n: abs(n - 10))}
    if 0 in rungs["rate"]:
        ends["rate"].add(0)
    for corner in itertools.product(*map(sorted, ends.values())):
        yield dict(zip(ends, corner, strict=True))

    draw = random.Random(1979)
    for _ in range(INSIDE):
        yield {term: draw.choice(ladder) for term, ladder in cheap.items()}
        between = {
            term: draw.uniform(*sorted(draw.choices(ladder, k=2))) for term, ladder in cheap.items()
        }
        yield between | {"steps": math.ceil(between["steps"])}
    # Rounding and overflow are at their worst on the widest of the larger trees.
    widest = {term: rungs[term][-1] for term in ("strike", "expiry", "volatility")}
    yield middle | widest | {"steps": max(n for n in rungs["steps"] if n <= 500)}


def _narrow(agrees: Callable[[Point], bool], rungs: Ladders, middle: Point, point: Point) -> bool:
    """Cut one ladder short of the point: that of a term which alone is to blame, if one is."""
    moved = [term for term in rungs if point[term] != middle[term]]
    to_blame = [term for term in moved if agrees(point | {term: middle[term]})] or moved

    def loss(term: str) -> tuple[bool, float]:
        """A zero rate or yield is the last thing to give up."""
        kept = _short_of(rungs[term], point[term], middle[term])
        return 0 in rungs[term] and 0 not in kept, 1 - len(kept) / len(rungs[term])

    if not to_blame:
        return False
    term = min(to_blame, key=loss)
    rungs[term] = _short_of(rungs[term], point[term], middle[term])
    return True


def _short_of(ladder: list[float], value: float, middle: float) -> list[float]:
    return [rung for rung in ladder if (rung < value if value > middle else rung > value)]
