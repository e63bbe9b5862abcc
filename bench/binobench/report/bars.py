"""Draw times as horizontal bars, each labelled with its time and its speedup.

This is the style of Higham's Figures 3.1 and 4.1. Each program has a row, and each runtime has a
panel with its own linear scale. Lengths are in inches.
"""

import math
from typing import NamedTuple

from matplotlib.axes import Axes

from binobench.analysis import queries
from binobench.report import cells, tables
from binobench.report.layout import text_width, wrapped
from binobench.report.sheet import Sheet
from binobench.report.style import FORM_COLOURS, PAPER_COLOUR, QUIET, label
from binobench.results.descriptions import Description
from binobench.results.model import Case, CaseId, Run
from binobench.text import TIMES, duration

SLIDE_WIDTH = 9.6
ROW, HEADING, BAR, GAP = 0.6, 0.52, 0.24, 0.22
NARROWEST_PANEL = 1.72
MOST_PANELS = 16


class Bar(NamedTuple):
    length: float
    time: str
    speedup: str


class Panel(NamedTuple):
    title: str
    steps: int
    colour: str
    bars: dict[str, Bar]  # by pricer


def panels(run: Run, study: str) -> list[Panel]:
    """Return a panel for each size and runtime, after one for the paper's numbers if it has any."""
    description, baselines = run.descriptions[study], queries.baselines(run, study)
    cases = tables.in_row_order(description, queries.timed(run, study))
    result = []
    for steps, at_size in queries.grouped(cases, lambda case: case.steps).items():
        if len(papers := _papers_bars(description, at_size, baselines)) > 1:
            result.append(Panel("the paper", steps, PAPER_COLOUR, papers))
        by_form = queries.grouped(at_size, lambda case: queries.comparable_form(run, case))
        for form in filter(by_form.__contains__, FORM_COLOURS):
            bars = {case.variant: _our_bar(case, baselines.get(case.id)) for case in by_form[form]}
            result.append(Panel(cells.runtime_name(form), steps, FORM_COLOURS[form], bars))
    return result[:MOST_PANELS]


def draw(run: Run, study: str, sheet: Sheet) -> None:
    description, to_draw = run.descriptions[study], panels(run, study)
    ordered = tables.in_row_order(description, queries.timed(run, study))
    notes = _row_notes(run, study)
    names = list(dict.fromkeys(case.variant for case in ordered))
    if not sheet.narrow:
        sheet.width = SLIDE_WIDTH
    widths = [1.14 * text_width(label(name), 10) for name in names]  # in bold
    widths += [text_width(note, 9) for note in notes.values()]
    left = min(max(widths) + GAP + 0.1, 0.52 * sheet.width)
    most = max(int((sheet.width - left) / NARROWEST_PANEL), 1)
    columns = math.ceil(len(to_draw) / math.ceil(len(to_draw) / most))
    blocks = [to_draw[start : start + columns] for start in range(0, len(to_draw), columns)]
    rows = [[name for name in names if any(name in p.bars for p in block)] for block in blocks]
    axes = sheet.canvas(sum(HEADING + ROW * len(block) + 0.12 for block in rows))
    width, top = (sheet.width - left + GAP - 0.1) / columns, 0.06
    for block, block_names in zip(blocks, rows, strict=True):
        tops = {name: top + HEADING + ROW * place for place, name in enumerate(block_names)}
        for name, y in tops.items():
            _draw_name(axes, name, notes.get(name, ""), y, left - GAP)
        for place, panel in enumerate(block):
            _draw_panel(axes, panel, left + place * width, width - GAP, top, tops)
        top += HEADING + ROW * len(block_names) + 0.12


def _our_bar(case: Case, baseline: Case | None) -> Bar:
    seconds = queries.seconds_of(case)
    return Bar(seconds, duration(seconds), cells.speed_up_cell(case, baseline).full_text)


def _papers_bars(
    study: Description, cases: list[Case], baselines: dict[CaseId, Case]
) -> dict[str, Bar]:
    given = {case.variant: tables.published(study, case.variant, case.steps) for case in cases}
    is_relative = any(entry.relative for entry in given.values())
    bars: dict[str, Bar] = {}
    for case in sorted(cases, key=lambda case: case.id not in baselines):
        entry, baseline = given[case.variant], baselines.get(case.id)
        length = entry.relative if is_relative else entry.seconds
        if length and case.variant not in bars:
            ratio = tables.published_speed_up(study, case, baseline) if baseline else None
            time = duration(entry.seconds) if entry.seconds else ""
            bars[case.variant] = Bar(length, time, f"{ratio:.3g}{TIMES}" if ratio else "")
    return bars


def _row_notes(run: Run, study: str) -> dict[str, str]:
    """Return the words under each pricer's name. An added pricer's words name its baseline."""
    notes, baselines = dict(run.descriptions[study].changes), queries.baselines(run, study)
    for case in queries.timed(run, study) if notes else ():
        if baseline := baselines.get(case.id):
            notes.setdefault(case.variant, f"speedup over {baseline.variant}")
    return notes


def _draw_name(axes: Axes, name: str, note: str, y: float, right: float) -> None:
    size = min(10, 10 * right / (1.14 * text_width(label(name), 10) + 0.05))
    y += 0.2 if note else 0.38
    axes.text(right, y, label(name), ha="right", size=size, weight="bold")
    if note:
        lines = wrapped(note, 9, right)
        axes.text(right, y + 0.07, lines, ha="right", va="top", size=9, color=QUIET, linespacing=1)


def _draw_panel(
    axes: Axes, panel: Panel, x: float, width: float, top: float, tops: dict[str, float]
) -> None:
    axes.text(x, top + 0.17, panel.title, size=11.5, weight="bold", color=panel.colour)
    axes.text(x, top + 0.36, f"M = {panel.steps:,}", size=8.5, color=QUIET)
    axes.hlines(top + 0.44, x, x + width, color=panel.colour, linewidth=1.2)
    scale = width / max(bar.length for bar in panel.bars.values())
    ys = [tops[name] + 0.25 + BAR / 2 for name in panel.bars]
    lengths = [max(bar.length * scale, 0.012) for bar in panel.bars.values()]
    axes.barh(ys, lengths, BAR, left=x, color=panel.colour)
    for name in (name for name in tops if name not in panel.bars):
        axes.text(x, tops[name] + 0.41, "—", size=9.5, color=QUIET)
    for name, bar in panel.bars.items():
        needed = text_width(bar.time, 9.5) + 1.14 * text_width(bar.speedup, 9.5) + 0.08
        size, y = 9.5 * min(1, width / needed), tops[name] + 0.2
        axes.text(x, y, bar.time, size=size, color=QUIET)
        offset = min(max(text_width(bar.time, size) + 0.08, 0.62), width) if bar.time else 0
        if offset + 1.14 * text_width(bar.speedup, size) > width:
            offset = width - 1.14 * text_width(bar.speedup, size)
        axes.text(x + offset, y, bar.speedup, size=size, weight="bold")
