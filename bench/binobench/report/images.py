"""Turn drawings into files: SVG and PNG to download, and SVG for the page at two widths."""

import io
import multiprocessing
import os
import signal
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from PIL import Image

from binobench.report import svg
from binobench.report.exhibit import Drawing
from binobench.report.sheet import Sheet
from binobench.report.style import SETTINGS
from binobench.results import store

__all__ = ["Drawing", "Picture", "paint"]

DPI = 200  # which makes a PNG 1,600 pixels wide


@dataclass(frozen=True)
class Picture:
    """As the page shows it, without its title and footnote."""

    wide: bytes
    narrow: bytes


def paint(drawings: list[Drawing], folder: Path) -> dict[str, Picture]:
    """Write each as files in the folder too. Matplotlib is slow, so many share the processors."""
    names, folders = [drawing.name for drawing in drawings], [folder] * len(drawings)
    processes = min(os.cpu_count() or 1, 4)
    if len(drawings) < 6 or processes == 1:
        return dict(zip(names, map(_paint_one, drawings, folders), strict=True))
    with ProcessPoolExecutor(processes, initializer=_leave_with_parent) as pool:
        return dict(zip(names, pool.map(_paint_one, drawings, folders), strict=True))


def _leave_with_parent() -> None:
    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()


def _paint_one(drawing: Drawing, folder: Path) -> Picture:
    cropped = []
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        for narrow in (False, True):
            sheet, text = Sheet(drawing.title, drawing.footnote, narrow), io.BytesIO()
            drawing.draw(sheet)
            margins = sheet.finish()
            sheet.figure.savefig(text, format="svg")
            whole = svg.compact(text.getvalue())
            cropped.append(svg.cropped(whole, *margins))
            if not narrow:
                store.write(folder / f"{drawing.name}.svg", whole)
                store.write(folder / f"{drawing.name}.png", _png(sheet))
    return Picture(*cropped)


def _png(sheet: Sheet) -> bytes:
    raster, png = io.BytesIO(), io.BytesIO()
    sheet.figure.savefig(raster, format="rgba", dpi=DPI)
    width = round(sheet.width * DPI)
    image = Image.frombytes(
        "RGBA", (width, len(raster.getvalue()) // (4 * width)), raster.getvalue()
    )
    few_colours = image.convert("RGB").quantize(96, Image.Quantize.FASTOCTREE)
    few_colours.save(png, "PNG", compress_level=3)  # a third the size
    return png.getvalue()
