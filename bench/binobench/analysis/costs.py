"""What a node of the tree costs: by a fit over a pricer's sizes, and in the papers' own times."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from binobench.analysis import queries
from binobench.option import Option
from binobench.results.descriptions import Description
from binobench.results.model import Run
from binobench.text import duration, rounded

LARGEST_STEPS = 4096  # past it, caches and page faults bend the curve


def fit(run: Run) -> None:
    """Fill in each piece of evidence that has times at enough sizes."""
    for evidence in run.evidence:
        profile = run.pricers[evidence.variant]
        times = {
            case.steps: queries.seconds_of(case)
            for case in run.cases
            if (case.variant, case.form) == (evidence.variant, evidence.form)
            if case.seconds and isinstance(case.option, Option) and case.steps <= LARGEST_STEPS
        }
        terms = 3 if profile.exponent is None else {0: 1, 1: 2, 2: 3}.get(profile.exponent, 0)  # type: ignore[call-overload]
        if terms and len(times) >= terms and not profile.exponential:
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
    for used in (list(c) for n in range(terms) for c in combinations(range(terms), n + 1)):
        costs = np.zeros(terms)
        costs[used] = np.linalg.lstsq(design[:, used], ones, rcond=None)[0]
        if min(costs) >= 0:
            fits.append(costs)
    return min(fits, key=lambda costs: float(np.linalg.norm(design @ costs - ones))).tolist()


class NodeCost(NamedTuple):
    """The seconds that one node takes in a loop, and inside an array operation."""

    paper: str
    system: str
    steps: int
    loop_s: float
    array_s: float | None
    is_ours: bool = True


def node_costs(run: Run, paper: str) -> list[NodeCost]:
    """Divide the paper's times, and ours for the same programs, by the nodes in the tree."""
    study, described = _study_of_nodes(run, paper)
    if not (described and (nodes := described.nodes)):
        return []
    theirs = _published_seconds(described)
    timed = queries.timed(run, study)
    option = timed[0].option if timed else None
    ours = {case.id[1:]: case for case in run.cases if case.seconds and case.option == option}
    ours |= {case.id[1:]: case for case in timed}
    sizes = [n for name, form, n in ours if (name, form) == (nodes.loop, "plain")]
    sizes = [n for n in sizes if (nodes.loop, n) in theirs or not nodes.system]
    if not sizes:
        return []
    # Best is a size that the control has too. Next is the largest that had several passes.
    steps = max(
        sizes,
        key=lambda n: (
            (nodes.lists, "plain", n) in ours,
            len(ours[nodes.loop, "plain", n].seconds) > 2,
            n,
        ),
    )
    count = steps * (steps + 1) / 2

    def our_s(name: str, form: str) -> float | None:
        case = ours.get((name, form, steps))
        return queries.seconds_of(case) if case else None

    rows = [
        (nodes.system, theirs.get((nodes.loop, steps)), theirs.get((nodes.array, steps)), False),
        ("Python", our_s(nodes.loop, "plain"), our_s(nodes.array, "plain"), True),
        ("Python, over lists", our_s(nodes.lists, "plain"), our_s(nodes.array, "plain"), True),
        ("numba", our_s(nodes.loop, "jit"), our_s(nodes.array, "jit"), True),
    ]
    return [
        NodeCost(paper, system, steps, loop_s / count, array_s and array_s / count, is_ours)
        for system, loop_s, array_s, is_ours in rows
        if loop_s
    ]


def account(run: Run, paper: str, about: set[str] | None = None) -> str:
    """Say what a node cost the paper and costs us, if its loop is among the programs `about`."""
    found, described = node_costs(run, paper), _study_of_nodes(run, paper)[1]
    if not (found and described and described.nodes):
        return ""
    if about and described.nodes.loop not in about:
        return ""
    said = [] if described.nodes.system else ["The paper gives no times."]
    shown = [each for each in found if "lists" not in each.system]
    first, *rest = shown[:2] if about else shown
    in_array = f" and {duration(first.array_s)} in an array operation" if first.array_s else ""
    said.append(
        f"At M = {first.steps:,}, a node {'costs' if first.is_ours else 'cost'} "
        f"{duration(first.loop_s)} in a loop{in_array} in {first.system}{_gain(first)}."
    )
    for each in rest:
        in_array = f" and {duration(each.array_s)}" if each.array_s else ""
        said.append(f"In {each.system} it costs {duration(each.loop_s)}{in_array}{_gain(each)}.")
    return " ".join(said)


def _gain(cost: NodeCost) -> str:
    return f", a ratio of {rounded(cost.loop_s / cost.array_s)}" if cost.array_s else ""


def _study_of_nodes(run: Run, paper: str) -> tuple[str, Description | None]:
    own = (each for each in run.descriptions.items() if each[1].section == paper and each[1].nodes)
    return next(own, ("", None))


def _published_seconds(study: Description) -> dict[tuple[str, int], float]:
    """A time given only as a ratio is worked out from one that is given both ways."""
    both = [(p.steps, p.seconds / p.relative) for p in study.published if p.seconds and p.relative]
    units = dict(reversed(both))
    found = {
        (p.variant, p.steps): p.seconds or (p.relative or 0) * units.get(p.steps, 0)
        for p in study.published
    }
    return {key: seconds for key, seconds in found.items() if seconds}
