"""Draw the line charts that a study can ask for. `bars` draws the bar charts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from binobench.analysis import queries
from binobench.report import bars
from binobench.report.cells import case_name, runtime_name
from binobench.report.sheet import Sheet, key, logarithmic, plain_tick, ratio_tick, time_tick
from binobench.report.style import FORM_COLOURS, LINES, REFERENCE, label
from binobench.report.tables import added_cases, claimed_pairs, pair_name
from binobench.results.descriptions import Plot
from binobench.results.model import FORMS, Case, CaseId, Run, TableRow

EXACT = 1e-11  # a smaller error is only rounding, and would squash every other line
PAPER: dict[str, Any] = {"color": "black", "marker": "D", "markersize": 5, "linestyle": ""}
THIN: dict[str, Any] = {"color": "#555555", "marker": "x", "markersize": 8, "linestyle": ""}
PAPER_LINE: dict[str, Any] = PAPER | {"linestyle": ":"}


def growth(run: Run, study: str, sheet: Sheet) -> None:
    """Draw time against steps for each form, and then the paper's times or our speedups."""
    by_form = _by_form(queries.timed(run, study))
    has_speed_ups = len(by_form) == 1 and bool(queries.baselines(run, study))
    count = len(by_form) + (bool(_published_times(run, study)) or has_speed_ups)
    panels = sheet.panels(count, 3, 3.2)
    _time_panels(sheet, run, study, panels)
    if has_speed_ups and not _published_times(run, study):
        _speed_ups(sheet, panels[-1], run, queries.baselines(run, study))


def ratios(run: Run, study: str, sheet: Sheet) -> None:
    """Draw a panel for each ratio that the paper gives, with a line for each of our runtimes.

    Pricers that were added to the study get one more panel.
    """
    cases, claimed = queries.by_id(run), claimed_pairs(run, study)
    baselines = queries.baselines(run, study)
    added = {c.id: baselines[c.id] for c in added_cases(run, study) if c.id in baselines}
    panels = sheet.panels(len(claimed) + bool(added), 2 if added else 3, 3.2)
    for axes, (pair, claims) in zip(panels, claimed.items(), strict=False):
        faster = [case for case in queries.timed(run, study) if case.variant == pair[1]]
        for form, in_form in queries.grouped(faster, lambda case: case.form).items():
            slower = [cases.get(case.id._replace(variant=pair[0])) for case in in_form]
            speedups = {
                fast.steps: queries.speed_up(fast, slow)
                for slow, fast in zip(slower, in_form, strict=True)
                if slow and slow.is_timed
            }
            look: dict[str, Any] = sheet.look(form) | {
                "color": FORM_COLOURS[form],
                "markersize": 5.5,
            }
            values = [speedup.value for speedup in speedups.values()]
            axes.plot(list(speedups), values, label=runtime_name(form), **look)
            for steps, speedup in speedups.items():
                if speedup.low and speedup.high:
                    axes.plot([steps] * 2, [speedup.low, speedup.high], color=look["color"], lw=1)
                if speedup.is_thin:
                    axes.plot(steps, speedup.value, label="timed in one or two passes", **THIN)
        published = {claim.slow[0][1]: claim.ratio for claim in claims}
        axes.plot(list(published), list(published.values()), label="the paper", **PAPER_LINE)
        axes.axhline(1, color="#888888", linewidth=0.8)
        _scales(axes, f"ratio of times, {pair_name(pair)}", "", ratio_tick)
        sizes = sorted({*published, *(case.steps for case in faster)})
        if len(sizes) <= 4:
            axes.set_xticks(sizes)
    if added:
        _speed_ups(sheet, panels[-1], run, added)


def family(run: Run, cases: list[Case], baselines: dict[CaseId, Case], sheet: Sheet) -> None:
    """Draw a paper's variants against M: their times in each form, and their speedups below."""
    by_form = queries.grouped(cases, lambda case: case.form)
    panels = sheet.panels(2 * len(by_form), len(by_form), 2.5)
    for number, (form, in_form) in enumerate(by_form.items()):
        times(sheet, panels[number], run, in_form, f"time per price, {runtime_name(form)}")
        over = {case.id: baselines[case.id] for case in in_form if case.id in baselines}
        _speed_ups(sheet, panels[len(by_form) + number], run, over)


def frontier(run: Run, study: str, sheet: Sheet) -> None:
    """Draw error against time, with a point for each step count."""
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
    for axes, (option, of_option) in zip(
        sheet.panels(len(groups), 1, 3.4), groups.items(), strict=True
    ):
        # Both forms give the same prices.
        one_form = {(case.variant, case.steps): case for case in of_option}.values()
        for name, line in queries.grouped(one_form, lambda case: case.variant).items():
            points = sorted((case.steps, case.price) for case in line)
            style: dict[str, Any] = sheet.look(name) | {"markersize": 3, "linewidth": 1}
            axes.plot(*zip(*points, strict=True), label=label(name), **style)
        axes.set(
            title=str(option),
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
    """Draw these pricers' times for each option, and their speedups over each baseline."""
    cases = [case for case in queries.timed(run, study) if case.variant in names]
    baselines = queries.baselines(run, study)
    drawers: list[Callable[[Axes], None]] = []
    for option, group in queries.grouped(cases, lambda case: case.option).items():
        title = str(option)
        drawers.append(lambda axes, group=group, title=title: times(sheet, axes, run, group, title))  # type: ignore[misc]
        over = {case.id: baselines[case.id] for case in group if case.id in baselines}
        over = over or {jit.id: plain for plain, jit in queries.form_pairs(group)}
        for ids in queries.grouped(over, lambda id: over[id].form).values():  # noqa: B023
            drawers.append(
                partial(_speed_ups, sheet, run=run, baselines={id: over[id] for id in ids})
            )
    for axes, draw in zip(sheet.panels(len(drawers), 3, 3.4), drawers, strict=True):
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
    compared = [case for case in run.cases if case.id in baselines]
    lines(sheet, axes, run, compared, lambda case: queries.speed_up(case, baselines[case.id]).value)
    axes.axhline(1, color="#888888", linewidth=0.8)
    names = {label(case_name(base)) for base in baselines.values()}
    _scales(axes, f"speedup over {names.pop()}" if len(names) == 1 else "speedup", "", ratio_tick)


def _by_form(cases: list[Case]) -> dict[str, list[Case]]:
    """Group cases into panels. Other libraries are compiled, so they share the jit form's."""
    groups = queries.grouped(cases, lambda case: case.form == "plain")
    forms = {is_plain: {case.form for case in group} for is_plain, group in groups.items()}
    return {min(forms[key]) if len(forms[key]) == 1 else "compiled": groups[key] for key in groups}


def _published_times(run: Run, study: str) -> dict[str, list[tuple[int, float]]]:
    points: dict[str, list[tuple[int, float]]] = {}
    for entry in run.descriptions[study].published:
        if entry.seconds and entry.variant in run.pricers:
            points.setdefault(entry.variant, []).append((entry.steps, entry.seconds))
    return points


def _time_panels(sheet: Sheet, run: Run, study: str, panels: list[Axes]) -> None:
    for axes, (form, cases) in zip(
        panels, _by_form(queries.timed(run, study)).items(), strict=False
    ):
        times(sheet, axes, run, cases, runtime_name(form))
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
    "bars": bars.draw,
    "growth": growth,
    "ratios": ratios,
    "frontier": frontier,
    "errors": errors,
}
