"""What a call, a layer and a node cost, by a fit over a pricer's sizes."""

from itertools import combinations

import numpy as np

from binobench.analysis import queries
from binobench.option import Option
from binobench.results.model import Run

LARGEST_STEPS = 4096  # past it, caches and page faults bend the curve


def fit(run: Run) -> None:
    """Fill in each piece of evidence that has times at enough sizes."""
    for evidence in run.evidence:
        profile = run.pricers[evidence.variant]
        times = {
            case.steps: queries.seconds_of(case)
            for case in run.cases
            if (case.variant, case.form) == (evidence.variant, evidence.form)
            if case.is_timed and isinstance(case.option, Option) and case.steps <= LARGEST_STEPS
        }
        order = 2 if profile.exponent is None else profile.exponent  # a user's is taken for a tree
        terms = int(order) + 1
        if order in (0, 1, 2) and len(times) >= terms and not profile.exponential:
            costs = [float(f"{cost:.3g}") for cost in least_squares(times, terms)]
            evidence.fixed_s, evidence.per_layer_s, evidence.per_node_s = [*costs, None, None][:3]


def least_squares(times: dict[int, float], terms: int) -> list[float]:
    """Fit the first so many of a, b and c in a + b M + c M (M + 1) / 2. None is negative.

    Errors are relative, so that each size counts alike.
    """
    steps, seconds = np.array(list(times), float), np.array(list(times.values()))
    counts = np.stack([np.ones_like(steps), steps, steps * (steps + 1) / 2], axis=1)
    design, ones = counts[:, :terms] / seconds[:, None], np.ones(len(steps))
    fits = []
    subsets = [
        list(each) for count in range(terms) for each in combinations(range(terms), count + 1)
    ]
    for used in subsets:
        costs = np.zeros(terms)
        costs[used] = np.linalg.lstsq(design[:, used], ones, rcond=None)[0]
        if min(costs) >= 0:
            fits.append(costs)
    return min(fits, key=lambda costs: float(np.linalg.norm(design @ costs - ones))).tolist()
