"""The cells that tables share."""

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.model import RUNTIMES, Case, Run
from binobench.table import Cell
from binobench.text import TIMES, duration, rounded, size


def form_name(form: str) -> str:
    return form if form in ("plain", "jit") else RUNTIMES.get(form, form)


def ratio_cell(ratio: Estimate | None) -> Cell:
    if not ratio:
        return Cell()
    cell = number_of_times(ratio.value)
    if not (ratio.low and ratio.high):
        return cell._replace(detail="one pass")
    interval = f"{rounded(ratio.low)} to {rounded(ratio.high)}"
    detail = f"{interval}, two passes" if ratio.is_thin else interval
    return cell._replace(detail=detail, interval=(ratio.low, ratio.high))


def speed_up_cell(case: Case | None, over: Case | None) -> Cell:
    if not (case and over and case.is_timed and over.is_timed):
        return Cell()
    cell = ratio_cell(queries.speed_up(case, over))
    facts = {"baseline": f"{over.variant} ({over.form})"}
    return _marked(
        cell._replace(facts=facts), queries.is_settled(case) and queries.is_settled(over)
    )


def number_of_times(ratio: float | None) -> Cell:
    return Cell(rounded(ratio) + TIMES, ratio, unit="ratio") if ratio else Cell()


def time_cell(case: Case | None) -> Cell:
    if not case:
        return Cell()
    if not case.is_timed:
        return status_cell(case)
    return _marked(estimate_cell(queries.time_of(case)), queries.is_settled(case))


def status_cell(case: Case) -> Cell:
    return Cell("not reached" if case.status == "pending" else case.status, style=case.status)


def estimate_cell(time: Estimate) -> Cell:
    cell = seconds_cell(time.value)
    if not (time.low and time.high):
        return cell._replace(detail="one pass")
    detail = f"{duration(time.low)} to {duration(time.high)}"
    return cell._replace(detail=detail, interval=(time.low, time.high))


def seconds_cell(seconds: float | None) -> Cell:
    return Cell(duration(seconds), float(seconds), unit="s") if seconds else Cell()


def bytes_cell(count: int | None, steps: int | None) -> Cell:
    return Cell() if count is None else Cell(size(count), count, f"at M = {steps}", unit="bytes")


def count_cell(count: int) -> Cell:
    return Cell(f"{count:,}", count)


def error_cell(error: float | None) -> Cell:
    return Cell() if error is None else Cell(f"{error:.2e}", error)


def exponent_cell(slope: float | None) -> Cell:
    return Cell() if slope is None else Cell(f"{slope:z.2f}", slope)


def pricer_cell(run: Run, name: str) -> Cell:
    is_users = run.pricers[name].origin == "user"
    link = source_id(run, name) if is_users or run.pricers[name].source else ""
    return Cell(name, detail="yours" if is_users else "", link=link)


def source_id(run: Run, name: str) -> str:
    """A user's name may hold anything, so it is kept out of the page's ids."""
    users = queries.named(run, "user")
    return f"source-yours-{users.index(name) + 1}" if name in users else f"source-{name}"


def unsettled_key(cases: list[Case]) -> str:
    return ". A figure with ~ has not settled" if any(map(queries.doubt, cases)) else ""


def _marked(cell: Cell, is_settled: bool) -> Cell:
    facts = cell.facts | {"settled": "yes" if is_settled else "no"}
    return cell._replace(text=cell.text if is_settled else f"~{cell.text}", facts=facts)
