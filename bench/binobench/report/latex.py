"""Write a table for a 16:9 beamer frame. It needs the packages booktabs, siunitx and graphicx."""

import re
import textwrap
import unicodedata

from binobench.table import NOTES, Cell, Table
from binobench.text import TIMES, printable

LINES = 12  # of a table's body, on one slide
WIDEST = 44  # characters. A longer text is wrapped

UNITS = {"ns": r"\nano\second", "µs": r"\micro\second", "ms": r"\milli\second", "s": r"\second"}
SPELLINGS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"${character}$" for character in "<>|"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"$\sim$", TIMES: r"$\times$", '"': "''"},
    **{"µ": r"$\mu$", "²": "$^2$", "³": "$^3$", "±": r"$\pm$", "§": r"\S{}", "“": "``", "”": "''"},
}
# Box 2 is shrunk only if it is too wide or too tall.
FIT = r"""\ifdim\wd2>\linewidth\sbox2{\resizebox{\linewidth}{!}{\usebox2}}\fi
\ifdim\dimexpr\ht2+\dp2\relax>0.62\textheight\sbox2{\resizebox*{!}{0.62\textheight}{\usebox2}}\fi"""


def slide(table: Table, source: str) -> str:
    """Return the table under its title and over its source. A long one runs over several slides."""
    for column in NOTES:
        table = table.without(column)
    parts = [_part(table, rows, source) for rows in _by_slide(table.rows)]
    if len(parts) > 1:
        parts = [f"\\only<+>{{%\n{part}}}%" for part in parts]
    needs = r"% For a beamer frame, with \usepackage{booktabs, siunitx, graphicx}."
    return "\n".join([needs, *parts, ""])


def escaped(text: str) -> str:
    """Spell out what LaTeX would obey. Letters lose their accents, and other signs become ?."""

    def spelt(character: str) -> str:
        bare = unicodedata.normalize("NFD", character)[0]
        return SPELLINGS.get(character) or (bare if bare.isascii() else "?")

    return "".join(map(spelt, printable(text)))


def _by_slide(rows: list[list[Cell]]) -> list[list[list[Cell]]]:
    slides: list[list[list[Cell]]] = []
    used = LINES
    for row in rows:
        height = max(1, *(len(textwrap.wrap(cell.text, WIDEST)) for cell in row))
        if used + height > LINES:
            slides.append([])
            used = 0
        slides[-1].append(row)
        used += height
    return slides


def _part(table: Table, rows: list[list[Cell]], source: str) -> str:
    sides = [
        "r" if any(row[n].value is not None for row in table.rows) else "l"
        for n in range(len(table.columns))
    ]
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
    if time := re.fullmatch(r"(~?)([\d,.]+) ([nµm]?s)", cell.text):
        return rf"{escaped(time[1])}\SI{{{time[2].replace(',', '')}}}{{{UNITS[time[3]]}}}"
    if re.fullmatch(r"[-+]?[\d.]+e[-+]\d+", cell.text):
        return rf"\num{{{cell.text}}}"
    return _wrapped(cell.text, WIDEST, "l", "t")


def _wrapped(text: str, width: int, side: str, baseline: str) -> str:
    lines = [escaped(line) for line in textwrap.wrap(text, width, break_long_words=width == WIDEST)]
    if len(lines) < 2:
        return "".join(lines)
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
