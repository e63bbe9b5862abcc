"""The cost model's tables."""

from binobench.analysis import costs, queries, runtimes
from binobench.analysis.costs import Cost, Prediction
from binobench.report import cells
from binobench.results.model import RUNTIMES, Run
from binobench.table import Cell, Table
from binobench.text import duration

GROUPS = {"design": "Higham's", "test": "the others", "user": "yours"}


def scores(run: Run) -> Table:
    trials = [t for t in runtimes.trials(run) if runtimes.group_of(run, t.case) != "user"]
    groups = queries.grouped(
        trials, lambda t: (RUNTIMES[t.case.form], GROUPS[runtimes.group_of(run, t.case)])
    )
    if len(groups) > 1:
        groups["All", "all"] = trials
    records = []
    for (runtime, programs), group in groups.items():
        score = runtimes.score(group)
        records.append(
            {
                "Runtime": Cell(runtime),
                "Programs": Cell(programs),
                "Times": cells.count_cell(score.times),
                "Within 25%": cells.count_cell(score.hits),
                "Within a factor of 2": cells.count_cell(score.within_twice),
                "Median error": Cell(f"{score.median_error - 1:.0%}", score.median_error - 1),
                "Worst factor": cells.number_of_times(score.worst.error),
            }
        )
    return Table.of("runtimes-errors", "How well the times are predicted", records, keys=2)


def operations(run: Run) -> Table:
    model, by_form = costs.model_of(run), costs.tables(run)
    records = [
        {"Operation": Cell(operation.title, detail=operation.name)}
        | {
            runtime: _cost_cell(by_form[form][operation.name])
            for form, runtime in RUNTIMES.items()
            if operation.name in by_form.get(form, ())
        }
        for operation in (model.operations if model else ())
    ]
    title = "The cost table. An array operation also has a cost for each element"
    return Table.of("runtimes-costs", title, records)


def _cost_cell(cost: Cost) -> Cell:
    text = duration(cost.call_s) if cost.call_s else "0"
    if cost.operation.category != "arrays" or cost.operation.name == "switch":
        return Cell(text, cost.call_s, unit="s")
    detail = f"plus {duration(cost.element_s)} each" if cost.element_s else ""
    return Cell(text, cost.call_s, detail, unit="s", facts={"element (s)": f"{cost.element_s:.4g}"})


def predictions(trials: list[Prediction], title: str) -> Table:
    records = [
        {
            "Program": Cell(trial.case.variant),
            "Runtime": Cell(RUNTIMES[costs.runtime_of(trial.case.form)]),
            "Steps": cells.count_cell(trial.case.steps),
            "Predicted": cells.seconds_cell(trial.predicted_s),
            "Measured": cells.time_cell(trial.case),
            "Ratio": cells.number_of_times(trial.ratio),
            "Verdict": _verdict(trial.error),
        }
        for trial in trials
    ]
    title = f"{title}. A hit is within a factor of 1.25"
    return Table.of("runtimes-predictions", title, records, keys=3, optional=("Runtime",))


def split(trials: list[Prediction]) -> Table:
    records = [
        {"Program": Cell(trial.case.variant)}
        | {
            label.capitalize(): cells.seconds_cell(trial.split[part])
            for part, label in costs.PARTS.items()
        }
        | {
            "Predicted": cells.seconds_cell(trial.predicted_s),
            "Measured": cells.time_cell(trial.case),
        }
        for trial in trials
    ]
    return Table.of("runtimes-split", "The predicted time of each part", records)


def gains(run: Run) -> Table:
    records = [
        {
            "Runtime": Cell(gain.runtime),
            "Steps": cells.count_cell(gain.steps),
            "Predicted": cells.number_of_times(gain.predicted),
            "Measured": cells.ratio_cell(gain.measured),
            "Verdict": _verdict(gain.error),
        }
        for gain in runtimes.gains(run)
    ]
    title = "The speedup of slices over a loop. A hit is within a factor of 1.25"
    return Table.of("runtimes-gains", title, records, keys=2)


def crossovers(run: Run) -> Table:
    def size(steps: int | None, crossover: runtimes.Crossover) -> Cell:
        if steps is None:
            return Cell(f"not up to {crossover.largest:,}")
        return Cell(f"{steps:,} or less" if steps == crossover.smallest else f"{steps:,}", steps)

    records = [
        {
            "Runtime": Cell(RUNTIMES[crossover.form]),
            "Predicted M": size(crossover.predicted, crossover),
            "Measured M": size(crossover.measured, crossover),
        }
        for crossover in runtimes.crossovers(run)
    ]
    return Table.of("runtimes-crossover", "The size from which slices beat the loop", records)


def papers_test(run: Run) -> Table:
    records = [
        {
            "Program": Cell(test.published.variant),
            "Steps": cells.count_cell(test.published.steps),
            "Each layer": cells.seconds_cell(test.growth.layer_s),
            "Each node": cells.seconds_cell(test.growth.node_s),
            "Predicted": cells.seconds_cell(test.predicted_s),
            "The paper's": cells.seconds_cell(test.published.seconds),
        }
        for test in runtimes.papers_tests(run)
    ]
    return Table.of("runtimes-table1", "The test on Table 1's own times", records, keys=2)


def _verdict(error: float) -> Cell:
    return Cell("hit", style="holds") if error <= costs.HIT else Cell("miss", style="differs")
