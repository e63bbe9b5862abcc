"""Render drawings as SVG and PNG files, and as SVG at two widths for the page."""

import gc
import io
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from PIL import Image

from binobench.report import svg
from binobench.report.exhibit import Drawing
from binobench.report.sheet import Sheet
from binobench.report.style import SETTINGS
from binobench.results import store

__all__ = ["Drawing", "Picture", "paint", "painting"]

DPI = 200  # a PNG is then at least 1,600 pixels wide

_drawings: list[Drawing] = []  # in a worker, every drawing of the page


@dataclass(frozen=True)
class Picture:
    """A figure as the page shows it, without its title and footnote."""

    wide: bytes
    narrow: bytes


def paint(drawings: list[Drawing], folder: Path) -> dict[str, Picture]:
    """Write each drawing's files in the folder, and return the pictures by name."""
    with painting(drawings, folder) as pictures:
        return dict(pictures)


@contextmanager
def painting(drawings: list[Drawing], folder: Path) -> Iterator[Iterator[tuple[str, Picture]]]:
    """Start to paint in other processes, and give an iterator that waits for each picture."""
    names, folders = [drawing.name for drawing in drawings], [folder] * len(drawings)
    processes = min(os.cpu_count() or 1, 4)
    if len(drawings) < 6 or processes == 1:
        yield zip(names, map(_paint_one, drawings, folders), strict=True)
        return
    pool = ProcessPoolExecutor(processes, initializer=_start_worker, initargs=(drawings,))
    try:
        yield zip(names, pool.map(_paint_numbered, range(len(drawings)), folders), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(drawings: list[Drawing]) -> None:
    """Receive the drawings, which each refer to the whole run, once. Exit when the parent does."""

    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()
    _drawings[:] = drawings
    gc.freeze()  # so that the collector does not scan the run again and again
    gc.set_threshold(100_000)  # Matplotlib makes many small objects


def _paint_numbered(number: int, folder: Path) -> Picture:
    return _paint_one(_drawings[number], folder)


def _paint_one(drawing: Drawing, folder: Path) -> Picture:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        drawing.draw(sheet := Sheet(drawing.title, drawing.footnote, narrow=False))
        whole, wide = _svg(sheet)
        store.write(folder / f"{drawing.name}.svg", whole)
        store.write(folder / f"{drawing.name}.png", _png(sheet))
        if sheet.depends_on_width:
            drawing.draw(sheet := Sheet(drawing.title, drawing.footnote, narrow=True))
        else:
            sheet.make_narrow()
        return Picture(wide, _svg(sheet)[1])


def _svg(sheet: Sheet) -> tuple[bytes, bytes]:
    """Return the whole figure, and the figure without its title and footnote."""
    margins, text = sheet.finish(), io.BytesIO()
    sheet.figure.savefig(text, format="svg")
    whole = svg.compact(text.getvalue())
    return whole, svg.cropped(whole, *margins)


def _png(sheet: Sheet) -> bytes:
    raster, png = io.BytesIO(), io.BytesIO()
    sheet.figure.savefig(raster, format="rgba", dpi=DPI)
    width = round(sheet.width * DPI)
    image = Image.frombytes(
        "RGBA", (width, len(raster.getvalue()) // (4 * width)), raster.getvalue()
    )
    few_colours = image.convert("RGB").quantize(96, Image.Quantize.FASTOCTREE)
    few_colours.save(png, "PNG", compress_level=3)  # a third of the size of full colour
    return png.getvalue()
