"""The ranking of users' pricers, as a table and in words."""

from dataclasses import replace

from binobench.analysis import causes, queries
from binobench.analysis.ranking import Entry, Ranking, beats
from binobench.report import tables
from binobench.results.model import Run
from binobench.table import Cell, Table
from binobench.text import duration, rounded

MOST_SUMMARISED = 3  # for more users than this, the table says it all


FEW = 8


def a_few(run: Run, ranking: Ranking) -> Table:
    """Show users' pricers, each with its neighbours, and the fastest and slowest of ours."""
    whole, entries = table(run, ranking), ranking.entries
    users = [n for n, each in enumerate(entries) if run.pricers[each.case.variant].origin == "user"]
    shown = {0, 1, ranking.field - 1, *(n + step for n in users for step in (-1, 0, 1))}
    rows = [row for n, row in enumerate(whole.rows) if n in shown]
    if len(entries) - len(users) <= FEW or len(rows) == len(entries):
        return whole
    title = f"{whole.title}. These are {len(rows)} of its {len(entries)} rows"
    return replace(whole, title=title, rows=rows)


def table(run: Run, ranking: Ranking) -> Table:
    rows = [
        [
            tables.pricer_cell(run, case.variant),
            Cell(f"{entry.rank}{'=' if entry.is_tied else ''}", entry.rank)
            if entry.rank
            else Cell(),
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
    title += tables.unsettled_key([entry.case for entry in ranking.entries])
    return Table(
        "ranking", title, columns, rows, is_wordy=True, about=f"{ranking.option}."
    ).without_empty_columns()


def sentences(run: Run, ranking: Ranking, name: str) -> list[str]:
    entry = next((each for each in ranking.entries if each.case.variant == name), None)
    if not entry or not entry.rank:
        return []
    case, field = entry.case, f"of {ranking.field} at M = {ranking.steps:,}"
    if not case.seconds:
        said = [
            f"{name} ranks below all {ranking.field} timed at M = {ranking.steps:,}: {case.reason}."
        ]
    else:
        tie = ", in a tie" if entry.is_tied else ""
        time = duration(queries.seconds_of(case))
        said = [f"{name} ranks {entry.rank} {field}{tie}, taking {time} a price."]
        if queries.doubt(case):
            said.append("Its time did not settle, so its rank may differ in another run.")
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
    return [said] if cause.evidence == "unexplained" else [said, cause.text]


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
        return [said]
    return [
        f"{said} {rival.variant} is at least as accurate in {duration(queries.seconds_of(rival))}."
    ]
