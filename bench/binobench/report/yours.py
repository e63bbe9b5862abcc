"""Where each user's pricer stands among ours."""

from dataclasses import dataclass

from binobench.report.tables import pricer_cell, ratio_cell, time_cell
from binobench.results import queries
from binobench.results.model import Case, Run
from binobench.table import Cell, Table
from binobench.text import duration, figure


@dataclass(frozen=True)
class Standing:
    name: str
    sentences: list[str]
    ranking: Table


def standings(run: Run) -> list[Standing]:
    timed = {case.variant for case in queries.timed(run, "sweep")}
    return [_standing(run, name, n) for n, name in enumerate(run.request.users, 1) if name in timed]


def _standing(run: Run, name: str, number: int) -> Standing:
    sweep = queries.timed(run, "sweep")
    sizes = [case for case in sweep if case.variant == name]
    # The largest size at which our plain loops are still in the race.
    own = max(
        (case for case in sizes if case.steps <= 1000), key=lambda c: c.steps, default=sizes[0]
    )
    field = sorted(
        (case for case in sweep if case.steps == own.steps), key=lambda c: queries.time_of(c).value
    )
    rank = next(place for place, case in enumerate(field, 1) if case is own)
    sentences = [
        f"{name} ranks {rank} of {len(field)} at M = {own.steps:,}, taking "
        f"{duration(queries.time_of(own).value)} a price."
    ]
    if rank > 1:
        gain = figure(queries.speed_up(field[0], own).value)
        sentences.append(
            f"The fastest, {field[0].variant} ({field[0].form}), is {gain} times as fast."
        )
    if (slope := queries.growth(run, name, "user")) is not None:
        sentences.append(
            f"Its growth exponent is {slope:.2f}: twice the steps take {2**slope:.1f} "
            "times as long."
        )
    sentences += _accuracy(name, queries.timed(run, "accuracy-no-yield"))

    rows = [
        [
            Cell(str(place), place),
            pricer_cell(run, case.variant),
            Cell(case.form),
            time_cell(case),
            ratio_cell(None if case is own else queries.speed_up(case, own)),
            Cell(run.pricers[case.variant].idea),
        ]
        for place, case in enumerate(field[:rank], 1)
    ]
    columns = ["Rank", "Pricer", "Form", "Time", "Speed-up over yours", "The idea behind it"]
    return Standing(
        name,
        sentences,
        Table(f"yours-{number}", f"What beats {name} at M = {own.steps:,}", columns, rows),
    )


def _accuracy(name: str, cases: list[Case]) -> list[str]:
    errors = [(case.rms_error, case) for case in cases if case.rms_error is not None]
    own = [(error, case) for error, case in errors if case.variant == name]
    if not own:
        return []
    error, best = min(own, key=lambda pair: pair[0])
    said = (
        f"Within the time budget, its best accuracy was an RMS relative error of {error:.1e}, "
        f"in {duration(queries.time_of(best).value)} a price at M = {best.steps:,}."
    )
    rival = min(
        (case for other, case in errors if other <= error), key=lambda c: queries.time_of(c).value
    )
    if rival is best:
        return [f"{said} Nothing here is as accurate in less time."]
    return [
        f"{said} {rival.variant} is at least as accurate in "
        f"{duration(queries.time_of(rival).value)}."
    ]
