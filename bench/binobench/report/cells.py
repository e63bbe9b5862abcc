"""Format times, ratios and names as table cells."""

from collections.abc import Callable

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.model import RUNTIMES, SINGLE_FORMS, Case, Run
from binobench.table import UNKNOWN, Cell
from binobench.text import TIMES, duration, rounded, size

WIDEST_PERCENTAGE = 0.5  # a wider interval is too lopsided for ±, so its ends are given


def form_name(form: str) -> str:
    return form if form in ("plain", "jit") else RUNTIMES.get(form, form)


def runtime_name(form: str) -> str:
    """Return a name for a form that needs no explanation, for a figure or a sentence."""
    return {"plain": "plain Python", "jit": "numba"}.get(form) or form_name(form)


def case_name(case: Case) -> str:
    return case.variant if case.form in SINGLE_FORMS else f"{case.variant} ({form_name(case.form)})"


def uncertainty(estimate: Estimate, format: Callable[[float], str] = rounded) -> str:
    """Describe a confidence interval, such as `± 3%` or, if it is very wide, `(2.10 to 9.50)`."""
    if not (estimate.low and estimate.high):
        return UNKNOWN
    if estimate.uncertainty > WIDEST_PERCENTAGE:
        return f"({format(estimate.low)} to {format(estimate.high)})"
    return f"± {max(estimate.uncertainty, 0.01):.0%}"


def ratio_text(ratio: Estimate) -> str:
    return ratio_cell(ratio).full_text


def ratio_cell(ratio: Estimate | None) -> Cell:
    return _with_interval(number_of_times(ratio.value), ratio, rounded) if ratio else Cell()


def speed_up_cell(case: Case | None, over: Case | None) -> Cell:
    if not (case and over and case.is_timed and over.is_timed):
        return Cell()
    facts = {"baseline": f"{over.variant} ({over.form})"}
    return ratio_cell(queries.speed_up(case, over))._replace(facts=facts)


def number_of_times(ratio: float | None) -> Cell:
    return Cell(rounded(ratio) + TIMES, ratio, unit="ratio") if ratio else Cell()


def time_cell(case: Case | None) -> Cell:
    if not case:
        return Cell()
    return estimate_cell(queries.time_of(case)) if case.is_timed else status_cell(case)


def status_cell(case: Case) -> Cell:
    return Cell("not reached" if case.status == "pending" else case.status, style=case.status)


def estimate_cell(time: Estimate) -> Cell:
    return _with_interval(seconds_cell(time.value), time, duration)


def seconds_cell(seconds: float | None) -> Cell:
    return Cell(duration(seconds), float(seconds), unit="s") if seconds else Cell()


def bytes_cell(count: int | None, steps: int | None) -> Cell:
    return Cell() if count is None else Cell(size(count), count, f"at M = {steps}", unit="bytes")


def count_cell(count: int) -> Cell:
    return Cell(f"{count:,}", count)


def error_cell(error: float | None) -> Cell:
    return Cell() if error is None else Cell(f"{error:.2e}", error, is_scientific=True)


def exponent_cell(slope: float | None) -> Cell:
    return Cell() if slope is None else Cell(f"{slope:z.2f}", slope)


def pricer_cell(run: Run, name: str) -> Cell:
    is_users = run.pricers[name].origin == "user"
    link = source_id(run, name) if is_users or run.pricers[name].source else ""
    return Cell(name, detail="yours" if is_users else "", link=link)


def source_id(run: Run, name: str) -> str:
    """Return the id of a pricer's source on the page. A user's name is not safe as an id."""
    users = queries.named(run, "user")
    return f"source-yours-{users.index(name) + 1}" if name in users else f"source-{name}"


def _with_interval(cell: Cell, estimate: Estimate, format: Callable[[float], str]) -> Cell:
    return cell._replace(
        uncertainty=uncertainty(estimate, format),
        interval=(estimate.low, estimate.high) if estimate.low and estimate.high else None,
        detail={1: "one pass", 2: "two passes"}.get(estimate.passes, ""),
    )
