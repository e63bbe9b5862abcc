"""The kinds of figure that a study can ask for. Each draws a run's cases or rows on a sheet."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from binobench.analysis import queries
from binobench.report.sheet import Sheet, key, logarithmic, plain_tick, ratio_tick, time_tick
from binobench.report.style import FORM_COLOURS, LINES, REFERENCE, label
from binobench.report.tables import published_speed_up
from binobench.results.descriptions import Plot, Speed
from binobench.results.model import FORMS, Case, Row, Run
from binobench.text import duration

EXACT = 1e-11  # a smaller error is only rounding, and would squash every other line
PAPER: dict[str, Any] = {"color": "black", "marker": "D", "markersize": 5, "linestyle": ""}
AT_PAPERS_RATIO = "the time that the paper's ratio to the top bar would give"
THIN: dict[str, Any] = {"color": "#555555", "marker": "x", "markersize": 8, "linestyle": ""}
PAPER_LINE: dict[str, Any] = PAPER | {"linestyle": ":"}


def bars(run: Run, study: str, sheet: Sheet) -> None:
    """Draw each time as a bar, with a panel for each size and form."""
    cases = queries.timed(run, study)
    groups = queries.grouped(sorted(cases, key=lambda c: c.steps), lambda c: (c.steps, c.form))
    shown, baselines = list(groups.items())[:12], queries.baselines(run, study)
    most = max(len(members) for _, members in shown)
    panels = sheet.panels(len(shown), 2, 0.95 + 0.33 * most)
    for axes, ((steps, form), members) in zip(panels, shown, strict=True):
        ends = []
        for place, case in enumerate(members):
            time, first = queries.time_of(case), baselines.get(case.id)
            axes.barh(place, time.value, 0.62, color=FORM_COLOURS.get(form, "#777777"), alpha=0.75)
            axes.plot(
                [time.low or time.value, time.high or time.value], [place] * 2, "k", linewidth=1
            )
            end, note = time.high or time.value, duration(time.value)
            if first and (published := published_speed_up(run.descriptions[study], case, first)):
                by_the_paper = queries.seconds_of(first) / published
                axes.plot(by_the_paper, place, label=AT_PAPERS_RATIO, **PAPER)
                end = max(end, by_the_paper)
            axes.annotate(
                note, (end, place), (7, 0), textcoords="offset points", va="center", size=8.5
            )
            ends.append(end * (1.05 + 0.045 * len(note)))
        axes.set_yticks(range(len(members)), [label(case.variant) for case in members])
        axes.set(xlim=(0, max(ends)), ylim=(len(members) - 0.5, -0.5), xlabel="time per price")
        axes.set_title(f"{form}, M = {steps:,}")
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: time_tick(value)))
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)


def growth(run: Run, study: str, sheet: Sheet) -> None:
    """Time against steps: a panel per form, and one for the paper's times or for speed-ups."""
    by_form = _by_form(queries.timed(run, study))
    has_speed_ups = len(by_form) == 1 and bool(queries.baselines(run, study))
    count = len(by_form) + (bool(_published_times(run, study)) or has_speed_ups)
    panels = sheet.panels(count, 3, 3.2)
    _time_panels(sheet, run, study, panels)
    if has_speed_ups and not _published_times(run, study):
        speed_ups(sheet, panels[-1], run, study, queries.timed(run, study))


def ratios(run: Run, study: str, sheet: Sheet) -> None:
    """As `growth`, with a panel below for each ratio that the paper gives at several sizes."""
    claimed: dict[tuple[str, str], list[Speed]] = {}
    for claim in run.claims:
        if (
            isinstance(claim, Speed)
            and claim.study == study
            and not claim.over
            and claim.slow[0][0] != claim.fast[0][0]
        ):
            claimed.setdefault((claim.slow[0][0], claim.fast[0][0]), []).append(claim)
    cases = queries.by_id(run)
    pairs = {
        pair: [
            (slow, fast)
            for fast in queries.timed(run, study)
            if fast.variant == pair[1]
            if (slow := cases.get(fast.id._replace(variant=pair[0]))) and slow.seconds
        ]
        for pair in claimed
    }
    pairs = {pair: found for pair, found in pairs.items() if found}
    above = len(_by_form(queries.timed(run, study))) + bool(_published_times(run, study))
    panels = sheet.panels(above + len(pairs), 3, 2.6)
    _time_panels(sheet, run, study, panels[:above])
    for axes, (pair, found) in zip(panels[above:], pairs.items(), strict=True):
        for form in FORMS:
            own = [
                (fast.steps, queries.speed_up(fast, slow))
                for slow, fast in found
                if fast.form == form
            ]
            style: dict[str, Any] = sheet.look(f"our ratio, {form}") | {"linestyle": LINES[form]}
            axes.plot(
                [n for n, _ in own], [r.value for _, r in own], label=f"our ratio, {form}", **style
            )
            for steps, ratio in (each for each in own if each[1].is_thin):
                axes.plot(steps, ratio.value, label="from one or two passes", **THIN)
        published = [(claim.slow[0][1], claim.ratio) for claim in claimed[pair]]
        axes.plot(*zip(*published, strict=True), label="the paper's ratio", **PAPER_LINE)
        axes.axhline(1, color="#888888", linewidth=0.8)
        _scales(axes, " over ".join(name.partition(".")[2] for name in pair), "", ratio_tick)


def frontier(run: Run, study: str, sheet: Sheet) -> None:
    """Error against time, with a point for each step count."""
    cases = [case for case in queries.timed(run, study) if (case.rms_error or 0) > EXACT]
    groups = queries.grouped(cases, lambda case: (case.option, case.form == "plain"))
    panels = sheet.panels(len(groups), 2, 3.6)
    for axes, ((book, is_plain), members) in zip(panels, groups.items(), strict=True):
        lines(
            sheet, axes, run, members, lambda case: case.rms_error or math.nan, queries.seconds_of
        )
        logarithmic(axes, "x", time_tick)
        logarithmic(axes, "y")
        forms = {case.form for case in members}
        form = ", plain" if is_plain else ", jit" if forms == {"jit"} else ""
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


def table_plot(run: Run, plot: Plot, rows: list[Row], sheet: Sheet) -> None:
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
                style = (
                    style
                    | {"linestyle": ""}
                    | ({"color": "#cccccc", "marker": "."} if name in plot.references else {})
                )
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
    """For each option, these pricers' times, and their speed-ups over its baseline."""
    cases = [case for case in queries.timed(run, study) if case.variant in names]
    baselines = queries.baselines(run, study)
    groups = list(queries.grouped(cases, lambda case: case.option).values())
    gains = [any(c.id in baselines for c in group) or queries.form_pairs(group) for group in groups]
    panels = iter(sheet.panels(len(groups) + sum(map(bool, gains)), 2, 3.0))
    for group, has_gains in zip(groups, gains, strict=True):
        times(sheet, axes := next(panels), run, group, textwrap.fill(str(group[0].option), 48))
        axes.set_ylabel("time per price")
        if any(case.id in baselines for case in group):
            speed_ups(sheet, next(panels), run, study, group)
        elif has_gains:
            gains_from_compiling(sheet, next(panels), run, group)
    sheet.keys += [
        key(f"{form} form", linestyle=LINES[form])
        for form in FORMS
        if any(c.form == form for c in cases)
    ]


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


def speed_ups(sheet: Sheet, axes: Axes, run: Run, study: str, cases: list[Case]) -> None:
    baselines = queries.baselines(run, study)
    having = [case for case in cases if case.id in baselines]
    lines(sheet, axes, run, having, lambda case: queries.speed_up(case, baselines[case.id]).value)
    axes.axhline(1, color="#888888", linewidth=0.8)
    _scales(axes, f"speed-up over {label(baselines[having[0].id].variant)}", "", ratio_tick)


def gains_from_compiling(sheet: Sheet, axes: Axes, run: Run, cases: list[Case]) -> None:
    plain = {jit.id: over for over, jit in queries.form_pairs(cases)}
    jit = [case for case in cases if case.id in plain]
    lines(sheet, axes, run, jit, lambda case: queries.speed_up(case, plain[case.id]).value)
    _scales(axes, "speed-up from compiling", "", ratio_tick)


def _by_form(cases: list[Case]) -> dict[str, list[Case]]:
    """A peer is compiled, so it goes beside our jit form."""
    groups = queries.grouped(cases, lambda case: case.form == "plain")
    return {
        "plain" if is_plain else "jit" if {c.form for c in group} == {"jit"} else "compiled": group
        for is_plain, group in groups.items()
    }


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
