"""The two figures that span all the papers: what each idea gains, and what a node costs."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from binobench.analysis import costs
from binobench.analysis.verdicts import Verdict, change_of, judge
from binobench.report.sheet import Sheet, logarithmic, ratio_tick, time_tick
from binobench.report.style import FORM_COLOURS
from binobench.results.descriptions import Speed
from binobench.results.model import Run
from binobench.text import TIMES, rounded


def draw(run: Run, sheet: Sheet) -> None:
    verdicts = [each for each in judge(run) if each.ratio]
    ideas = {(each.claim.paper, each.idea): each.claim for each in reversed(verdicts)}
    ran = [c for c in run.claims if c in ideas.values() and isinstance(c, Speed) and not c.over]
    places, headings, row = {}, {}, 0.0
    for claim in ran:
        if claim.paper not in headings:
            headings[claim.paper], row = row + 0.15, row + 1.15
        places[claim.id], row = row, row + 1
    [axes] = sheet.panels(1, 1, 0.6 + (0.31 if sheet.narrow else 0.165) * row)
    below = 0.25 * sheet.narrow  # on a phone a row's name is above its marks
    for claim in ran:
        ours = [each for each in verdicts if each.claim is claim]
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
    axes.set_xlabel(f"speed-up from the change (left of 1{TIMES}, it is slower)")
    axes.grid(False, axis="y")


def _draw_row(axes: Axes, claim: Speed, ours: list[Verdict], place: float) -> None:
    ends = [claim.ratio, *(each.ratio.value for each in ours if each.ratio)]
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
            "o" if verdict.form == "plain" else "s",
            color=colour,
            markerfacecolor="white" if is_thin else colour,
            markersize=6.5,
            label="ours, from one or two passes" if is_thin else f"ours, {verdict.form}",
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


def draw_node_costs(run: Run, sheet: Sheet) -> None:
    """Draw what a node costs in a loop and in an array operation, for each paper and for us."""
    by_paper = {paper: costs.node_costs(run, paper) for paper in run.sections}
    rows: list[tuple[float, costs.NodeCost]] = []
    headings, row = {}, 0.0
    for paper, own in by_paper.items():
        if own:
            headings[row + 0.15] = f"{run.sections[paper].title}, M = {own[0].steps:,}"
            rows += [(row + 1.15 + number, each) for number, each in enumerate(own)]
            row += 1.15 + len(own)
    [axes] = sheet.panels(1, 1, 0.6 + (0.31 if sheet.narrow else 0.18) * row)
    for place, each in rows:
        y, colour = place + (0.25 if sheet.narrow else 0), "#0072B2" if each.is_ours else "black"
        whose = "ours" if each.is_ours else "the paper's"
        axes.plot(each.loop_s, y, "o", color=colour, markersize=6.5, label=f"loop, {whose}")
        if each.array_s:
            axes.plot([each.loop_s, each.array_s], [y, y], color="#bbbbbb", linewidth=1, zorder=1)
            hollow: dict[str, Any] = dict(color=colour, markerfacecolor="white", markersize=6)
            axes.plot(each.array_s, y, "s", label=f"array operation, {whose}", **hollow)
            gain, end = rounded(each.loop_s / each.array_s) + TIMES, max(each.loop_s, each.array_s)
            axes.annotate(gain, (end, y), (7, 0), textcoords="offset points", va="center", size=8.5)
    _name_rows(axes, sheet, {place: each.system for place, each in rows}, headings)
    logarithmic(axes, "x", time_tick)
    if sheet.narrow:
        axes.xaxis.set_major_locator(LogLocator(base=100))
    axes.set(xlim=(axes.get_xlim()[0], 4 * axes.get_xlim()[1]), ylim=(row - 0.3, -0.5))
    axes.set_xlabel("time per node")
    axes.grid(False, axis="y")
