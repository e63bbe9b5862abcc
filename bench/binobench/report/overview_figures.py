"""Draw the figures that sum up the report: its opening picture, and every claim's speedup."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict, change_of, judge
from binobench.report.cells import ratio_text, runtime_name
from binobench.report.sheet import Sheet, logarithmic, ratio_tick
from binobench.report.style import FORM_COLOURS, PAPER_COLOUR, QUIET
from binobench.results.descriptions import Speed
from binobench.results.model import Run
from binobench.text import TIMES


def draw_vectorising(claim: Speed, speedups: dict[str, Estimate], sheet: Sheet) -> None:
    """Draw one change's speedup in the paper and in each form, as bars on a logarithmic scale."""
    rows = [("Higham's MATLAB 6", PAPER_COLOUR, claim.ratio, f"{claim.ratio:.3g}{TIMES}")]
    for form, speedup in sorted(speedups.items(), key=lambda item: -item[1].value):
        rows.append((runtime_name(form), FORM_COLOURS[form], speedup.value, ratio_text(speedup)))
    sheet.width = min(sheet.width, 5.2)
    axes = sheet.canvas(0.5 + 0.68 * len(rows))
    logs = [0.0, *(math.log(value) for _, _, value, _ in rows)]
    scale = (sheet.width - 0.3) / max(max(logs) - min(min(logs), -1.2), 4.8)
    zero = 0.15 - scale * min(min(logs), -1.2)
    for place, (name, colour, value, text) in enumerate(rows):
        y = 0.66 + 0.68 * place
        axes.barh(y + 0.22, scale * math.log(value), 0.28, left=zero, color=colour)
        axes.text(zero + 0.08, y, f"{name}: {text}", size=10.5, weight="bold", color=colour)
    axes.vlines(zero, 0.08, 0.45 + 0.68 * len(rows), color="#333333", linewidth=1)
    axes.text(zero - 0.08, 0.24, "← slower", ha="right", size=10, color=QUIET)
    axes.text(zero + 0.08, 0.24, "faster with array slices →", size=10, color=QUIET)


def draw_claims(run: Run, sheet: Sheet) -> None:
    verdicts = [verdict for verdict in judge(run) if verdict.ratio]
    ideas = {(verdict.claim.paper, verdict.idea): verdict.claim for verdict in reversed(verdicts)}
    ran = [c for c in run.claims if c in ideas.values() and isinstance(c, Speed) and not c.over]
    places, headings, row = {}, {}, 0.0
    for claim in ran:
        if claim.paper not in headings:
            headings[claim.paper], row = row + 0.15, row + 1.15
        places[claim.id], row = row, row + 1
    [axes] = sheet.panels(1, 1, 0.6 + (0.31 if sheet.narrow else 0.165) * row)
    below = 0.25 * sheet.narrow  # on a phone a row's name is above its marks
    for claim in ran:
        ours = [verdict for verdict in verdicts if verdict.claim is claim]
        _draw_row(axes, claim, ours, places[claim.id] + below)
    names = {places[claim.id]: change_of(claim) for claim in ran}
    _name_rows(
        axes, sheet, names, {place: run.sections[paper].title for paper, place in headings.items()}
    )
    axes.axvline(1, color="#555555", linewidth=0.9)
    logarithmic(axes, "x", ratio_tick)
    if sheet.narrow:
        axes.xaxis.set_major_locator(LogLocator(base=100))
    ends = axes.get_xlim()
    axes.axvspan(ends[0], 1, color="#f6e9e2", zorder=0)
    axes.set(xlim=ends, ylim=(row - 0.3, -0.5))
    axes.set_xlabel(
        f"speedup from the change (below 1{TIMES}, the change makes the program slower)"
    )
    axes.grid(False, axis="y")


def _draw_row(axes: Axes, claim: Speed, ours: list[Verdict], place: float) -> None:
    ends = [claim.ratio, *(verdict.ratio.value for verdict in ours if verdict.ratio)]
    axes.plot([min(ends), max(ends)], [place] * 2, color="#bbbbbb", linewidth=1)
    marker = {"about": "D", "at least": ">", "at most": "<"}[claim.rule]
    name = "the paper" + ("" if claim.rule == "about" else f": {claim.rule}")
    axes.plot(claim.ratio, place, f"k{marker}", markersize=4.5, zorder=4, label=name)
    for verdict in ours:
        assert verdict.ratio
        colour, is_thin = FORM_COLOURS[verdict.form], verdict.ratio.is_thin
        axes.plot(
            verdict.ratio.value,
            place,
            {"plain": "o", "jit": "s"}.get(verdict.form, "^"),
            color=colour,
            markerfacecolor="white" if is_thin else colour,
            markersize=6.5,
            label="ours, from one or two passes" if is_thin else runtime_name(verdict.form),
        )


def _name_rows(
    axes: Axes, sheet: Sheet, names: dict[float, str], headings: dict[float, str]
) -> None:
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    if sheet.narrow:
        axes.set_yticks([])
        for place, text in (names | headings).items():
            weight = "bold" if place in headings else "normal"
            axes.text(
                0.01,
                place - 0.22,
                text,
                transform=axes.get_yaxis_transform(),
                va="center",
                size=8.5,
                weight=weight,
            )
        return
    axes.set_yticks([*names, *headings], [*names.values(), *headings.values()])
    for heading in axes.get_yticklabels()[len(names) :]:
        heading.set_fontweight("bold")
