"""The kinds of figure. Each takes a run and its cases or rows, and returns a Matplotlib figure."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from binobench.report import canvas
from binobench.report.style import REFERENCES, label, look
from binobench.report.tables import TIMES, published_speed_up
from binobench.results import queries
from binobench.results.model import Case, Row, Run
from binobench.studies import STUDIES
from binobench.studies.study import Plot, Study
from binobench.text import duration, figure

STYLES: dict[str, Any] = {"plain": "--", "jit": "-"}
FORM_KEY = [
    Line2D([], [], color="#444444", linestyle=style, label=form) for form, style in STYLES.items()
]


def bars(run: Run, study: str, cases: list[Case]) -> Figure:
    """One panel per size and form; each bar has its time and its speed-up over the first."""
    by_size = list(queries.grouped(cases, lambda case: case.steps).values())[:6]
    most = len({case.variant for case in cases})
    drawing, panels = canvas.grid(len(by_size), 2, len(by_size) * (0.85 + 0.42 * most))
    for row, sized in enumerate(by_size):
        names = list(dict.fromkeys(case.variant for case in sized))
        for axes, form in zip(panels[2 * row :], STYLES, strict=False):
            shown = [case for case in sized if case.form == form]
            longest = max(
                (queries.time_of(case).high or queries.time_of(case).value for case in shown),
                default=1,
            )
            for case in shown:
                _bar(axes, run, STUDIES[study], case, cases, names.index(case.variant), longest)
            axes.set_yticks(range(len(names)), names if form == "plain" else [""] * len(names))
            axes.set(xlim=(0, 1.75), ylim=(len(names) - 0.5, -0.5), xticks=[])
            axes.set_title(f"{form}, M = {sized[0].steps:,}", loc="left")
            axes.set_xlabel("time per price")
            axes.grid(False)
            axes.tick_params(length=0)
    return drawing


def _bar(
    axes: Axes, run: Run, study: Study, case: Case, cases: list[Case], place: int, scale: float
) -> None:
    time, colour = queries.time_of(case), look(run, case.variant)["color"]
    hatch = "///" if case.form == "plain" else ""
    axes.barh(
        place, time.value / scale, 0.68, color=colour, hatch=hatch, edgecolor="white", linewidth=0
    )
    if time.low and time.high:
        axes.plot([time.low / scale, time.high / scale], [place] * 2, color="black", linewidth=1)
    note, first = duration(time.value), queries.baseline(case, cases)
    if first and first is not case:
        note += f", {figure(queries.speed_up(case, first).value)}{TIMES}"
        if published := published_speed_up(study, case, first):
            note += f"\npaper: {figure(published)}{TIMES}"
    axes.text((time.high or time.value) / scale + 0.03, place, note, va="center", fontsize=8.5)


def growth(run: Run, study: str, cases: list[Case]) -> Figure:
    """Time against steps: a panel per form, and one for the paper's times or for speed-ups."""
    forms = [form for form in STYLES if any(queries.column(case) == form for case in cases)]
    published = {
        key: seconds for key, seconds in STUDIES[study].published_s.items() if key[0] in run.pricers
    }
    extra = bool(published) or len(forms) == 1
    drawing, panels = canvas.grid(1, len(forms) + extra, 4.2 if len(cases) > 40 else 3.6)
    for axes, form in zip(panels, forms, strict=False):
        _times(axes, run, [case for case in cases if queries.column(case) == form], form)
    if published:
        for name in dict.fromkeys(name for name, _ in published):
            points = [
                (steps, t)
                for (other, steps), t in published.items()
                if other == name and t < math.inf
            ]
            panels[-1].plot(*zip(*points, strict=True), linestyle=":", **look(run, name))
        _scales(panels[-1], "the paper's machine", "", canvas.time_tick)
    elif extra:
        _speed_ups(panels[-1], run, cases)
    panels[0].set_ylabel("time per price")
    canvas.legend(drawing)
    return drawing


def sweep(run: Run, study: str, cases: list[Case]) -> Figure:
    """One family: its times in each form, its speed-ups over its first variant, and jit's gain."""
    several = len({case.variant for case in cases}) > 1
    drawing, panels = canvas.grid(2, 2, 6.4) if several else canvas.grid(1, 3, 3.2)
    for axes, form in zip(panels, STYLES, strict=False):
        _times(axes, run, [case for case in cases if queries.column(case) == form], form)
    panels[0].set_ylabel("time per price")
    if several:
        _speed_ups(panels[2], run, cases)
    pairs = queries.form_pairs(cases)
    gains = {(jit.variant, jit.steps): queries.speed_up(jit, plain).value for plain, jit in pairs}
    _lines(panels[-1], run, [jit for _, jit in pairs], lambda c: gains[c.variant, c.steps])
    _scales(panels[-1], "gain from jit", "plain time / jit time")
    canvas.legend(drawing, *FORM_KEY)
    return drawing


def frontier(run: Run, study: str, cases: list[Case]) -> Figure:
    """Error against time, with a point for each step count."""
    groups = queries.grouped(cases, lambda case: (queries.contract(case), queries.column(case)))
    drawing, panels = canvas.grid(
        1, len(groups), 3.6 + 0.09 * len({case.variant for case in cases})
    )
    for axes, ((contract, form), members) in zip(panels, groups.items(), strict=True):
        _lines(
            axes,
            run,
            members,
            lambda case: case.rms_error or math.nan,
            lambda case: queries.time_of(case).value,
        )
        canvas.logarithmic(axes, "x", canvas.time_tick)
        canvas.logarithmic(axes, "y")
        axes.set_title(f"{contract.replace('-', ' ').capitalize()}s, {form}", loc="left")
        axes.set(xlabel="time per price", ylabel="RMS relative error")
    canvas.legend(drawing)
    return drawing


def table_plot(run: Run, plot: Plot, rows: list[Row]) -> Figure:
    frame = pd.DataFrame(rows)
    series = list(plot.y) or sorted(
        (str(c) for c in frame if c not in (plot.x, plot.panel)),
        key=lambda c: c in (*REFERENCES, "never visited"),
    )
    parts = list(frame.groupby(plot.panel, sort=False)) if plot.panel else [("", frame)]
    drawing, panels = canvas.grid(1, len(parts), 3.4)
    for axes, (title, part) in zip(panels, parts, strict=True):
        for number, name in enumerate(series):
            known = part.dropna(subset=name)
            style = look(run, name, number)
            if plot.points and name not in REFERENCES:
                style["linestyle"] = ""
            elif len(known) > 45:
                style |= {"marker": "", "linewidth": 1.1}
            axes.plot(known[plot.x], known[name].astype(float), label=label(name), **style)
        if plot.points and frame[plot.x].dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(integer=not plot.y, steps=[1, 2, 5, 10]))
        for which in plot.log:
            canvas.logarithmic(axes, which)
        axes.set_title(str(title), loc="left")
        axes.set(xlabel=plot.x, ylabel=plot.label)
    canvas.legend(drawing)
    return drawing


def _lines(
    axes: Axes,
    run: Run,
    cases: list[Case],
    y: Callable[[Case], float],
    x: Callable[[Case], float] = lambda case: case.steps,
    named: bool = True,
) -> None:
    for (name, form), line in queries.grouped(
        cases, lambda c: (c.variant, queries.column(c))
    ).items():
        style: dict[str, Any] = {"linestyle": STYLES[form]} | look(run, name)
        if len(line) == 1 and line[0].form == "native":
            style |= {"linestyle": "", "markersize": 10}
        axes.plot(
            list(map(x, line)), list(map(y, line)), label=label(name) if named else "", **style
        )


def _times(axes: Axes, run: Run, cases: list[Case], title: str) -> None:
    _lines(axes, run, cases, lambda case: queries.time_of(case).value)
    _scales(axes, title, "", canvas.time_tick)


def _speed_ups(axes: Axes, run: Run, cases: list[Case]) -> None:
    def speed_up(case: Case) -> float:
        first = queries.baseline(case, cases)
        return queries.speed_up(case, first).value if first else math.nan

    _lines(axes, run, cases, speed_up, named=False)
    _scales(axes, f"speed-up over {label(cases[0].variant)}", "times as fast")


def _scales(
    axes: Axes, title: str, y: str, tick: Callable[[float], str] = canvas.plain_tick
) -> None:
    if not axes.lines:
        axes.set_axis_off()
        return
    canvas.logarithmic(axes, "x")
    canvas.logarithmic(axes, "y", tick)
    axes.set_title(title, loc="left")
    axes.set(xlabel="steps, M", ylabel=y)
