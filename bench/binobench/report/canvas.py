"""Matplotlib's chores: axes, ticks, one legend per figure, and files."""

import io
import math
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from PIL import Image

from binobench.report.style import SETTINGS
from binobench.report.svg import compact
from binobench.results.setting import cores
from binobench.text import duration

Draw = Callable[[], Figure]

WIDTH_INCHES, DPI = 7.6, 110
BELOW: dict[str, Any] = {"loc": "outside lower center"}
SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Picture:
    svg: bytes
    png: bytes


def grid(rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH_INCHES, height), dpi=DPI, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def plain_tick(value: float) -> str:
    if 1e-3 <= value < 1e6:
        return f"{value:,.6g}"
    digit, power = f"{value:.0e}".split("e")
    return ("" if digit == "1" else f"{digit}·") + "10" + str(int(power)).translate(SUPERSCRIPT)


def time_tick(seconds: float) -> str:
    number, unit = duration(seconds * (1 + 1e-9)).split()
    return f"{float(number.replace(',', '')):g} {unit}"


def logarithmic(axes: Axes, which: str, tick: Callable[[float], str] = plain_tick) -> None:
    """Call it after drawing: a short range gets ticks between the powers of ten."""
    getattr(axes, f"set_{which}scale")("log", nonpositive="mask")
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    decades = math.log10(high / low)
    between = (
        (1.0,)
        if decades > 2
        else (1.0, 2.0, 5.0)
        if decades > 0.6
        else (1.0, 1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
    )
    axis.set_major_locator(LogLocator(subs=between, numticks=9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))


def legend(figure: Figure, *extra: Line2D) -> None:
    """Below the axes, where it covers nothing."""
    found: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= {
            name: handle for name, handle in zip(labels, handles, strict=True) if name not in found
        }
    found |= {str(handle.get_label()): handle for handle in extra}
    if found:
        columns = 4 if max(map(len, found)) <= 21 else 3
        figure.legend(found.values(), found, ncols=columns, **BELOW)


def paint(drawings: list[Draw]) -> list[Picture]:
    """Matplotlib is slow, so a full report's figures are shared among processes."""
    if len(drawings) < 6 or cores() == 1:
        return list(map(_paint_one, drawings))
    with ProcessPoolExecutor(min(cores(), 4), initializer=_leave_with_parent) as pool:
        return list(pool.map(_paint_one, drawings))


def _leave_with_parent() -> None:
    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _paint_one(draw: Draw) -> Picture:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        return _files(draw())


def _files(figure: Figure) -> Picture:
    raster, svg, png = io.BytesIO(), io.BytesIO(), io.BytesIO()
    if engine := figure.get_layout_engine():
        engine.execute(figure)  # once, for both files
    figure.set_layout_engine("none")
    figure.savefig(raster, format="rgba")
    figure.savefig(svg, format="svg")
    image = Image.frombytes(
        "RGBA", (int(figure.bbox.width), int(figure.bbox.height)), raster.getvalue()
    )
    few_colours = image.convert("RGB").quantize(96, Image.Quantize.FASTOCTREE)
    few_colours.save(png, "PNG")  # a third the size
    return Picture(compact(svg.getvalue()), png.getvalue())
