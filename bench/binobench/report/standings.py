"""The ranking of users' pricers, as a table and in words."""

from binobench.report import tables
from binobench.results import causes, queries
from binobench.results.model import Run
from binobench.results.ranking import Entry, Ranking, beats
from binobench.table import Cell, Table
from binobench.text import duration, rounded

MOST_SUMMARISED = 3  # for more users than this, the table says it all


def table(run: Run, ranking: Ranking) -> Table:
    rows = [
        [
            tables.pricer_cell(run, case.variant),
            Cell(f"{entry.rank}{'=' * entry.is_tied}", entry.rank) if entry.rank else Cell(),
            Cell(case.form),
            Cell(case.status if case.status != "pending" else "not reached", style=case.status),
            tables.time_cell(case) if case.seconds else Cell(),
            tables.exponent_cell(entry.exponent),
            Cell() if entry.error is None else Cell(f"{entry.error:+.1e}", entry.error),
            Cell(case.reason),
        ]
        for entry in ranking.entries
        for case in [entry.case]
    ]
    columns = [
        "Pricer",
        "Rank",
        "Form",
        "Status",
        "Time",
        "Growth exponent",
        "Error in price",
        "Reason",
    ]
    title = f"Ranking at M = {ranking.steps:,}, where = marks a tie. {ranking.option}"
    return Table("ranking", title, columns, rows, is_wordy=True).without_empty_columns()


def sentences(run: Run, ranking: Ranking, name: str) -> list[str]:
    entry = next((each for each in ranking.entries if each.case.variant == name), None)
    if not entry or not entry.rank:
        return []
    case, field = entry.case, f"of {ranking.field} at M = {ranking.steps:,}"
    if not case.seconds:
        said = [f"{name} ranks {entry.rank} {field}, below all that were timed: {case.reason}."]
    else:
        tie = ", in a tie" * entry.is_tied
        time = duration(queries.seconds_of(case))
        said = [f"{name} ranks {entry.rank} {field}{tie}, taking {time} a price."]
        said += _behind_the_fastest(run, entry, ranking.entries[0])
    if entry.exponent is not None:
        said.append(
            f"Its growth exponent is {entry.exponent:.2f}: twice the steps take "
            f"{2**entry.exponent:.1f} times as long."
        )
    return said + _accuracy(run, name)


def _behind_the_fastest(run: Run, own: Entry, first: Entry) -> list[str]:
    best, case = first.case, own.case
    if not beats(best, case):
        return []
    gain = queries.speed_up(best, case).value
    cause = causes.between(
        run, (case.variant, case.form), (best.variant, best.form), case.steps, gain
    )
    said = f"The fastest, {best.variant} ({best.form}), is {rounded(gain)} times as fast."
    return [said] if cause.startswith(causes.UNEXPLAINED) else [said, cause]


def _accuracy(run: Run, name: str) -> list[str]:
    errors = [
        (case.rms_error, case) for case in run.cases if case.seconds and case.rms_error is not None
    ]
    own = [(error, case) for error, case in errors if case.variant == name]
    if not own:
        return []
    error, best = min(own, key=lambda pair: pair[0])
    said = (
        f"Within the time budget, its best accuracy was an RMS relative error of {error:.1e}, "
        f"in {duration(queries.seconds_of(best))} a price at M = {best.steps:,}."
    )
    as_good = (case for other, case in errors if other <= error and case.option == best.option)
    rival = min(as_good, key=queries.seconds_of)
    if not beats(rival, best):
        return [f"{said} Nothing here is as accurate in clearly less time."]
    return [
        f"{said} {rival.variant} is at least as accurate in {duration(queries.seconds_of(rival))}."
    ]
