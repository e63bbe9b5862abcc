"""Predict what vectorising a tree gains in a runtime, from three costs of a kernel that is no tree.

With N = M (M + 1) / 2 nodes, a loop takes N turns. Slices take M statements and N elements. So the
gain should be N turn / (M statement + N element).
"""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import Kernels
from binobench.results.model import RUNTIMES, Case, Run

HIT = 1.25  # a prediction that is further off than this is a miss


class Costs(NamedTuple):
    turn_s: float
    statement_s: float
    element_s: float

    def gain(self, steps: int) -> float:
        nodes = steps * (steps + 1) / 2
        return nodes * self.turn_s / (steps * self.statement_s + nodes * self.element_s)


class Prediction(NamedTuple):
    form: str
    steps: int
    costs: Costs
    measured: Estimate

    @property
    def runtime(self) -> str:
        return RUNTIMES[self.form]

    @property
    def predicted(self) -> float:
        return self.costs.gain(self.steps)

    @property
    def miss(self) -> float:
        """The factor, 1 or more, between the prediction and the measurement."""
        return max(self.predicted / self.measured.value, self.measured.value / self.predicted)

    @property
    def is_hit(self) -> bool:
        return self.miss <= HIT

    @property
    def has_the_winner(self) -> bool:
        return (self.predicted > 1) == (self.measured.value > 1)


def study_of(run: Run) -> str | None:
    return next((name for name, study in run.descriptions.items() if study.kernels), None)


def predictions(run: Run) -> list[Prediction]:
    """Return one for each runtime and size at which all was timed, the slowest loop first."""
    study = study_of(run)
    kernels = run.descriptions[study].kernels if study else None
    if not (study and kernels):
        return []
    found = []
    for form, cases in queries.grouped(queries.timed(run, study), lambda case: case.form).items():
        costs = _costs(kernels, cases)
        slices = {case.steps: case for case in cases if case.variant == kernels.slices}
        for loop in cases:
            if costs and loop.variant == kernels.loop and loop.steps in slices:
                gain = queries.speed_up(slices[loop.steps], loop)
                found.append(Prediction(form, loop.steps, costs, gain))
    return sorted(found, key=lambda each: (-each.costs.turn_s, each.steps))


def at_one_size(found: list[Prediction], near: int = 256) -> list[Prediction]:
    steps = min((each.steps for each in found), key=lambda n: abs(n - near), default=0)
    return [each for each in found if each.steps == steps]


def _costs(kernels: Kernels, cases: list[Case]) -> Costs | None:
    once = {case.variant: queries.seconds_of(case) / case.steps for case in cases}
    if not {kernels.turn, kernels.short_statement, kernels.long_statement} <= once.keys():
        return None
    short_s, long_s = once[kernels.short_statement], once[kernels.long_statement]
    element_s = max(long_s - short_s, 0) / (kernels.long - kernels.short)
    statement_s = max(short_s - kernels.short * element_s, 0)
    return Costs(once[kernels.turn] / kernels.long, statement_s, element_s)
