"""The cost model's figures."""

from typing import Any

from binobench.analysis import runtimes
from binobench.report.sheet import Sheet, key, logarithmic, ratio_tick, time_tick
from binobench.results.model import Run
from binobench.text import TIMES, rounded


def draw_runtimes(run: Run, sheet: Sheet) -> None:
    """Draw the gain from vectorising against the cost of a turn, and mark the papers' gains."""
    found = runtimes.at_one_size(runtimes.predictions(run))
    [axes] = sheet.panels(1, 1, 4.0)
    turns = [each.costs.turn_s for each in found]
    predicted, measured = (
        [each.predicted for each in found],
        [each.measured.value for each in found],
    )
    axes.vlines(turns, predicted, measured, color="#bbbbbb", linewidth=1)
    hollow: dict[str, Any] = dict(
        color="#D55E00", markerfacecolor="none", markersize=11, markeredgewidth=1.4
    )
    axes.plot(turns, predicted, "s", label="predicted from three costs", **hollow)
    axes.plot(
        turns,
        measured,
        "o",
        color="#0072B2",
        markersize=6.5,
        label=f"measured, at M = {found[0].steps:,}",
    )
    # The marks rise along a diagonal, so there is room beside each: to its right, or for the
    # slowest loops, to its left.
    for each in found:
        is_to_the_left = each.measured.value > 30
        axes.annotate(
            f"{each.runtime}: {rounded(each.measured.value)}{TIMES}",
            (each.costs.turn_s, each.measured.value),
            (-10 if is_to_the_left else 10, 0),
            textcoords="offset points",
            ha="right" if is_to_the_left else "left",
            va="center",
            size=8.5,
            bbox=dict(facecolor="white", edgecolor="none", pad=0.6),
        )

    papers = run.descriptions[runtimes.study_of(run) or ""].papers_gains
    for paper in papers:
        axes.axhline(paper.gain, color="#555555", linestyle=":", linewidth=1, zorder=1)
        figure = "no gain" if paper.gain == 1 else f"{paper.gain:g}{TIMES}"
        is_on_the_left = paper.gain > 5  # where no runtime's own mark can be
        axes.annotate(
            f"{paper.paper}, {paper.system}: {figure}",
            (0.01 if is_on_the_left else 0.99, paper.gain),
            (0, 2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="left" if is_on_the_left else "right",
            size=7.5 if sheet.narrow else 8.5,
            color="#444444",
        )
    sheet.keys.append(key("a paper's own figure", linestyle=":", linewidth=1))
    gains = [*predicted, *measured, *(paper.gain for paper in papers)]
    margin = 6 if sheet.narrow else 3
    axes.set(
        xlim=(min(turns) / margin, max(turns) * margin), ylim=(min(gains) / 2.5, max(gains) * 2.5)
    )
    logarithmic(axes, "x", time_tick)
    logarithmic(axes, "y", ratio_tick)
    axes.set(xlabel="cost of one turn of a loop", ylabel="speed-up from vectorising")
