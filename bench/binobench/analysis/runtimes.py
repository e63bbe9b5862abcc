"""Test the cost model: its errors, the gain from vectorising, and a paper's own times."""

import math
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from binobench.analysis import costs, queries
from binobench.analysis.costs import HIT, Prediction, factor_between
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import Published, RecordedCosts
from binobench.results.model import RUNTIMES, Case, Run
from binobench.text import listed

LACKING = "which this run did not measure"

Group = Literal["design", "test", "user"]


class Score(NamedTuple):
    times: int
    hits: int
    within_twice: int
    median_error: float
    worst: Prediction


class Growth(NamedTuple):
    """A time as a function of the number of steps."""

    fixed_s: float
    layer_s: float
    node_s: float

    def at(self, steps: int) -> float:
        return self.fixed_s + steps * self.layer_s + _nodes(steps) * self.node_s


class Gain(NamedTuple):
    """The speedup of slices over a loop, in one runtime and at one size."""

    form: str
    steps: int
    predicted: float
    measured: Estimate
    costs: RecordedCosts | None  # of a node in the loop, and of a layer and a node in the slices

    @property
    def runtime(self) -> str:
        return RUNTIMES[self.form]

    @property
    def error(self) -> float:
        return factor_between(self.predicted, self.measured.value)


class Crossover(NamedTuple):
    """The size from which slices beat the loop. It is None if they do not, up to `largest`."""

    form: str
    predicted: int | None
    measured: int | None
    smallest: int  # of the sizes timed. A crossover at this size may really be lower
    largest: int


class PapersTest(NamedTuple):
    """A paper's time, predicted from the same program's times at two other sizes."""

    published: Published
    growth: Growth

    @property
    def predicted_s(self) -> float:
        return self.growth.at(self.published.steps)


def trials(run: Run) -> list[Prediction]:
    """Return the predictions on which the model is judged, runtime by runtime."""
    order = list(RUNTIMES)
    predictions = costs.predictions(run, costs.study_of(run))
    return sorted(predictions, key=lambda trial: order.index(costs.runtime_of(trial.case.form)))


def unpredicted(run: Run) -> list[tuple[Case, str]]:
    """Return each program that was timed but has no prediction, with the reason."""
    name, by_form, reasons = costs.study_of(run), costs.tables(run), []
    counted = {(c.variant, c.steps): c for c in run.counts if c.study == name}
    for case in queries.timed(run, name):
        form, counts = costs.runtime_of(case.form), counted.get((case.variant, case.steps))
        if counts and counts.obstacle:
            reasons.append((case, counts.obstacle))
        elif counts and (rows := costs.unpriced(counts, form, by_form.get(form, {}))):
            runtime = RUNTIMES.get(form, form)
            reasons.append((case, f"needs the cost of {listed(rows, 3)} in {runtime}, {LACKING}"))
    return reasons


def group_of(run: Run, case: Case) -> Group:
    """Say whether the table's rows were chosen on this program, or the program tests them."""
    pricer, model = run.pricers[case.variant], costs.model_of(run)
    if pricer.user:
        return "user"
    return "design" if model and pricer.family == model.designed_on else "test"


def score(predictions: list[Prediction]) -> Score:
    errors = [prediction.error for prediction in predictions]
    return Score(
        times=len(errors),
        hits=sum(error <= HIT for error in errors),
        within_twice=sum(error <= 2 for error in errors),
        median_error=median(errors),
        worst=max(predictions, key=lambda prediction: prediction.error),
    )


def gains(run: Run) -> list[Gain]:
    """Return the gain in each runtime, at each size at which it was predicted and measured."""
    if not (model := costs.model_of(run)):
        return []
    predictions = costs.predictions(run)
    predicted_s = {prediction.case.id: prediction.predicted_s for prediction in predictions}
    rows = []
    for form in RUNTIMES:
        unit_costs = model.recorded.get(form)
        loop_growth = _growth(predictions, model.loop, form)
        slices_growth = _growth(predictions, model.slices, form)
        if loop_growth and slices_growth:
            unit_costs = RecordedCosts(loop_growth.node_s, *slices_growth[1:])
        for steps, (loop, slices) in _pairs(run, form, costs.study_of(run)).items():
            if loop.id in predicted_s and slices.id in predicted_s:
                predicted = predicted_s[loop.id] / predicted_s[slices.id]
            elif old := model.recorded.get(form):
                slices_s = Growth(0, old.statement_s, old.element_s).at(steps)
                predicted = _nodes(steps) * old.turn_s / slices_s
            else:
                continue
            rows.append(Gain(form, steps, predicted, queries.speed_up(slices, loop), unit_costs))
    return rows


def crossovers(run: Run) -> list[Crossover]:
    if not (model := costs.model_of(run)):
        return []
    predictions, rows = costs.predictions(run), []
    for form in RUNTIMES:
        loop, slices = (_growth(predictions, name, form) for name in (model.loop, model.slices))
        pairs = _pairs(run, form, costs.study_of(run), model.crossover_study)
        if loop and slices and pairs:
            measured = {n: queries.speed_up(pair[1], pair[0]).value for n, pair in pairs.items()}
            predicted = {n: loop.at(n) / slices.at(n) for n in range(min(pairs), max(pairs) + 1)}
            rows.append(
                Crossover(form, _crossing(predicted), _crossing(measured), min(pairs), max(pairs))
            )
    return rows


def papers_tests(run: Run) -> list[PapersTest]:
    """Solve for a layer's and a node's cost at a paper's outer sizes, and predict those between."""
    model, tests = costs.model_of(run), []
    published = model.papers_times if model else ()
    for first, *between, last in queries.grouped(published, lambda time: time.variant).values():
        counts = [(time.steps, _nodes(time.steps)) for time in (first, last)]
        layer_s, node_s = np.linalg.solve(counts, [first.seconds or 0, last.seconds or 0]).tolist()
        tests += [PapersTest(time, Growth(0, layer_s, node_s)) for time in between]
    return tests


def _nodes(steps: int) -> int:
    return steps * (steps + 1) // 2


def _pairs(run: Run, form: str, *studies: str) -> dict[int, tuple[Case, Case]]:
    """Return the loop's and the slices' cases, by size."""
    model = costs.model_of(run)
    assert model
    cases = [case for study in studies for case in queries.timed(run, study) if case.form == form]
    loop, slices = (
        {case.steps: case for case in cases if case.variant == name}
        for name in (model.loop, model.slices)
    )
    return {steps: (loop[steps], slices[steps]) for steps in sorted(loop.keys() & slices.keys())}


def _growth(predictions: list[Prediction], variant: str, form: str) -> Growth | None:
    """Extend the predictions to all sizes. These programs' counts are exactly quadratic in M."""
    seconds = {
        prediction.case.steps: prediction.predicted_s
        for prediction in predictions
        if (prediction.case.variant, prediction.case.form) == (variant, form)
    }
    if len(seconds) < 3:
        return None
    sizes = sorted(seconds)[-3:]
    counts = [(1, steps, _nodes(steps)) for steps in sizes]
    return Growth(*np.linalg.solve(counts, [seconds[steps] for steps in sizes]).tolist())


def _crossing(gain: dict[int, float]) -> int | None:
    """Return the size from which the gain stays above 1, interpolating in logarithms."""
    if gain[max(gain)] <= 1:
        return None
    for below, above in reversed(list(pairwise(sorted(gain)))):
        if gain[below] <= 1:
            share = math.log(gain[below]) / math.log(gain[below] / gain[above])
            return min(math.floor(below * (above / below) ** share) + 1, above)
    return min(gain)
