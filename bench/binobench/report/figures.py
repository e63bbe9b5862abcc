"""The kinds of figure that a study can ask for. Each draws a run's cases or rows on a sheet."""

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from binobench.analysis import queries
from binobench.report.cells import form_name
from binobench.report.sheet import Sheet, key, logarithmic, plain_tick, ratio_tick, time_tick
from binobench.report.style import FORM_COLOURS, LINES, REFERENCE, label
from binobench.report.tables import claimed_pairs, pair_name, published_speed_up
from binobench.results.descriptions import Description, Plot
from binobench.results.model import FORMS, Case, CaseId, Run, TableRow
from binobench.text import TIMES, duration, rounded

EXACT = 1e-11  # a smaller error is only rounding, and would squash every other line
PAPER: dict[str, Any] = {"color": "black", "marker": "D", "markersize": 5, "linestyle": ""}
AT_PAPERS_RATIO = "the time that the paper's ratio to the top bar would give"
THIN: dict[str, Any] = {"color": "#555555", "marker": "x", "markersize": 8, "linestyle": ""}
PAPER_LINE: dict[str, Any] = PAPER | {"linestyle": ":"}


def bars(run: Run, study: str, sheet: Sheet) -> None:
    """Draw each time as a bar, with a panel for each size and form."""
    description, cases = run.descriptions[study], queries.timed(run, study)
    groups = queries.grouped(sorted(cases, key=lambda c: c.steps), lambda c: (c.steps, c.form))
    shown, baselines = list(groups.values())[:12], queries.baselines(run, study)
    columns = 3 if description.changes else 2
    height = 0.95 + (0.42 if description.changes else 0.33) * max(map(len, shown))
    for number, axes in enumerate(sheet.panels(len(shown), columns, height)):
        members = shown[number]
        if description.changes:
            _steps_as_bars(axes, description, members)
        else:
            _bars_beside_the_paper(axes, description, members, baselines)
        is_like_the_first = [c.variant for c in members] == [c.variant for c in shown[0]]
        if description.changes and is_like_the_first and number % columns and not sheet.narrow:
            axes.set_yticks([])
        axes.set(ylim=(len(members) - 0.5, -0.5), xlabel="time per price")
        axes.set_title(f"{form_name(members[0].form)}, M = {members[0].steps:,}")
        axes.xaxis.set_major_locator(
            MaxNLocator(3 if description.changes else 4, steps=[1, 2, 5, 10])
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: time_tick(value)))
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)


def _steps_as_bars(axes: Axes, study: Description, cases: list[Case]) -> None:
    """Each program changes one thing, so give its gain over the one above, with the paper's."""
    names, ends = [], []
    for place, case in enumerate(cases):
        names.append(f"{label(case.variant)}\n{study.changes.get(case.variant, '')}")
        note = duration(queries.seconds_of(case))
        if place:
            above = cases[place - 1]
            note += f", {rounded(queries.speed_up(case, above).value)}{TIMES}"
            if published := published_speed_up(study, case, above):
                note += f"\npaper: {published:.3g}{TIMES}"
        ends.append(_bar(axes, place, case, note))
    axes.set_yticks(range(len(cases)), names)
    axes.set_xlim(0, max(ends) * 2.1)


def _bars_beside_the_paper(
    axes: Axes, study: Description, cases: list[Case], baselines: dict[CaseId, Case]
) -> None:
    ends = []
    for place, case in enumerate(cases):
        first, least = baselines.get(case.id), 0.0
        if first and (published := published_speed_up(study, case, first)):
            least = queries.seconds_of(first) / published
            axes.plot(least, place, label=AT_PAPERS_RATIO, **PAPER)
        ends.append(_bar(axes, place, case, duration(queries.seconds_of(case)), least))
    axes.set_yticks(range(len(cases)), [label(case.variant) for case in cases])
    axes.set_xlim(0, max(ends) * 1.4)


def _bar(axes: Axes, place: int, case: Case, note: str, least: float = 0.0) -> float:
    """Draw a bar, its interval, and a note past both it and `least`. Return the note's x."""
    time = queries.time_of(case)
    low, high = time.low or time.value, time.high or time.value
    axes.barh(place, time.value, 0.62, color=FORM_COLOURS.get(case.form, "#777777"), alpha=0.75)
    axes.plot([low, high], [place] * 2, "k", linewidth=1, label="the time's interval")
    end = max(high, least)
    axes.annotate(note, (end, place), (6, 0), textcoords="offset points", va="center", size=8.5)
    return end


def growth(run: Run, study: str, sheet: Sheet) -> None:
    """Time against steps: a panel per form, and one for the paper's times or for speed-ups."""
    by_form = _by_form(queries.timed(run, study))
    has_speed_ups = len(by_form) == 1 and bool(queries.baselines(run, study))
    count = len(by_form) + (bool(_published_times(run, study)) or has_speed_ups)
    panels = sheet.panels(count, 3, 3.2)
    _time_panels(sheet, run, study, panels)
    if has_speed_ups and not _published_times(run, study):
        _speed_ups(sheet, panels[-1], run, queries.baselines(run, study))


def ratios(run: Run, study: str, sheet: Sheet) -> None:
    """Draw a panel for each ratio that the paper gives, with a line for each of our runtimes."""
    cases, claimed = queries.by_id(run), claimed_pairs(run, study)
    for axes, (pair, claims) in zip(
        sheet.panels(len(claimed), 3, 3.0), claimed.items(), strict=True
    ):
        faster = [case for case in queries.timed(run, study) if case.variant == pair[1]]
        for form, own in queries.grouped(faster, lambda case: case.form).items():
            slower = [cases.get(case.id._replace(variant=pair[0])) for case in own]
            found = {
                fast.steps: queries.speed_up(fast, slow)
                for slow, fast in zip(slower, own, strict=True)
                if slow and slow.is_timed
            }
            name = form_name(form)
            axes.plot(
                list(found), [each.value for each in found.values()], label=name, **sheet.look(name)
            )
            for steps in (steps for steps, each in found.items() if each.is_thin):
                axes.plot(steps, found[steps].value, label="from one or two passes", **THIN)
        sizes, published = [claim.slow[0][1] for claim in claims], [claim.ratio for claim in claims]
        axes.plot(sizes, published, label="the paper", **PAPER_LINE)
        axes.axhline(1, color="#888888", linewidth=0.8)
        _scales(axes, pair_name(pair), "", ratio_tick)


def family(run: Run, cases: list[Case], baseline: str, sheet: Sheet) -> None:
    """Draw a paper's variants against M: their times in each form, and their speed-ups below."""
    by_form = queries.grouped(cases, lambda case: case.form)
    panels = sheet.panels(2 * len(by_form), len(by_form), 2.5)
    for number, (form, own) in enumerate(by_form.items()):
        times(sheet, panels[number], run, own, f"time per price, {form}")
        over = {case.steps: case for case in own if case.variant == baseline}
        _speed_ups(
            sheet,
            panels[len(by_form) + number],
            run,
            {c.id: over[c.steps] for c in own if c.steps in over},
        )


def frontier(run: Run, study: str, sheet: Sheet) -> None:
    """Error against time, with a point for each step count."""
    cases = [case for case in queries.timed(run, study) if (case.rms_error or 0) > EXACT]
    groups = queries.grouped(cases, lambda case: (case.option, case.form == "plain"))
    panels = sheet.panels(len(groups), 2, 3.6)
    for axes, ((book, _), members) in zip(panels, groups.items(), strict=True):
        lines(
            sheet, axes, run, members, lambda case: case.rms_error or math.nan, queries.seconds_of
        )
        logarithmic(axes, "x", time_tick)
        logarithmic(axes, "y")
        forms = {case.form for case in members}
        form = f", {forms.pop()}" if len(forms) == 1 else ""
        axes.set_title(f"{book.style.capitalize()} {book.kind}s{form}")
        axes.set(xlabel="time per option", ylabel=run.descriptions[study].error)


def errors(run: Run, study: str, sheet: Sheet) -> None:
    """Draw error against steps, and beside it error against time."""
    cases = queries.timed(run, study)
    by_steps, by_time = sheet.panels(2, 2, 3.4)
    lines(sheet, by_steps, run, cases, lambda case: case.rms_error or math.nan)
    _scales(by_steps, "against steps", run.descriptions[study].error)
    lines(sheet, by_time, run, cases, lambda case: case.rms_error or math.nan, queries.seconds_of)
    logarithmic(by_time, "x", time_tick)
    logarithmic(by_time, "y")
    by_time.set(title="against time", xlabel="time per option")


def prices(run: Run, cases: list[Case], sheet: Sheet) -> None:
    """Draw price against steps, with a panel for each option."""
    groups = queries.grouped(cases, lambda case: case.option)
    for axes, (option, own) in zip(sheet.panels(len(groups), 1, 3.4), groups.items(), strict=True):
        # Both forms give the same prices.
        one_form = {(case.variant, case.steps): case for case in own}.values()
        for name, line in queries.grouped(one_form, lambda case: case.variant).items():
            points = sorted((case.steps, case.price) for case in line)
            style: dict[str, Any] = sheet.look(name) | {"markersize": 3, "linewidth": 1}
            axes.plot(*zip(*points, strict=True), label=label(name), **style)
        axes.set(
            title=textwrap.fill(str(option), 50 if sheet.narrow else 110),
            xlabel="steps, M",
            ylabel="price",
        )


def table_plot(run: Run, plot: Plot, rows: list[TableRow], sheet: Sheet) -> None:
    columns = dict.fromkeys(
        name for row in rows for name in row if name not in (plot.x, plot.panel)
    )
    series = list(plot.y) or sorted(columns, key=lambda name: name in plot.references)
    titles = list(dict.fromkeys(row.get(plot.panel, "") for row in rows))
    for axes, title in zip(sheet.panels(len(titles), 3, 3.1), titles, strict=True):
        for name in series:
            known = [row for row in rows if row.get(plot.panel, "") == title and name in row]
            style = dict(REFERENCE) if name in plot.references else sheet.look(name)
            if plot.points:
                style["linestyle"] = ""
                style |= {"color": "#cccccc", "marker": "."} if name in plot.references else {}
            elif len(known) > 45:
                style |= {"marker": "", "linewidth": 1.1}
            values: Any = [math.nan if row[name] is None else row[name] for row in known]
            axes.plot([row[plot.x] for row in known], values, label=label(name), **style)  # type: ignore[arg-type]
        if plot.points and isinstance(rows[0][plot.x], int):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(integer=bool(plot.panel), steps=[1, 2, 5, 10]))
        for which in plot.log:
            logarithmic(axes, which)
        axes.set_title(str(title))
        axes.set(xlabel=plot.x, ylabel=plot.label)


def sweep(run: Run, study: str, names: list[str], sheet: Sheet) -> None:
    """For each option, these pricers' times, and a panel of speed-ups for each baseline."""
    cases = [case for case in queries.timed(run, study) if case.variant in names]
    baselines = queries.baselines(run, study)
    drawers: list[Callable[[Axes], None]] = []
    for option, group in queries.grouped(cases, lambda case: case.option).items():
        title = textwrap.fill(str(option), 36)
        drawers.append(lambda axes, group=group, title=title: times(sheet, axes, run, group, title))  # type: ignore[misc]
        over = {case.id: baselines[case.id] for case in group if case.id in baselines}
        over = over or {jit.id: plain for plain, jit in queries.form_pairs(group)}
        for ids in queries.grouped(over, lambda id: over[id].form).values():  # noqa: B023
            drawers.append(
                partial(_speed_ups, sheet, run=run, baselines={id: over[id] for id in ids})
            )
    for axes, draw in zip(sheet.panels(len(drawers), 3, 3.0), drawers, strict=True):
        draw(axes)
    forms = [form for form in FORMS if any(case.form == form for case in cases)]
    sheet.keys += [key(f"{form} form", linestyle=LINES[form]) for form in forms]


def lines(
    sheet: Sheet,
    axes: Axes,
    run: Run,
    cases: list[Case],
    y: Callable[[Case], float],
    x: Callable[[Case], float] = lambda case: case.steps,
) -> None:
    def series(case: Case) -> tuple[str, str]:
        return run.pricers[case.variant].series or case.variant, case.form

    for (name, form), line in queries.grouped(cases, series).items():
        style: dict[str, Any] = {"linestyle": LINES.get(form, "-")} | sheet.look(name)
        if form == "plain":
            style["markerfacecolor"] = "white"
        if form == "user":
            style |= {"linewidth": 2.6, "markersize": 7, "zorder": 5}
        if run.pricers[line[0].variant].series:
            line.sort(key=x)
        if len(line) == 1 and form not in FORMS:
            style |= {"linestyle": "", "markersize": 8}
        axes.plot(list(map(x, line)), list(map(y, line)), label=label(name), **style)


def times(sheet: Sheet, axes: Axes, run: Run, cases: list[Case], title: str) -> None:
    lines(sheet, axes, run, cases, queries.seconds_of)
    _scales(axes, title, "", time_tick)


def _speed_ups(sheet: Sheet, axes: Axes, run: Run, baselines: dict[CaseId, Case]) -> None:
    having = [case for case in run.cases if case.id in baselines]
    lines(sheet, axes, run, having, lambda case: queries.speed_up(case, baselines[case.id]).value)
    axes.axhline(1, color="#888888", linewidth=0.8)
    names = {f"{label(base.variant)}, {base.form}" for base in baselines.values()}
    _scales(axes, f"speed-up over {names.pop()}" if len(names) == 1 else "speed-up", "", ratio_tick)


def _by_form(cases: list[Case]) -> dict[str, list[Case]]:
    """A peer is compiled, so it goes beside our jit form."""
    groups = queries.grouped(cases, lambda case: case.form == "plain")
    forms = {is_plain: {case.form for case in group} for is_plain, group in groups.items()}
    return {min(forms[key]) if len(forms[key]) == 1 else "compiled": groups[key] for key in groups}


def _published_times(run: Run, study: str) -> dict[str, list[tuple[int, float]]]:
    found: dict[str, list[tuple[int, float]]] = {}
    for each in run.descriptions[study].published:
        if each.seconds and each.variant in run.pricers:
            found.setdefault(each.variant, []).append((each.steps, each.seconds))
    return found


def _time_panels(sheet: Sheet, run: Run, study: str, panels: list[Axes]) -> None:
    for axes, (form, cases) in zip(
        panels, _by_form(queries.timed(run, study)).items(), strict=False
    ):
        times(sheet, axes, run, cases, form)
    if published := _published_times(run, study):
        for name, points in published.items():
            panels[-1].plot(*zip(*points, strict=True), linestyle=":", **sheet.look(name))
        _scales(panels[-1], "the paper's machine", "", time_tick)
    panels[0].set_ylabel("time per price")


def _scales(axes: Axes, title: str, y: str, tick: Callable[[float], str] = plain_tick) -> None:
    logarithmic(axes, "x")
    logarithmic(axes, "y", tick)
    axes.set_title(title)
    axes.set(xlabel="steps, M", ylabel=y)


OF_A_STUDY: dict[str | None, Callable[[Run, str, Sheet], None]] = {
    "bars": bars,
    "growth": growth,
    "ratios": ratios,
    "frontier": frontier,
    "errors": errors,
}
