"""Build each study's tables, and the table of every variant's growth, compile time and memory."""

import math
import re
from collections.abc import Iterable

from binobench.analysis import queries
from binobench.report import cells
from binobench.results.descriptions import Description, Published, Speed
from binobench.results.model import FORMS, SINGLE_FORMS, Case, CaseId, Run, TableRow
from binobench.table import Cell, Table

Record = dict[str, Cell]


def published(study: Description, variant: str, steps: int) -> Published:
    given = (entry for entry in study.published if (entry.variant, entry.steps) == (variant, steps))
    return next(given, Published(variant, steps))


def published_speed_up(study: Description, case: Case, over: Case) -> float | None:
    """Return the paper's speedup for the same two programs and sizes, if it gives one."""
    after = published(study, case.variant, case.steps)
    before = published(study, over.variant, over.steps)
    if after.relative and before.relative:
        return before.relative / after.relative
    return before.seconds / after.seconds if after.seconds and before.seconds else None


def over_what(
    run: Run, study: str, cases: Iterable[Case], baselines: dict[CaseId, Case] | None = None
) -> str:
    """Describe the baseline of these cases' speedups, or return "" if they have none."""
    baselines = baselines or queries.baselines(run, study)
    bases = [baselines[case.id] for case in cases if case.id in baselines]
    if bases and run.descriptions[study].changes:
        return "the program in the row above"
    if len({(base.variant, base.form) for base in bases}) == 1:
        return cells.case_name(bases[0])
    names = " or ".join(dict.fromkeys(base.variant for base in bases))
    return f"{names} in the same form" if len({base.form for base in bases}) > 1 else names


def in_row_order(study: Description, cases: Iterable[Case]) -> list[Case]:
    """Sort cases by size. If each program changes one thing, any added pricers go last."""
    place = {name: number for number, name in enumerate(study.changes)}
    return sorted(cases, key=lambda case: (case.steps, place.get(case.variant, len(place))))


def timings(
    run: Run,
    study: str,
    cases: list[Case],
    name: str,
    title: str,
    baselines: dict[CaseId, Case] | None = None,
) -> Table:
    """Return a row for each size and pricer, with a time and a speedup for each form."""
    description, baselines = run.descriptions[study], baselines or queries.baselines(run, study)

    def column_group(case: Case) -> str:
        if description.figure == "bars":  # the same columns as the figure's panels
            return cells.form_name(queries.comparable_form(run, case))
        return "own" if case.form in SINGLE_FORMS else cells.form_name(case.form)

    groups = list(dict.fromkeys(map(column_group, cases)))
    rows = queries.grouped(in_row_order(description, cases), lambda c: (c.steps, c.variant))
    records = []
    for forms in rows.values():
        first, by_group = forms[0], {column_group(case): case for case in forms}
        error = next((case.rms_error for case in forms if case.is_timed), None)
        uses_steps = error is None or run.pricers[first.variant].exponent != 0
        base = next((baselines[case.id] for case in forms if case.id in baselines), None)
        record = {
            "Pricer": cells.pricer_cell(run, first.variant),
            "Steps": cells.count_cell(first.steps) if uses_steps else Cell(),
            "Paper's time": _papers_time(published(description, first.variant, first.steps)),
            "Paper's speedup": cells.number_of_times(
                published_speed_up(description, first, base) if base else None
            ),
        }
        for group in groups:
            case = by_group.get(group)
            record[f"{group} time"] = cells.time_cell(case)
            record[f"{group} speedup"] = cells.speed_up_cell(case, case and baselines.get(case.id))
        note = _note(forms)
        if base and description.changes and first.variant not in description.changes:
            note = f"its speedup is relative to {base.variant}. {note}".strip()
        records.append(record | {description.error: cells.error_cell(error), "Note": Cell(note)})

    over = over_what(run, study, cases, baselines)
    has_one_size = len({case.steps for case in cases}) == 1
    optional = ["Paper's time", *(["Steps"] if has_one_size else [])]
    optional += [f"{group} time" for group in reversed(groups[2:])]
    full_title = f"{title} (speedups over {over})" if over else title
    return Table.of(name, full_title, records, keys=2, optional=tuple(optional), label=title)


def claimed_pairs(run: Run, study: str) -> dict[tuple[str, str], list[Speed]]:
    """Return the ratios that a study's paper prints, grouped by their pair of programs."""
    speeds = (claim for claim in run.claims if isinstance(claim, Speed) and claim.study == study)
    claims = (claim for claim in speeds if claim.names_the_faster and claim.gives_a_speedup)
    return queries.grouped(claims, lambda claim: (claim.slow[0][0], claim.fast[0][0]))


def pair_name(pair: tuple[str, str]) -> str:
    """Name the ratio of two programs' times, such as `v1 / v2`."""
    return " / ".join(map(short_name, pair))


def added_cases(run: Run, study: str) -> list[Case]:
    """Return the cases of a study of ratios whose pricers the paper does not have."""
    papers = {name for pair in claimed_pairs(run, study) for name in pair}
    return [case for case in queries.cases_of(run, study) if case.variant not in papers]


def ratios(run: Run, study: str) -> Table:
    """Return a paper's table of times and ratios, followed by our rows for each runtime."""
    description, pairs = run.descriptions[study], claimed_pairs(run, study)
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    records = []
    for steps in dict.fromkeys(entry.steps for entry in description.published):
        record = {"Runtime": Cell("the paper"), "Steps": cells.count_cell(steps)}
        record |= {
            short_name(name): _papers_time(published(description, name, steps)) for name in names
        }
        for pair, claims in pairs.items():
            ratio = next((claim.ratio for claim in claims if claim.slow[0][1] == steps), None)
            record[pair_name(pair)] = cells.number_of_times(ratio)
        records.append(record)

    cases = [case for case in queries.cases_of(run, study) if case.variant in names]
    for form, in_form in queries.grouped(cases, lambda case: case.form).items():
        for steps, same in queries.grouped(in_form, lambda case: case.steps).items():
            by_name = {case.variant: case for case in same}
            record = {"Runtime": Cell(cells.runtime_name(form)), "Steps": cells.count_cell(steps)}
            record |= {short_name(name): cells.time_cell(by_name.get(name)) for name in names}
            record |= {
                pair_name((a, b)): cells.speed_up_cell(by_name.get(b), by_name.get(a))
                for a, b in pairs
            }
            records.append(record)
    title = f"{description.title} (each version's time, and the ratios of those times)"
    return Table.of(f"{study}-ratios", title, records, keys=2, label=description.title)


def against_peers(run: Run, study: str) -> Table:
    """Return our speedup over each other library, at an error no larger than that library's."""

    def named(case: Case) -> Cell:
        steps = f"M = {case.steps:,}" if run.pricers[case.variant].exponent else ""
        return cells.pricer_cell(run, case.variant)._replace(detail=steps)

    records = [
        {
            "Other library": named(peer),
            "Its error": cells.error_cell(peer.rms_error),
            "Its time": cells.time_cell(peer),
            "Ours": named(ours) if ours else Cell("none as accurate"),
            "Our error": cells.error_cell(ours.rms_error if ours else None),
            "Our time": cells.time_cell(ours),
            "Our speedup": cells.speed_up_cell(ours, peer),
        }
        for peer, ours in queries.matches(run, study)
    ]
    label = "Our speedup over the other library, at an equal or smaller error"
    title = f"{label}. Below 1, the other library is faster"
    return Table.of(f"{study}-peers", title, records, label=label)


def experiment(name: str, study: Description, rows: list[TableRow]) -> Table:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    plot = study.plot

    def cell(row: TableRow, column: str) -> Cell:
        value = row.get(column, "")
        if isinstance(value, str):
            return Cell(value)
        return Cell("not finite") if value is None else Cell(f"{value:,.7g}", value)

    unit = re.search(r" \(.+\)$", plot.label) if plot else None  # such as " (kB)"
    headings = [c + unit[0] if unit and plot and c != plot.x else c for c in columns]
    title = f"{study.title}: {plot.label}" if plot and not plot.points else study.title
    body = [[cell(row, column) for column in columns] for row in rows]
    return Table(name, title, headings, body, label=study.title)


def profiles(run: Run) -> Table:
    pairs, records = queries.form_pairs(queries.swept(run)), []
    for name, info in run.pricers.items():
        if not info.peak_bytes or info.user:
            continue
        record = {"Variant": cells.pricer_cell(run, name), "Stated order": Cell(f"O({info.order})")}
        record |= {f"{form} exponent": _growth(run, name, form) for form in FORMS}
        record["Compile time"] = cells.seconds_cell(info.compile_s)
        record["Calls to repay compiling"] = _repaid(
            info.compile_s, [p for p in pairs if p[0].variant == name]
        )
        for form in FORMS:
            record[f"{form} peak memory"] = cells.bytes_cell(
                info.peak_bytes.get(form), info.memory_steps
            )
        records.append(record)
    return Table.of("variants", "Growth, compile time and memory", records)


def short_name(name: str) -> str:
    return name.partition(".")[2]


def _papers_time(given: Published) -> Cell:
    return (
        Cell("never ends", style="skipped")
        if given.never_ends
        else cells.seconds_cell(given.seconds)
    )


def _note(forms: list[Case]) -> str:
    if len({case.reason for case in forms}) == 1:
        return forms[0].reason
    return ". ".join(f"{case.form}: {case.reason}" for case in forms if case.reason)


def _repaid(compile_s: float | None, pairs: list[tuple[Case, Case]]) -> Cell:
    """Return the number of calls after which compiling pays, at the size nearest 200 steps."""
    if not pairs or not compile_s:
        return Cell()
    plain, jit = min(pairs, key=lambda pair: abs(math.log(pair[0].steps / 200)))
    saved = queries.seconds_of(plain) - queries.seconds_of(jit)
    calls = math.ceil(compile_s / saved) if saved > 0 else None
    return Cell(f"{calls:,}" if calls else "never", calls, f"at M = {plain.steps:,}")


def _growth(run: Run, name: str, form: str) -> Cell:
    """Return the growth exponent or, for an exponential pricer, the factor for each step."""
    if not run.pricers[name].exponential:
        return cells.exponent_cell(queries.growth(run, name, form))
    cases = [
        case for case in run.cases if (case.variant, case.form) == (name, form) and case.is_timed
    ]
    largest = max(cases, key=lambda case: case.steps, default=None)
    smaller = [c for c in cases if largest and c.study == largest.study and c.steps < largest.steps]
    if not (largest and smaller):
        return Cell()
    before = max(smaller, key=lambda case: case.steps)
    factor = queries.speed_up(before, largest).value ** (1 / (largest.steps - before.steps))
    return Cell(f"{factor:.2f}^M", style="skipped")
