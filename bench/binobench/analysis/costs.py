"""Predict a program's time from its counted operations and a table of their costs.

    time = sum over operations of (calls * cost of a call + elements * cost of an element)

The method is Saavedra and Smith's: "Analysis of benchmark characteristics and benchmark performance
prediction", ACM Transactions on Computer Systems, 1996. Every cost comes from a microbenchmark, and
none is fitted to a tree.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from binobench.analysis import queries
from binobench.results.descriptions import CostModel, Operation
from binobench.results.evidence import CountedLine, Counts, Tally
from binobench.results.model import Case, Run

HIT = 1.25  # a prediction within this factor of the measurement is a hit

# The parts into which a predicted time is split.
PARTS = {
    "loops": "loop overhead",
    "indexing": "indexing",
    "scalars": "scalar arithmetic",
    "arrays": "overhead of array calls",
    "elements": "work on elements",
}

Split = dict[str, float]  # seconds, by part


class Cost(NamedTuple):
    operation: Operation
    call_s: float = 0.0
    element_s: float = 0.0


Table = dict[str, Cost]  # one runtime's, by the operation's name


class Priced(NamedTuple):
    split: Split
    lines: list[tuple[CountedLine, Split]]  # the slowest first


class Prediction(NamedTuple):
    case: Case
    split: Split
    lines: list[tuple[CountedLine, Split]]

    @property
    def predicted_s(self) -> float:
        return sum(self.split.values())

    @property
    def measured_s(self) -> float:
        return queries.seconds_of(self.case)

    @property
    def ratio(self) -> float:
        return self.predicted_s / self.measured_s

    @property
    def error(self) -> float:
        return factor_between(self.predicted_s, self.measured_s)


def factor_between(first: float, second: float) -> float:
    return max(first / second, second / first)


def study_of(run: Run) -> str:
    """Return the name of the study that measures the cost table, or "" if the run has none."""
    return next((name for name, study in run.descriptions.items() if study.cost_model), "")


def model_of(run: Run) -> CostModel | None:
    return run.descriptions[name].cost_model if (name := study_of(run)) else None


def runtime_of(form: str) -> str:
    """Return the form whose table prices a case. A user's pricer is counted only if it is plain."""
    return "plain" if form == "user" else form


def tables(run: Run) -> dict[str, Table]:
    """Return each runtime's table, by form. A row is left out if it could not be measured."""
    if not (model := model_of(run)):
        return {}
    by_form = queries.grouped(queries.timed(run, study_of(run)), lambda case: case.form)
    measured = {form: _table(model.operations, form, cases) for form, cases in by_form.items()}
    return {form: table for form, table in measured.items() if "start" in table}


def _table(operations: Iterable[Operation], form: str, cases: list[Case]) -> Table:
    table: Table = {}
    for operation in operations:
        if not (benchmark := operation.microbenchmarks.get(form)):
            continue
        if benchmark.same_as in table:
            table[operation.name] = table[benchmark.same_as]._replace(operation=operation)
        elif not (benchmark.same_as or benchmark.performs):
            table[operation.name] = Cost(operation)
        others = {row: count for row, count in benchmark.performs.items() if row != operation.name}
        timed = [case for case in cases if case.variant == operation.pricer]
        if len(timed) < (2 if operation.category == "arrays" else 1) or others.keys() - table:
            continue
        seconds = {}  # of one operation, by the length of its arrays
        for case in timed:
            others_s = sum(
                count * (table[row].call_s + case.steps * table[row].element_s)
                for row, count in others.items()
            )
            own_s = queries.seconds_of(case) - others_s
            seconds[case.steps] = own_s / benchmark.performs[operation.name]
        short, long = min(seconds), max(seconds)
        element_s = max(seconds[long] - seconds[short], 0) / max(long - short, 1)
        call_s = max(seconds[short] - short * element_s, 0)
        table[operation.name] = Cost(operation, call_s, element_s)
    return table


def unpriced(counts: Counts, form: str, table: Table) -> list[str]:
    """Name the operations of a call that the table lacks."""
    return sorted({"start"}.union(*_tallies(counts, form)) - table.keys())


def _tallies(counts: Counts, form: str) -> list[Tally]:
    return [line.compiled if form == "jit" else line.operations for line in counts.lines]


def price(counts: Counts, form: str, table: Table) -> Priced | None:
    """Return None if the call could not be counted, or if the table lacks one of its operations."""
    if counts.obstacle or unpriced(counts, form, table):
        return None
    splits = [_price(tally, table) for tally in _tallies(counts, form)]
    total = _price({"start": (1, 0)}, table)
    for split in splits:
        total = {part: total[part] + split[part] for part in PARTS}
    lines = sorted(zip(counts.lines, splits, strict=True), key=lambda pair: -sum(pair[1].values()))
    return Priced(total, lines)


def _price(tally: Tally, table: Table) -> Split:
    split = dict.fromkeys(PARTS, 0.0)
    for name, (calls, elements) in tally.items():
        split[table[name].operation.category] += calls * table[name].call_s
        split["elements"] += elements * table[name].element_s
    return split


def predictions(run: Run, study: str | None = None) -> list[Prediction]:
    """Predict each timed case whose operations were counted, in one study or in all."""
    by_form = tables(run)
    counted = {(counts.study, counts.variant, counts.steps): counts for counts in run.counts}
    return [
        Prediction(case, *priced)
        for case in run.cases
        if case.is_timed and study in (None, case.study)
        if (counts := counted.get((case.study, case.variant, case.steps)))
        if (priced := price(counts, case.form, by_form.get(runtime_of(case.form), {})))
    ]


def obstacles(run: Run) -> dict[str, str]:
    """Return why each pricer that the model was asked to predict has no prediction."""
    return {
        counts.variant: counts.obstacle for counts in run.counts if counts.study and counts.obstacle
    }


def operations_in(counts: Counts) -> Counter[str]:
    """Return how often an interpreter performs each operation."""
    calls = Counter[str]()
    for line in counts.lines:
        calls.update({name: total[0] for name, total in line.operations.items()})
    return calls


def line_shares(run: Run, variant: str, steps: int) -> list[tuple[CountedLine, float, str]]:
    """Return each line's share in plain Python, largest first, and what it is a share of."""
    counts = next((c for c in run.counts if (c.variant, c.steps) == (variant, steps)), None)
    if not counts:
        return []
    if priced := price(counts, "plain", tables(run).get("plain", {})):
        what = "predicted time"
        weights = [(line, sum(split.values())) for line, split in priced.lines]
    else:
        what = "operations"
        weights = [(line, sum(n for n, _ in line.operations.values())) for line in counts.lines]
    total = sum(weight for _, weight in weights)
    return [(line, weight / total, what) for line, weight in sorted(weights, key=lambda w: -w[1])]
