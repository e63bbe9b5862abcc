"""A study's tables, and the table of every pricer's growth, compile time and memory."""

import math
import re

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.results.descriptions import Description, Published
from binobench.results.model import FORMS, Case, CaseId, Row, Run
from binobench.table import Cell, Table
from binobench.text import TIMES, duration, rounded, size

MOST_SIZES = 12  # on a terminal


def ratio_cell(ratio: Estimate | None) -> Cell:
    if not ratio:
        return Cell()
    cell = Cell(rounded(ratio.value) + TIMES, ratio.value, "one pass", unit="ratio")
    if not (ratio.low and ratio.high):
        return cell
    interval = f"{rounded(ratio.low)} to {rounded(ratio.high)}" + (
        ", two passes" if ratio.is_thin else ""
    )
    return cell._replace(detail=interval, interval=(ratio.low, ratio.high))


def time_cell(case: Case | None) -> Cell:
    if not case:
        return Cell()
    if not case.seconds:
        return Cell("not reached" if case.status == "pending" else case.status, style=case.status)
    cell = estimate_cell(queries.time_of(case))
    return cell if queries.is_settled(case) else cell._replace(text=f"~{cell.text}")


def estimate_cell(time: Estimate) -> Cell:
    cell = seconds_cell(time.value)._replace(detail="one pass")
    if not (time.low and time.high):
        return cell
    return cell._replace(
        detail=f"{duration(time.low)} to {duration(time.high)}", interval=(time.low, time.high)
    )


def seconds_cell(seconds: float | None) -> Cell:
    return Cell(duration(seconds), float(seconds), unit="s") if seconds else Cell()


def bytes_cell(count: int | None, steps: int | None) -> Cell:
    return Cell() if count is None else Cell(size(count), count, f"at M = {steps}", unit="bytes")


def count_cell(count: int) -> Cell:
    return Cell(f"{count:,}", count)


def pricer_cell(run: Run, name: str) -> Cell:
    is_users = run.pricers[name].origin == "user"
    link = source_id(run, name) if is_users or run.pricers[name].source else ""
    return Cell(name, detail="yours" if is_users else "", link=link)


def source_id(run: Run, name: str) -> str:
    """A user's name may hold anything, so it is kept out of the page's ids."""
    if run.pricers[name].origin == "user":
        return f"source-yours-{queries.named(run, 'user').index(name) + 1}"
    return f"source-{name}"


def published_speed_up(study: Description, case: Case, first: Case) -> float | None:
    own, other = _published(study, case), _published(study, first)
    if own.relative and other.relative:
        return other.relative / own.relative
    return other.seconds / own.seconds if own.seconds and other.seconds else None


def timings(run: Run, study: str, cases: list[Case], name: str, title: str) -> Table:
    """A row for each size and pricer, with its forms side by side."""
    description, baselines = run.descriptions[study], queries.baselines(run, study)
    forms = list(dict.fromkeys(case.form if case.form in FORMS else "" for case in cases))
    by_size, rows = sorted(cases, key=lambda case: case.steps), []
    for same in queries.grouped(by_size, lambda case: (case.steps, case.variant)).values():
        by_form = {case.form if case.form in FORMS else "": case for case in same}
        error = next((case.rms_error for case in same if case.seconds), None)
        uses_steps = error is None or run.pricers[same[0].variant].exponent != 0
        rows.append(
            [
                pricer_cell(run, same[0].variant),
                count_cell(same[0].steps) if uses_steps else Cell(),
                *_papers_cells(description, same, baselines),
                *(cell for form in forms for cell in _our_cells(by_form.get(form), baselines)),
                Cell() if error is None else Cell(f"{error:.2e}", error),
                Cell(_note(same)),
            ]
        )
    ours = [f"{form or 'own'} {what}" for form in forms for what in ("time", "speed-up")]
    columns = [
        "Pricer",
        "Steps",
        "Paper's time",
        "Paper's speed-up",
        *ours,
        description.error,
        "Note",
    ]
    over = over_what(run, study, cases)
    title += f" (speed-ups over {over})" if over else ""
    return Table(name, title + unsettled_key(cases), columns, rows, keys=2).without_empty_columns()


def unsettled_key(cases: list[Case]) -> str:
    return ". A time with ~ has not settled" if any(map(queries.doubt, cases)) else ""


def against_peers(run: Run, study: str) -> Table:
    """How much faster than each peer we are, at an error no larger than its own."""

    def cells(case: Case) -> list[Cell]:
        error = Cell(f"{case.rms_error:.2e}", case.rms_error)
        steps = f"M = {case.steps:,}" if run.pricers[case.variant].exponent else ""
        return [pricer_cell(run, case.variant)._replace(detail=steps), error, time_cell(case)]

    rows = [
        [*cells(peer), *cells(ours), ratio_cell(queries.speed_up(ours, peer))]
        if ours
        else [*cells(peer), Cell("none as accurate"), Cell(), Cell(), Cell()]
        for peer, ours in queries.matches(run, study)
    ]
    columns = [
        "Other library",
        "Its error",
        "Its time",
        "Ours",
        "Our error",
        "Our time",
        "Our speed-up",
    ]
    title = "Our speed-up at an error no larger than the other library's. Under 1, it wins"
    return Table(f"{study}-peers", title, columns, rows)


def over_what(run: Run, study: str, cases: list[Case]) -> str:
    """The pricers that these cases' speed-ups are over."""
    baselines = queries.baselines(run, study)
    return " or ".join(dict.fromkeys(baselines[c.id].variant for c in cases if c.id in baselines))


def side_by_side(run: Run, study: str) -> Table:
    """A sweep as one table. A few variants each get a column; otherwise each size does."""
    cases, baselines = queries.cases_of(run, study), queries.baselines(run, study)
    names = list(dict.fromkeys(case.variant for case in cases))
    sizes = every = sorted({case.steps for case in cases})
    if len(every) > MOST_SIZES:
        sizes = [every[n * (len(every) - 1) // (MOST_SIZES - 1)] for n in range(MOST_SIZES)]
    contracts = {case.variant: case.option.contract for case in cases}
    is_mixed = len(set(contracts.values())) > 1

    def heading(name: str) -> str:
        return f"{name} ({contracts[name]})" if is_mixed else name

    def cell(case: Case | None) -> Cell:
        shown = time_cell(case)
        if case and case.id in baselines:
            ratio = ratio_cell(queries.speed_up(case, baselines[case.id]))
            return shown._replace(text=f"{shown.text} ({ratio.text})")
        return shown

    if len(names) <= 4 and all(case.form in FORMS for case in cases):
        columns = ["Form", "Steps", *map(heading, names)]
        forms = [form for form in FORMS if any(case.form == form for case in cases)]
        by_key = {(case.variant, case.form, case.steps): case for case in cases}
        rows = [
            [
                Cell(form),
                count_cell(steps),
                *(cell(by_key.get((name, form, steps))) for name in names),
            ]
            for form in forms
            for steps in sizes
        ]
    else:
        columns = ["Pricer", "Form", *(f"M = {steps:,}" for steps in sizes)]
        rows = [
            [
                Cell(heading(name)),
                Cell(form),
                *(cell({c.steps: c for c in own}.get(n)) for n in sizes),
            ]
            for (name, form), own in queries.grouped(cases, lambda c: (c.variant, c.form)).items()
        ]
    over = over_what(run, study, cases)
    title = "Time per price" + (f", and speed-up over {over}" if over else "")
    if sizes != every:
        title += f". These are {len(sizes)} of the {len(every)} sizes"
    return Table(
        "sweep", title + unsettled_key(cases), columns, rows, keys=2
    ).without_empty_columns()


def experiment(name: str, study: Description, rows: list[Row]) -> Table:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    plot = study.plot
    unit = re.search(r" \(.+\)$", plot.label) if plot else None

    def cell(row: Row, column: str) -> Cell:
        value = row.get(column, "")
        if isinstance(value, str):
            return Cell(value)
        return Cell("not finite") if value is None else Cell(f"{value:,.7g}", value)

    headings = [c + unit[0] if unit and plot and c != plot.x else c for c in columns]
    title = f"{study.title}: {plot.label}" if plot and not plot.points else study.title
    return Table(name, title, headings, [[cell(row, column) for column in columns] for row in rows])


def profiles(run: Run) -> Table:
    pairs, rows = queries.form_pairs(queries.swept(run)), []
    for name, profile in run.pricers.items():
        if profile.peak_bytes and profile.origin != "user":
            rows.append(
                [
                    pricer_cell(run, name),
                    Cell(f"O({profile.order})"),
                    *(
                        _doubling(run, name, form)
                        if profile.exponential
                        else exponent_cell(queries.growth(run, name, form))
                        for form in FORMS
                    ),
                    seconds_cell(profile.compile_s),
                    _repaid(profile.compile_s, [pair for pair in pairs if pair[0].variant == name]),
                    *(
                        bytes_cell(profile.peak_bytes.get(form), profile.memory_steps)
                        for form in FORMS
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


def exponent_cell(slope: float | None) -> Cell:
    return Cell() if slope is None else Cell(f"{slope:z.2f}", slope)


def _published(study: Description, case: Case) -> Published:
    given = (
        each for each in study.published if (each.variant, each.steps) == (case.variant, case.steps)
    )
    return next(given, Published(case.variant, case.steps))


def _papers_cells(
    study: Description, forms: list[Case], baselines: dict[CaseId, Case]
) -> tuple[Cell, Cell]:
    published = _published(study, forms[0])
    if published.never_ends:
        return Cell("never ends"), Cell()
    first = next((baselines[case.id] for case in forms if case.id in baselines), None)
    gain = published_speed_up(study, forms[0], first) if first else None
    return seconds_cell(published.seconds), Cell(
        rounded(gain) + TIMES, gain, unit="ratio"
    ) if gain else Cell()


def _our_cells(case: Case | None, baselines: dict[CaseId, Case]) -> tuple[Cell, Cell]:
    first = baselines.get(case.id) if case else None
    return time_cell(case), ratio_cell(queries.speed_up(case, first) if case and first else None)


def _note(forms: list[Case]) -> str:
    if len({case.reason for case in forms}) == 1:
        return forms[0].reason
    return ". ".join(f"{case.form}: {case.reason}" for case in forms if case.reason)


def _repaid(compile_s: float | None, pairs: list[tuple[Case, Case]]) -> Cell:
    """The calls after which compiling has paid for itself, at the size nearest 200 steps."""
    if not pairs or not compile_s:
        return Cell()
    plain, jit = min(pairs, key=lambda pair: abs(math.log(pair[0].steps / 200)))
    saved = queries.seconds_of(plain) - queries.seconds_of(jit)
    calls = math.ceil(compile_s / saved) if saved > 0 else None
    return Cell(f"{calls:,}" if calls else "never", calls, f"at M = {plain.steps:,}")


def _doubling(run: Run, name: str, form: str) -> Cell:
    """For an exponential pricer, the factor by which one more step multiplies the time."""
    own = [case for case in run.cases if (case.variant, case.form) == (name, form) and case.seconds]
    largest = max(own, key=lambda case: case.steps, default=None)
    smaller = [c for c in own if largest and c.study == largest.study and c.steps < largest.steps]
    if not (largest and smaller):
        return Cell()
    before = max(smaller, key=lambda case: case.steps)
    factor = queries.speed_up(before, largest).value ** (1 / (largest.steps - before.steps))
    return Cell(f"{factor:.2f}^M")
