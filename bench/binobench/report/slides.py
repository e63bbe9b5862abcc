"""The figures of `binobench plot`, sized for a 16:9 slide, with large type."""

import io
import math
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from binobench.option import Option
from binobench.report.sheet import logarithmic
from binobench.report.style import COLOURS, SETTINGS

Array = NDArray[Any]

LARGE: dict[Any, Any] = {
    "font.size": 15,
    "axes.titlesize": 15,
    "legend.fontsize": 15,
    "figure.constrained_layout.w_pad": 0.15,
    "figure.constrained_layout.h_pad": 0.1,
}
HELD, EXERCISED = "#D6E9F5", "#F7C9A8"
BLUE, ORANGE = COLOURS[:2]
MOST_LABELLED, MOST_JOINED = 12, 40  # steps
TREE_NAMES = {"crr": "Cox-Ross-Rubinstein", "higham": "Higham's", "cheong": "Cheong's"}


class Slide(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Figure], None]


def as_file(slide: Slide, file_format: str) -> bytes:
    with matplotlib.style.context(["default", SETTINGS | LARGE]):
        figure, file = Figure(figsize=(12.8, 7.2), layout="constrained"), io.BytesIO()
        figure.suptitle(slide.title, fontsize=21)
        figure.supxlabel(
            textwrap.fill(slide.caption, 120, max_lines=3), fontsize=13, color="#444444"
        )
        slide.draw(figure)
        figure.savefig(file, format=file_format, dpi=150)
    return file.getvalue()


def tree(
    option: Option, name: str, time: Array, stock: Array, value: Array, exercised: Array
) -> Slide:
    steps, branches = len(time) - 1, 3 if name == "trinomial" else 2
    step, node = np.nonzero(~np.isnan(stock))
    level = node - step * (branches - 1) / 2

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        if steps <= MOST_JOINED:
            rises = np.arange(branches) - (branches - 1) / 2
            parents = [(i, y) for i, y in zip(step, level, strict=True) if i < steps]
            lines = [[(time[i], y), (time[i + 1], y + rise)] for i, y in parents for rise in rises]
            axes.add_collection(LineCollection(lines, colors="#aaaaaa", linewidths=1, zorder=1))
        if steps <= MOST_LABELLED:
            label_nodes(axes)
            colours, title = (
                (HELD, EXERCISED),
                "Each node shows the stock's price, then the option's value",
            )
        else:
            size = (300 / (steps * (branches - 1))) ** 2
            shades = np.where(exercised[step, node], ORANGE, BLUE)
            axes.scatter(time[step], level, size, shades, lw=0, rasterized=steps > MOST_JOINED)
            colours, title = (
                (BLUE, ORANGE),
                "Each dot is a node, and the stock's price rises up the page",
            )
        keys = [
            Patch(color=colours[0], label="not exercised"),
            Patch(color=colours[1], label="exercised"),
        ]
        axes.legend(handles=keys, loc="upper left")
        axes.set(title=title, xlabel="time, in years", yticks=[])
        axes.margins(0.06, 0.04 + 0.3 / (steps + 1))
        axes.spines["left"].set_visible(False)
        axes.grid(False)

    def label_nodes(axes: Axes) -> None:
        digits = max(3 - math.floor(math.log10(max(option.strike, option.spot, 1e-9) / 1.001)), 0)
        is_crowded = stock.shape[1] > MOST_LABELLED + 1
        size = min(17, 75 / steps if is_crowded else 112 / stock.shape[1])
        for i, j, y in zip(step, node, level, strict=True):
            numbers = f"{stock[i, j]:z,.{digits}f}", f"{value[i, j]:z,.{digits}f}"
            box = {"boxstyle": "round", "fc": EXERCISED if exercised[i, j] else HELD, "lw": 0}
            text = (" | " if is_crowded else "\n").join(numbers)
            axes.text(time[i], y, text, size=size, ha="center", va="center", bbox=box)
        axes.set_xticks(time, [f"{moment:.3g}" for moment in time])

    title = f"The {steps}-step tree ({TREE_NAMES.get(name, name)}) gives {value[0, 0]:z.6g}"
    return Slide(title, _caption(option, "escrowed"), draw)


def _caption(option: Option, model: str) -> str:
    """Describe the option. Name the dividend model first, since a long caption is cut short."""
    return f"{model.title()} dividend model. {option}" if option.cash_dividends else str(option)


def _with_gaps(strike: float, time: Array, critical: Array) -> tuple[Array, Array]:
    """Insert NaN where the boundary drops vertically, so that no sloping line is drawn there.

    In the spot model, a put's boundary drops to almost zero shortly before a dividend.
    """
    after = np.flatnonzero(-np.diff(critical) > np.maximum(critical[1:], strike / 10)) + 1
    return np.insert(time, after, time[after]), np.insert(critical, after, np.nan)


def boundary(option: Option, model: str, time: Array, critical: Array) -> Slide:
    time, critical = _with_gaps(option.strike, time, critical)
    known = [option.strike, *critical[~np.isnan(critical)]]
    margin = 0.25 * (max(known) - min(known)) or 0.25 * option.strike
    low, high = max(min(known) - margin, 0), max(known) + margin
    far = high if option.kind == "call" else low
    is_nan = np.isnan(np.pad(critical, 1, constant_values=np.nan))
    is_alone = is_nan[:-2] & is_nan[2:] & ~is_nan[1:-1]  # as a call's is, just before a dividend

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        if len(known) > 1:
            axes.fill_between(time, critical, far, color=EXERCISED, lw=0, label="exercise")
            axes.plot(time, critical, color=ORANGE, lw=3, label="critical stock price")
            axes.vlines(time[is_alone], critical[is_alone], far, color=EXERCISED, lw=6)
            axes.plot(time[is_alone], critical[is_alone], "o", color=ORANGE, markersize=9)
        axes.axhline(option.strike, color="#555555", linestyle=":", label="strike")
        axes.set(xlim=(0, option.expiry), ylim=(low, high))
        axes.set(xlabel="time, in years", ylabel="stock price")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)

    side = "above" if option.kind == "call" else "below"
    title = f"Exercise the {option.kind} once the stock is {side} the boundary"
    caption = _caption(option, model).replace(f" spot {option.spot:g},", "", 1)
    return Slide(title if len(known) > 1 else "Early exercise never pays", caption, draw)


def convergence(
    option: Option, steps: list[int], prices: dict[str, list[float]], true: float
) -> Slide:
    def draw(figure: Figure) -> None:
        values, errors = figure.subplots(1, 2)
        for (name, series), colour in zip(prices.items(), COLOURS, strict=False):
            label = TREE_NAMES.get(name, name.replace("_", "-").title())
            # Other trees lie almost on top of CRR, so it is broad enough to show beneath them.
            look: dict[str, Any] = {"color": colour, "lw": 4 if name == "crr" else 1.3}
            values.plot(steps, series, label=label, **look)
            errors.plot(steps, np.maximum(np.abs(np.subtract(series, true)), 1e-12), **look)
        values.axhline(true, color="black", lw=2, label="true value")
        values.set(xlabel="steps", ylabel="price")
        values.legend(fontsize=13)
        errors.set(xlabel="steps", ylabel="absolute error")
        logarithmic(errors, "x")
        logarithmic(errors, "y")

    return Slide(f"The classic trees converge to {true:.6g}", str(option), draw)
