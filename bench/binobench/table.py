"""A table that can go to a terminal, a page or a CSV file."""

import itertools
import os
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from rich.cells import cell_len

from binobench.text import listed, printable

WIDTH, GAP = 80, 2
SHORTEST_NAME = 16
NOTES = ("Note", "Reason", "Source", "Why")  # on a terminal, these columns go under the table


class Cell(NamedTuple):
    text: str = ""
    value: float | None = None  # what it sorts by, and what a CSV file gets
    detail: str = ""
    interval: tuple[float, float] | None = None
    style: str = ""
    link: str = ""
    unit: str = ""  # of the value, such as "s"
    # What the text says besides the value, such as {"rule": "at least"}. Each is a column in CSV.
    facts: dict[str, str] = {}  # noqa: RUF012 (never changed)


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    is_wordy: bool = False  # so that a phone shows each row as a card
    keys: int = 1  # the leading columns that tell its rows apart
    about: str = ""  # the paper and the options that it is from, for a download
    optional: tuple[str, ...] = ()  # the columns that a terminal may drop, in that order

    @classmethod
    def of(cls, name: str, title: str, records: Iterable[dict[str, Cell]], **rest: Any) -> Self:
        """Make one from rows that name their columns. A column that is always empty is left out."""
        records = list(records)
        named = dict.fromkeys(column for record in records for column in record)
        columns = [c for c in named if any(c in record and record[c].text for record in records)]
        rows = [[record.get(column, Cell()) for column in columns] for record in records]
        return cls(name, title, columns, rows, **rest)

    def without(self, column: str) -> Self:
        kept = [n for n, name in enumerate(self.columns) if name != column]
        return replace(
            self,
            columns=[self.columns[n] for n in kept],
            rows=[[row[n] for n in kept] for row in self.rows],
            keys=sum(n < self.keys for n in kept),
        )

    def first(self, count: int) -> Self:
        more = f" ({count} of {len(self.rows)} rows)" if count < len(self.rows) else ""
        return replace(self, title=self.title + more, rows=self.rows[:count])

    @property
    def short_title(self) -> str:
        """Its title's first sentence, less any brackets."""
        return re.split(r"\. | \(", self.title)[0]

    def cells(self, column: str) -> list[Cell]:
        return [row[self.columns.index(column)] for row in self.rows]

    def is_sortable(self, column: str) -> bool:
        """Whether the column holds numbers of one unit, and nothing else but gaps."""
        filled = [cell for cell in self.cells(column) if cell.text and not cell.style]
        are_numbers = all(cell.value is not None for cell in filled)
        return len(self.rows) > 2 and are_numbers and len({cell.unit for cell in filled}) == 1

    def raw(self) -> tuple[list[str], list[list[Any]]]:
        """Return the column names and unrounded values. All else in a cell gets its own column."""
        found: dict[str, list[Any]] = {}
        for column in self.columns:
            cells = self.cells(column)
            units = {cell.unit for cell in cells if cell.unit}
            name = f"{column} ({min(units)})" if len(units) == 1 else column
            found[name] = [cell.text if cell.value is None else cell.value for cell in cells]
            if len(units) > 1:
                found[f"{name}, unit"] = [cell.unit for cell in cells]
            if any(cell.interval for cell in cells):
                found[f"{name}, low"] = [cell.interval and cell.interval[0] for cell in cells]
                found[f"{name}, high"] = [cell.interval and cell.interval[1] for cell in cells]
            elif any(cell.detail for cell in cells):
                found[f"{name}, detail"] = [cell.detail for cell in cells]
            for fact in dict.fromkeys(fact for cell in cells for fact in cell.facts):
                found[f"{column}, {fact}"] = [cell.facts.get(fact, "") for cell in cells]
        return list(found), [list(row) for row in zip(*found.values(), strict=True)]

    def show(self) -> None:
        """Print within 80 columns, one line to a row, with any notes underneath."""
        say(self.title)
        print(*_lines(_fitted(self)), sep="\n")
        for column in NOTES:
            for note, rows in self._rows_by_note(column).items():
                say(f"{listed(rows, 4)}: {note}", "- ")
        print()

    def _rows_by_note(self, column: str) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        notes = self.cells(column) if column in self.columns else []
        for row, note in zip(self.rows, notes, strict=False):
            if note.text:
                key = " ".join(cell.text for cell in row[: self.keys]).strip()
                found.setdefault(note.text, []).append(key)
        return found


def say(text: str, bullet: str = "") -> None:
    """Print a paragraph within 80 columns."""
    indent = " " * len(bullet)
    lines = textwrap.wrap(
        printable(text), WIDTH - len(indent), break_long_words=False, break_on_hyphens=False
    )
    print(bullet + f"\n{indent}".join(lines))


class _Column(NamedTuple):
    """A column as a terminal has it."""

    heading: str
    texts: list[str]
    is_numeric: bool

    @property
    def width(self) -> int:
        """A heading may take several lines, but is never broken inside a word."""
        return max(map(cell_len, [*self.heading.split(), *self.texts]), default=1)


def _fitted(table: Table) -> list[_Column]:
    """Drop the optional columns, then shorten the longest texts, then drop from the right."""
    columns = {
        name: _Column(
            printable(name),
            [printable(cell.text) for cell in table.cells(name)],
            is_numeric=any(cell.value is not None for cell in table.cells(name)),
        )
        for name in table.columns
        if name not in NOTES
    }

    def excess() -> int:
        return sum(column.width + GAP for column in columns.values()) - GAP - WIDTH

    for name in table.optional:
        if excess() > 0:
            columns.pop(name, None)
    for name in sorted(columns, key=lambda name: -columns[name].width):
        if excess() > 0 and columns[name].width > SHORTEST_NAME:
            width = max(columns[name].width - excess(), SHORTEST_NAME)
            columns[name] = _shortened(columns[name], width)
    while excess() > 0 and len(columns) > 1:
        columns.popitem()
    return list(columns.values())


def _shortened(column: _Column, width: int) -> _Column:
    """Cut what all of its texts start with, such as a folder, and then the middle of each."""
    shared = os.path.commonprefix(column.texts)  # noqa: RUF071 (cut back to a whole part below)
    if len(set(column.texts)) == 1:
        shared = ""
    start = max(shared.rfind("/"), shared.rfind(":")) + 1

    def short(text: str) -> str:
        head, tail = text[: len(text) // 2], text[len(text) // 2 :]
        if cell_len(text) <= width:
            return text
        while cell_len(head + tail) >= width:
            head, tail = (head[:-1], tail) if len(head) > len(tail) else (head, tail[1:])
        return f"{head}…{tail}"

    heading = " ".join(map(short, column.heading.split()))
    return _Column(heading, [short(text[start:]) for text in column.texts], column.is_numeric)


def _wrapped(heading: str, width: int) -> list[str]:
    return textwrap.wrap(heading, width, break_on_hyphens=False, break_long_words=False)


def _widths(columns: list[_Column]) -> list[int]:
    """Widen the columns so that their headings take as few lines as will fit."""

    def width_for(column: _Column, lines: int) -> int:
        widths = itertools.count(max(column.width, 1))
        return next(width for width in widths if len(_wrapped(column.heading, width)) <= lines)

    for lines in range(1, 6):
        widths = [width_for(column, lines) for column in columns]
        if sum(widths) + GAP * (len(columns) - 1) <= WIDTH:
            return widths
    return [max(column.width, 1) for column in columns]


def _lines(columns: list[_Column]) -> list[str]:
    widths = _widths(columns)
    headings = [_wrapped(c.heading, width) for c, width in zip(columns, widths, strict=True)]
    height = max(map(len, headings), default=0)
    padded = []
    for column, heading, width in zip(columns, headings, widths, strict=True):
        texts = [""] * (height - len(heading)) + heading + ["-" * width] + column.texts
        gaps = [" " * (width - cell_len(text)) for text in texts]
        pairs = zip(gaps, texts, strict=True)
        padded.append([gap + text if column.is_numeric else text + gap for gap, text in pairs])
    return [(" " * GAP).join(row).rstrip() for row in zip(*padded, strict=True)]
