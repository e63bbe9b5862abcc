"""A study's tables, and the table of every pricer's growth, compile time and memory."""

import math

from binobench.pricers.pricer import stated_exponent
from binobench.results import queries
from binobench.results.model import Case, Row, Run
from binobench.results.stats import Estimate
from binobench.studies.study import Study
from binobench.table import Cell, Table
from binobench.text import duration, figure, size

TIMES = "\N{MULTIPLICATION SIGN}"


def ratio_cell(ratio: Estimate | None) -> Cell:
    if not ratio:
        return Cell()
    if not (ratio.low and ratio.high):
        return Cell(figure(ratio.value) + TIMES, ratio.value, "no interval")
    interval = f"{figure(ratio.low)} to {figure(ratio.high)}"
    return Cell(figure(ratio.value) + TIMES, ratio.value, interval, (ratio.low, ratio.high))


def time_cell(case: Case | None) -> Cell:
    if not case:
        return Cell()
    if not case.seconds:
        return Cell("not reached" if case.status == "pending" else case.status, style=case.status)
    time = queries.time_of(case)
    if not (time.low and time.high):
        return Cell(duration(time.value), time.value, "timed once")
    interval = f"{duration(time.low)} to {duration(time.high)}"
    return Cell(duration(time.value), time.value, interval, (time.low, time.high))


def count_cell(count: int) -> Cell:
    return Cell(f"{count:,}", count)


def pricer_cell(run: Run, name: str) -> Cell:
    return Cell(name, link=f"source-{name}" if run.pricers[name].source else "")


def published_speed_up(study: Study, case: Case, first: Case) -> float | None:
    for times in (study.published_relative, study.published_s):
        own, other = (times.get((each.variant, each.steps), math.inf) for each in (case, first))
        if max(own, other) < math.inf:
            return other / own
    return None


def timings(run: Run, study: Study, cases: list[Case] | None = None, name: str = "") -> Table:
    """A row for each size and pricer, with its forms side by side."""
    cases = cases or [case for case in run.cases if case.study == study.name]
    by_size = sorted(cases, key=lambda case: case.steps)
    rows = []
    for same in queries.grouped(by_size, lambda case: (case.steps, case.variant)).values():
        forms = {queries.column(case): case for case in same}
        error = next((case.rms_error for case in same if case.seconds), None)
        rows.append(
            [
                pricer_cell(run, same[0].variant),
                count_cell(same[0].steps),
                *_papers_cells(study, same[0], cases),
                *_our_cells(forms.get("plain"), cases),
                *_our_cells(forms.get("jit"), cases),
                Cell() if error is None else Cell(f"{error:.2e}", error),
                Cell(_note(same)),
            ]
        )
    jit = "jit" if all(case.form in ("plain", "jit") for case in cases) else "jit or own"
    columns = [
        *("Pricer", "Steps", "Paper's time", "Paper's speed-up", "plain time", "plain speed-up"),
        *(f"{jit} time", f"{jit} speed-up", "RMS error", "Note"),
    ]
    over = "" if study.figure == "frontier" else f" (speed-ups over {cases[0].variant})"
    table = Table(f"{name or study.name}-timings", study.title + over, columns, rows)
    return table.without_empty_columns()


def _papers_cells(study: Study, case: Case, cases: list[Case]) -> tuple[Cell, Cell]:
    seconds = study.published_s.get((case.variant, case.steps))
    if seconds == math.inf:
        return Cell("never ends"), Cell()
    first = queries.baseline(case, cases)
    gain = published_speed_up(study, case, first) if first and first is not case else None
    return (
        Cell(duration(seconds), seconds) if seconds else Cell(),
        Cell(figure(gain) + TIMES, gain) if gain else Cell(),
    )


def _our_cells(case: Case | None, cases: list[Case]) -> tuple[Cell, Cell]:
    # Where errors differ, a ratio of times at equal steps would mislead.
    if case and case.seconds and case.rms_error is None:
        first = queries.baseline(case, cases)
        if first and first is not case:
            return time_cell(case), ratio_cell(queries.speed_up(case, first))
    return time_cell(case), Cell()


def _note(forms: list[Case]) -> str:
    if len({case.reason for case in forms}) == 1:
        return forms[0].reason
    return ". ".join(f"{case.form}: {case.reason}" for case in forms if case.reason)


def experiment(study: Study, rows: list[Row]) -> Table:
    columns = list(dict.fromkeys(name for row in rows for name in row))

    def cell(row: Row, name: str) -> Cell:
        value = row.get(name, "")
        if isinstance(value, str):
            return Cell(value)
        return Cell("not finite") if value is None else Cell(f"{value:,.7g}", value)

    return Table(
        study.name, study.title, columns, [[cell(row, c) for c in columns] for row in rows]
    )


def profiles(run: Run) -> Table:
    pairs, rows = queries.form_pairs(queries.timed(run, "sweep")), []
    for name, profile in run.pricers.items():
        if not profile.peak_bytes:
            continue
        exponential = profile.order == "2^M"
        stated = Cell(
            f"O({profile.order})", None if exponential else stated_exponent(profile.order)
        )
        slopes = [
            _doubling(run, name, form) if exponential else _slope(run, name, form)
            for form in ("plain", "jit")
        ]
        peaks = [profile.peak_bytes.get(form) for form in ("plain", "jit")]
        rows.append(
            [
                pricer_cell(run, name),
                stated,
                *slopes,
                Cell(duration(profile.compile_s), profile.compile_s)
                if profile.compile_s
                else Cell(),
                _repaid(profile.compile_s, [pair for pair in pairs if pair[0].variant == name]),
                *(
                    Cell() if n is None else Cell(size(n), n, f"at M = {profile.memory_steps}")
                    for n in peaks
                ),
            ]
        )
    columns = [
        *("Variant", "Stated order", "plain exponent", "jit exponent", "Cold compile time"),
        *("Calls that repay it", "plain peak memory", "jit peak memory"),
    ]
    return Table(
        "variants", "Growth, compile time and memory", columns, rows
    ).without_empty_columns()


def _repaid(compile_s: float | None, pairs: list[tuple[Case, Case]]) -> Cell:
    """The calls after which compiling has paid for itself, at the size nearest 200 steps."""
    if not pairs or not compile_s:
        return Cell()
    plain, jit = min(pairs, key=lambda pair: abs(math.log(pair[0].steps / 200)))
    saved = queries.time_of(plain).value - queries.time_of(jit).value
    calls = math.ceil(compile_s / saved) if saved > 0 else None
    return Cell(f"{calls:,}" if calls else "never", calls, f"at M = {plain.steps:,}")


def _slope(run: Run, name: str, form: str) -> Cell:
    slope = queries.growth(run, name, form)
    return Cell() if slope is None else Cell(f"{slope:z.2f}", slope)


def _doubling(run: Run, name: str, form: str) -> Cell:
    """For an exponential pricer, the factor by which one more step multiplies the time."""
    cases = [
        c for c in queries.timed(run, "cheong-programs") if (c.variant, c.form) == (name, form)
    ]
    if len(cases) < 2:
        return Cell()
    factor = queries.speed_up(cases[-2], cases[-1]).value ** (
        1 / (cases[-1].steps - cases[-2].steps)
    )
    return Cell(f"{factor:.2f}^M")
