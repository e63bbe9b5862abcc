"""Matplotlib's chores: panels for a wide page or a phone, ticks, and one legend per figure."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from binobench.report.style import COLOURS, MARKERS
from binobench.text import TIMES, duration, printable

WIDE_INCHES, NARROW_INCHES = 8.0, 4.1
TITLE_INCHES, LINE_INCHES = 0.4, 0.19
SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Sheet:
    """A figure. Its title and footnote lie in margins that the page crops, and a download keeps."""

    def __init__(self, title: str, footnote: str, narrow: bool) -> None:
        self.title, self.narrow = printable(title), narrow
        self.footnote = textwrap.wrap(printable(footnote), 135)
        self.width = NARROW_INCHES if narrow else WIDE_INCHES
        self.figure = Figure(layout="constrained")
        self.keys: list[Line2D] = []  # legend entries that no line has
        self._names: list[str] = []

    def look(self, name: str) -> dict[str, Any]:
        """Give each name the next colour and marker, and then the same ones in every panel."""
        if name not in self._names:
            self._names.append(name)
        place = self._names.index(name)
        return {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}

    def panels(self, count: int, columns: int, height: float) -> list[Axes]:
        """`height` is that of one row. On a phone each panel has a row."""
        columns = 1 if self.narrow else min(columns, count)
        rows = math.ceil(count / columns)
        self.height = rows * (min(height, 2.7) if self.narrow and count > 1 else height)
        return [self.figure.add_subplot(rows, columns, number + 1) for number in range(count)]

    def finish(self) -> tuple[float, float]:
        """Lay it out. Return the shares of its height that the top and bottom margins take."""
        entries = self._legend_entries()
        longest = max(map(len, entries), default=1)
        columns = max(1, min(len(entries), int(self.width / (0.55 + 0.068 * longest))))
        legend = LINE_INCHES * math.ceil(len(entries) / columns) + 0.1 * bool(entries)
        foot = 0.15 * len(self.footnote) + 0.12
        whole = TITLE_INCHES + self.height + legend + foot
        self.figure.set_size_inches(self.width, whole)
        engine = self.figure.get_layout_engine()
        assert engine
        # On a phone the panels run over several screens, so the legend goes above them.
        panels_at, legend_at = (foot, foot + self.height) if self.narrow else (foot + legend, foot)
        engine.set(rect=(0, panels_at / whole, 1, self.height / whole))  # type: ignore[call-arg]
        engine.execute(self.figure)
        self.figure.set_layout_engine(None)  # with "none", each save would draw twice
        if entries:
            place: dict[str, Any] = dict(
                loc="lower center", bbox_to_anchor=(0.5, legend_at / whole)
            )
            self.figure.legend(entries.values(), entries, ncols=columns, borderaxespad=0, **place)
        if not self.narrow:
            self.figure.text(0.01, 1 - 0.1 / whole, self.title, va="top", size=12, weight="bold")
            self.figure.text(
                0.01, 0.05 / whole, "\n".join(self.footnote), va="bottom", size=7.5, color="#555555"
            )
        return TITLE_INCHES / whole, foot / whole

    def _legend_entries(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for axes in self.figure.axes:
            for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
                found.setdefault(name, handle)
        return found | {str(key.get_label()): key for key in self.keys}


def key(label: str, **look: Any) -> Line2D:
    look.setdefault("color", "#444444")
    return Line2D([], [], label=label, **look)


def plain_tick(value: float) -> str:
    if 1e-3 <= value < 1e6:
        return f"{value:,.6g}"
    digit, power = f"{value:.0e}".split("e")
    return ("" if digit == "1" else f"{digit}·") + "10" + str(int(power)).translate(SUPERSCRIPT)


def ratio_tick(value: float) -> str:
    return plain_tick(value) + TIMES


def time_tick(seconds: float) -> str:
    if seconds == 0:
        return "0"
    if seconds >= 120:  # whole powers of ten make no round number of minutes
        return f"{plain_tick(seconds)} s"
    number, unit = duration(seconds * (1 + 1e-9)).split()
    return f"{float(number.replace(',', '')):g} {unit}"


def logarithmic(axes: Axes, which: str, tick: Callable[[float], str] = plain_tick) -> None:
    """Call it after drawing: a short range gets ticks between the powers of ten."""
    getattr(axes, f"set_{which}scale")("log", nonpositive="mask")
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    decades = math.log10(high / low)
    between: tuple[float, ...] = (1.0,)
    if decades <= 0.6:
        between = (1.0, 1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
    elif decades <= (1.7 if which == "x" else 2):
        between = (1.0, 2.0, 5.0)
    elif decades <= 2:
        between = (1.0, 3.0)
    axis.set_major_locator(LogLocator(subs=between, numticks=7 if which == "x" else 9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
