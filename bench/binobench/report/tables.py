"""A study's tables, and the table of every pricer's growth, compile time and memory."""

import math
import re
from collections.abc import Iterable

from binobench.analysis import queries
from binobench.report import cells
from binobench.results.descriptions import Description, Published, Speed
from binobench.results.model import FORMS, SINGLE_FORMS, Case, Run, TableRow
from binobench.table import Cell, Table

Record = dict[str, Cell]


def published(study: Description, variant: str, steps: int) -> Published:
    given = (each for each in study.published if (each.variant, each.steps) == (variant, steps))
    return next(given, Published(variant, steps))


def published_speed_up(study: Description, case: Case, over: Case) -> float | None:
    own, other = (
        published(study, case.variant, case.steps),
        published(study, over.variant, over.steps),
    )
    if own.relative and other.relative:
        return other.relative / own.relative
    return other.seconds / own.seconds if own.seconds and other.seconds else None


def over_what(run: Run, study: str, cases: Iterable[Case]) -> str:
    """Name the pricers that these cases' speed-ups are over."""
    baselines = queries.baselines(run, study)
    return " or ".join(dict.fromkeys(baselines[c.id].variant for c in cases if c.id in baselines))


def timings(run: Run, study: str, cases: list[Case], name: str, title: str) -> Table:
    """A row for each size and pricer, with its forms side by side. A column has one baseline."""
    description, baselines = run.descriptions[study], queries.baselines(run, study)
    groups = list(dict.fromkeys(map(_column_group, cases)))
    by_size = sorted(cases, key=lambda case: case.steps)
    records = []
    for same in queries.grouped(by_size, lambda case: (case.steps, case.variant)).values():
        first, by_group = same[0], {_column_group(case): case for case in same}
        error = next((case.rms_error for case in same if case.is_timed), None)
        uses_steps = error is None or run.pricers[first.variant].exponent != 0
        base = next((baselines[case.id] for case in same if case.id in baselines), None)
        record = {
            "Pricer": cells.pricer_cell(run, first.variant),
            "Steps": cells.count_cell(first.steps) if uses_steps else Cell(),
            "Paper's time": _papers_time(published(description, first.variant, first.steps)),
            "Paper's speed-up": cells.number_of_times(
                published_speed_up(description, first, base) if base else None
            ),
        }
        for group in groups:
            case = by_group.get(group)
            record[f"{group} time"] = cells.time_cell(case)
            record[f"{group} speed-up"] = cells.speed_up_cell(case, case and baselines.get(case.id))
        records.append(
            record | {description.error: cells.error_cell(error), "Note": Cell(_note(same))}
        )

    if over := over_what(run, study, cases):
        title += f" (speed-ups over {over})"
    has_one_size = len({case.steps for case in cases}) == 1
    optional = ["Paper's time", *(["Steps"] if has_one_size else [])]
    optional += [f"{group} time" for group in reversed(groups[2:])]
    return Table.of(
        name, title + cells.unsettled_key(cases), records, keys=2, optional=tuple(optional)
    )


def claimed_pairs(run: Run, study: str) -> dict[tuple[str, str], list[Speed]]:
    """Return the claims on each pair of programs that a study's paper compares."""
    claims = (c for c in run.claims if isinstance(c, Speed) and c.study == study and c.is_race)
    return queries.grouped(claims, lambda claim: (claim.slow[0][0], claim.fast[0][0]))


def pair_name(pair: tuple[str, str]) -> str:
    return " over ".join(name.partition(".")[2] for name in pair)


def ratios(run: Run, study: str) -> Table:
    """A paper's table of times and of their ratios, with ours in each runtime under it."""
    description, pairs = run.descriptions[study], claimed_pairs(run, study)
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    records = []
    for steps in dict.fromkeys(each.steps for each in description.published):
        record = {"Runtime": Cell("the paper"), "Steps": cells.count_cell(steps)}
        record |= {
            _short(name): _papers_time(published(description, name, steps)) for name in names
        }
        for pair, claims in pairs.items():
            ratio = next((claim.ratio for claim in claims if claim.slow[0][1] == steps), None)
            record[pair_name(pair)] = cells.number_of_times(ratio)
        records.append(record)

    cases = queries.cases_of(run, study)
    for form, in_form in queries.grouped(cases, lambda case: case.form).items():
        for steps, same in queries.grouped(in_form, lambda case: case.steps).items():
            own = {case.variant: case for case in same}
            record = {"Runtime": Cell(cells.form_name(form)), "Steps": cells.count_cell(steps)}
            record |= {_short(name): cells.time_cell(own.get(name)) for name in names}
            record |= {
                pair_name((a, b)): cells.speed_up_cell(own.get(b), own.get(a)) for a, b in pairs
            }
            records.append(record)
    title = description.title + cells.unsettled_key(cases)
    return Table.of(f"{study}-ratios", title, records, keys=2, optional=tuple(map(_short, names)))


def against_peers(run: Run, study: str) -> Table:
    """How much faster than each peer we are, at an error no larger than its own."""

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
            "Our speed-up": cells.speed_up_cell(ours, peer),
        }
        for peer, ours in queries.matches(run, study)
    ]
    title = "Our speed-up at an error no larger than the other library's. Under 1, it wins"
    return Table.of(f"{study}-peers", title, records)


def experiment(name: str, study: Description, rows: list[TableRow]) -> Table:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    plot = study.plot
    unit = re.search(r" \(.+\)$", plot.label) if plot else None

    def cell(row: TableRow, column: str) -> Cell:
        value = row.get(column, "")
        if isinstance(value, str):
            return Cell(value)
        return Cell("not finite") if value is None else Cell(f"{value:,.7g}", value)

    headings = [c + unit[0] if unit and plot and c != plot.x else c for c in columns]
    title = f"{study.title}: {plot.label}" if plot and not plot.points else study.title
    return Table(name, title, headings, [[cell(row, column) for column in columns] for row in rows])


def profiles(run: Run) -> Table:
    pairs, records = queries.form_pairs(queries.swept(run)), []
    for name, info in run.pricers.items():
        if not info.peak_bytes or info.user:
            continue
        record = {"Variant": cells.pricer_cell(run, name), "Stated order": Cell(f"O({info.order})")}
        record |= {f"{form} exponent": _growth(run, name, form) for form in FORMS}
        record["Cold compile time"] = cells.seconds_cell(info.compile_s)
        record["Calls that repay it"] = _repaid(
            info.compile_s, [p for p in pairs if p[0].variant == name]
        )
        for form in FORMS:
            record[f"{form} peak memory"] = cells.bytes_cell(
                info.peak_bytes.get(form), info.memory_steps
            )
        records.append(record)
    return Table.of("variants", "Growth, compile time and memory", records)


def _column_group(case: Case) -> str:
    return "own" if case.form in SINGLE_FORMS else cells.form_name(case.form)


def _short(name: str) -> str:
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
    """The calls after which compiling has paid for itself, at the size nearest 200 steps."""
    if not pairs or not compile_s:
        return Cell()
    plain, jit = min(pairs, key=lambda pair: abs(math.log(pair[0].steps / 200)))
    saved = queries.seconds_of(plain) - queries.seconds_of(jit)
    calls = math.ceil(compile_s / saved) if saved > 0 else None
    return Cell(f"{calls:,}" if calls else "never", calls, f"at M = {plain.steps:,}")


def _growth(run: Run, name: str, form: str) -> Cell:
    """For an exponential pricer, give the factor by which one more step multiplies the time."""
    if not run.pricers[name].exponential:
        return cells.exponent_cell(queries.growth(run, name, form))
    own = [
        case for case in run.cases if (case.variant, case.form) == (name, form) and case.is_timed
    ]
    largest = max(own, key=lambda case: case.steps, default=None)
    smaller = [c for c in own if largest and c.study == largest.study and c.steps < largest.steps]
    if not (largest and smaller):
        return Cell()
    before = max(smaller, key=lambda case: case.steps)
    factor = queries.speed_up(before, largest).value ** (1 / (largest.steps - before.steps))
    return Cell(f"{factor:.2f}^M", style="skipped")
