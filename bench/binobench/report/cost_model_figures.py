"""The cost model's two figures."""

from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from binobench.analysis import costs, queries, runtimes
from binobench.analysis.costs import HIT, Prediction
from binobench.report.sheet import Sheet, key, logarithmic, time_tick
from binobench.report.style import FORM_COLOURS, label
from binobench.results.model import RUNTIMES, Run
from binobench.text import duration

GROUPS: dict[str, tuple[str, dict[str, Any]]] = {
    "design": ("Higham's programs", dict(marker="o", markerfacecolor="none", markersize=5)),
    "test": ("the other programs", dict(marker="o", markersize=3.5)),
    "user": ("your pricers", dict(marker="*", markersize=11, markeredgecolor="black")),
}
# Warm colours for the interpreter's work on each node, and cool colours for array operations.
PART_COLOURS = dict(
    loops="#E69F00", indexing="#D55E00", scalars="#F0E442", arrays="#56B4E9", elements="#0072B2"
)


def draw_errors(run: Run, sheet: Sheet) -> None:
    """Plot predicted against measured time, for every program and runtime."""
    trials = runtimes.trials(run)
    [axes] = sheet.panels(1, 1, 3.9)
    times = [seconds for trial in trials for seconds in (trial.predicted_s, trial.measured_s)]
    ends = np.array([min(times) / 2, max(times) * 2])
    axes.fill_between(ends, ends / HIT, ends * HIT, color="#cccccc", linewidth=0)
    for factor in (2, 1 / 2):
        axes.plot(ends, ends * factor, color="#888888", linestyle=":", linewidth=0.8)

    def style_of(trial: Prediction) -> tuple[str, str]:
        return costs.runtime_of(trial.case.form), runtimes.group_of(run, trial.case)

    series = queries.grouped(trials, style_of)
    for (form, group), points in series.items():
        measured, predicted = zip(*((p.measured_s, p.predicted_s) for p in points), strict=True)
        axes.plot(measured, predicted, linestyle="", color=FORM_COLOURS[form], **GROUPS[group][1])
    for form in dict.fromkeys(form for form, _ in series):
        sheet.keys.append(key(RUNTIMES[form], color=FORM_COLOURS[form], linewidth=5))
    for name, look in (GROUPS[group] for group in dict.fromkeys(group for _, group in series)):
        sheet.keys.append(key(name, linestyle="", **look))
    sheet.keys.append(key("within 25%", color="#cccccc", linewidth=7))
    sheet.keys.append(key("a factor of 2", color="#888888", linestyle=":", linewidth=0.8))

    score = runtimes.score([trial for trial in trials if trial.case.form != "user"] or trials)
    summary = f"{score.hits} of {score.times} times\nare within 25%"
    axes.text(0.02, 0.97, summary, transform=axes.transAxes, va="top", size=11, weight="bold")
    axes.set(xlim=ends, ylim=ends, xlabel="measured time", ylabel="predicted time")
    logarithmic(axes, "x", time_tick)
    logarithmic(axes, "y", time_tick)


def draw_split(trials: list[Prediction], sheet: Sheet) -> None:
    """Split each program's predicted time into its parts, with the times in a column beside."""
    [axes] = sheet.panels(1, 1, 0.9 + 0.33 * len(trials))
    rows, left = np.arange(len(trials)), np.zeros(len(trials))
    for part, name in costs.PARTS.items():
        shares = np.array([trial.split[part] / trial.predicted_s for trial in trials])
        axes.barh(rows, shares, 0.72, left, color=PART_COLOURS[part])
        sheet.keys.append(key(name, color=PART_COLOURS[part], linewidth=7))
        colour = "white" if part == "elements" else "black"
        for row in rows[shares > (0.2 if sheet.narrow else 0.07)]:
            middle = left[row] + shares[row] / 2
            axes.text(middle, row, f"{shares[row]:.0%}", ha="center", va="center", color=colour)
        left += shares

    width = 0.42 if sheet.narrow else 0.17  # of a column of times
    columns = {
        "predicted": [trial.predicted_s for trial in trials],
        "measured": [trial.measured_s for trial in trials],
    }
    for number, (heading, times) in enumerate(columns.items(), 1):
        for row, text in enumerate([heading, *map(duration, times)], -1):
            axes.text(1 + number * width, row, text, ha="right", va="center")
    axes.set_yticks(rows, [label(trial.case.variant.removeprefix("higham.")) for trial in trials])
    axes.set_xticks([0, 0.5, 1])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=(0, 1.01 + 2 * width), ylim=(len(trials) - 0.5, -1.5))
    axes.set_xlabel("share of the predicted time")
    axes.spines["bottom"].set_bounds(0, 1)
    axes.grid(False)
