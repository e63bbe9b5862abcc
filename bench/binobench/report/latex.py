"""Write a table for a 16:9 beamer frame. It needs the packages booktabs, siunitx and graphicx."""

import textwrap
import unicodedata
from functools import cache

from binobench.table import NOTES, Cell, Table
from binobench.text import TIMES, in_unit, printable, rounded

LINES = 12  # the most lines of a table's body on one slide
WIDEST = 44  # characters; longer text is wrapped

UNITS = {"ns": r"\nano\second", "µs": r"\micro\second", "ms": r"\milli\second", "s": r"\second"}
SPELLINGS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"${character}$" for character in "<>|"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"$\sim$", TIMES: r"$\times$", '"': "''"},
    **{"µ": r"$\mu$", "²": "$^2$", "³": "$^3$", "±": r"$\pm$", "§": r"\S{}", "“": "``", "”": "''"},
}
# The table is saved in box 2, and shrunk only if it is too wide or too tall.
FIT = r"""\ifdim\wd2>\linewidth\sbox2{\resizebox{\linewidth}{!}{\usebox2}}\fi
\ifdim\dimexpr\ht2+\dp2\relax>0.62\textheight\sbox2{\resizebox*{!}{0.62\textheight}{\usebox2}}\fi"""


def slide(table: Table, source: str) -> str:
    """Return LaTeX for the title, table and source note. Split a long table across slides."""
    for column in NOTES:
        table = table.without(column)
    sides = [
        "r" if any(cell.value is not None for cell in table.cells(name)) else "l"
        for name in table.columns
    ]
    parts = [_part(table, sides, rows, source) for rows in _by_slide(table.rows)]
    if len(parts) > 1:
        parts = [f"\\only<+>{{%\n{part}}}%" for part in parts]
    needs = r"% For a beamer frame, with \usepackage{booktabs, siunitx, graphicx}."
    return "\n".join([needs, *parts, ""])


def escaped(text: str) -> str:
    """Escape text for LaTeX. Letters lose their accents, and unknown symbols become `?`."""
    return "".join(map(_spelling, printable(text)))


@cache
def _spelling(character: str) -> str:
    bare = unicodedata.normalize("NFD", character)[0]
    return SPELLINGS.get(character) or (bare if bare.isascii() else "?")


def _by_slide(rows: list[list[Cell]]) -> list[list[list[Cell]]]:
    slides: list[list[list[Cell]]] = []
    used = LINES
    for row in rows:
        height = max(1, *(len(_lines(cell.text, WIDEST)) for cell in row))
        if used + height > LINES:
            slides.append([])
            used = 0
        slides[-1].append(row)
        used += height
    return slides


def _part(table: Table, sides: list[str], rows: list[list[Cell]], source: str) -> str:
    head = (_wrapped(name, 11, side, "b") for name, side in zip(table.columns, sides, strict=True))
    lines = [
        r"\begingroup\centering",
        rf"{{\footnotesize {escaped(textwrap.shorten(table.title, 220))}\par}}\smallskip",
        rf"\sbox2{{\footnotesize\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        " & ".join(head) + r" \\ \midrule",
        *(" & ".join(map(_cell, row)) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        FIT,
        r"\leavevmode\usebox2\par\smallskip",
        rf"{{\tiny {escaped(textwrap.shorten(source, 400))}\par}}",
        r"\endgroup",
    ]
    return "\n".join(lines)


def _cell(cell: Cell) -> str:
    uncertainty = rf" {{\tiny {escaped(cell.uncertainty)}}}" if cell.uncertainty else ""
    if cell.unit == "s" and cell.value:
        number, unit = in_unit(cell.value)
        if unit in UNITS:
            return rf"\SI{{{rounded(number).replace(',', '')}}}{{{UNITS[unit]}}}{uncertainty}"
    if cell.is_scientific:
        return rf"\num{{{cell.value:.2e}}}"
    return _wrapped(cell.text, WIDEST, "l", "t") + uncertainty


def _lines(text: str, width: int) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=width == WIDEST)


def _wrapped(text: str, width: int, side: str, baseline: str) -> str:
    lines = [escaped(line) for line in _lines(text, width)]
    if len(lines) < 2:
        return "".join(lines)
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
