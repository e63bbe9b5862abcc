"""A Matplotlib figure with panels for a wide page or a phone, one legend, and readable ticks."""

import math
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from binobench.report import layout
from binobench.report.style import COLOURS, MARKERS
from binobench.text import TIMES, in_unit, printable

WIDE_INCHES, NARROW_INCHES = 8.0, 4.1
LINE_INCHES = 0.19
SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Sheet:
    """A figure. The page crops off its title and footnote, and a download keeps them."""

    def __init__(self, title: str, footnote: str, narrow: bool) -> None:
        self.title, self.footnote = printable(title), printable(footnote)
        self._narrow, self.depends_on_width = narrow, False
        self.width = NARROW_INCHES if narrow else WIDE_INCHES
        self.figure = Figure()
        self.keys: list[Line2D] = []  # extra legend entries, which belong to no line
        self._names: list[str] = []
        self._panels: list[Axes] = []
        self._columns, self._row_height = 1, 0.0

    @property
    def narrow(self) -> bool:
        """Whether the sheet is for a phone. A drawing that asks is drawn again for each width."""
        self.depends_on_width = True
        return self._narrow

    def make_narrow(self) -> None:
        """Reuse the panels of a finished sheet for a phone, which is faster than drawing again."""
        self._narrow, self.width = True, NARROW_INCHES
        for artist in (*self.figure.legends, *self.figure.texts):
            artist.remove()

    def look(self, name: str) -> dict[str, Any]:
        """Return the colour and marker for a name, which are the same in every panel."""
        if name not in self._names:
            self._names.append(name)
        place = self._names.index(name)
        return {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}

    def panels(self, count: int, columns: int, height: float) -> list[Axes]:
        """Make a grid of panels, whose rows have this height. On a phone there is one column."""
        self._columns, self._row_height = min(columns, count), height
        self._panels = [self.figure.add_axes((0, 0, 1, 1)) for _ in range(count)]
        return self._panels

    def canvas(self, height: float) -> Axes:
        """Make one panel without axes, whose coordinates are inches from its top left corner."""
        [axes] = self.panels(1, 1, height)
        self.depends_on_width = True
        axes.set_axis_off()
        axes.set(xlim=(0, self.width), ylim=(height, 0))
        return axes

    def finish(self) -> tuple[float, float]:
        """Lay out the figure. Return the shares of its height that the title and footnote take."""
        count, across = len(self._panels), 1 if self._narrow else self._columns
        row = min(self._row_height, 2.7) if self._narrow and count > 1 else self._row_height
        panels_height, entries = row * math.ceil(count / across), self._legend_entries()
        widest = max((layout.text_width(name, 8.5) for name in entries), default=0)
        columns = max(1, min(len(entries), int((self.width + 0.1) / (0.58 + widest))))
        legend_rows = math.ceil(len(entries) / columns)
        columns = math.ceil(len(entries) / max(legend_rows, 1))  # so that the columns are even
        legend = LINE_INCHES * legend_rows + 0.1 * bool(entries)
        title = layout.wrapped(self.title, 1.15 * 13, self.width - 0.2)  # bold text is wider
        footnote = layout.wrapped(self.footnote, 7.5, self.width - 0.2)
        head, foot = 0.42 + 0.22 * title.count("\n"), 0.26 + 0.135 * footnote.count("\n")
        whole = head + panels_height + legend + foot
        self.figure.set_size_inches(self.width, whole)
        # On a phone the panels run over several screens, so the legend goes above them.
        panels_at, legend_at = (
            (foot, foot + panels_height) if self._narrow else (foot + legend, foot)
        )
        boxes = [area := layout.Box(0, panels_at, self.width, panels_height)]
        if self._panels[0].axison:
            boxes = layout.arrange(self._panels, across, area)
        for axes, (x, y, width, height) in zip(self._panels, boxes, strict=True):
            axes.set_position((x / self.width, y / whole, width / self.width, height / whole))
        if entries:
            place: dict[str, Any] = dict(
                loc="lower center", bbox_to_anchor=(0.5, legend_at / whole)
            )
            self.figure.legend(entries.values(), entries, ncols=columns, borderaxespad=0, **place)
        if not self._narrow:
            self.figure.text(0.01, 1 - 0.1 / whole, title, va="top", size=13, weight="bold")
            self.figure.text(0.01, 0.05 / whole, footnote, va="bottom", size=7.5, color="#555555")
        return head / whole, foot / whole

    def _legend_entries(self) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for axes in self.figure.axes:
            for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
                entries.setdefault(name, handle)
        return entries | {str(key.get_label()): key for key in self.keys}


class _TicksInView(LogLocator):
    """Leave out the ticks beyond the axis, which Matplotlib would build slowly and then hide."""

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((vmin, vmax))
        ticks = super().tick_values(vmin, vmax)
        return [tick for tick in ticks if low * 0.999999 <= tick <= high * 1.000001]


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
    number, unit = in_unit(seconds * (1 + 1e-9))
    return f"{float(f'{number:.3g}'):g} {unit}"


def logarithmic(axes: Axes, which: str, tick: Callable[[float], str] = plain_tick) -> None:
    """Make an axis logarithmic. Call this after drawing, since the ticks depend on the range."""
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
    axis.set_major_locator(_TicksInView(subs=between, numticks=7 if which == "x" else 9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
