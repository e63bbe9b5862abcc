"""A table that can be printed on a terminal, shown on a page or saved as CSV."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import rich.table
from rich.box import Box
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from binobench.text import listed, printable

WIDTH = 80
SHORT_TEXT = 20  # text in a column no wider than this is never wrapped
NOTES = ("Note", "Reason", "Source", "Why")  # on a terminal, these columns go under the table
UNKNOWN = "± ?"  # the uncertainty of a number that was measured only once

_RULE_UNDER_HEADINGS = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Cell(NamedTuple):
    text: str = ""
    value: float | None = None  # the number behind the text, for sorting and for downloads
    detail: str = ""
    interval: tuple[float, float] | None = None
    style: str = ""
    link: str = ""
    unit: str = ""  # of the value, such as "s"
    # Further data, such as {"rule": "at least"}. Each key becomes a column in CSV.
    facts: dict[str, str] = {}  # noqa: RUF012 (never changed)
    uncertainty: str = ""  # shown after the text, such as "± 3%"
    is_scientific: bool = False  # the text is the value with an exponent, such as 1.25e-04

    @property
    def full_text(self) -> str:
        return f"{self.text} {self.uncertainty}" if self.uncertainty else self.text


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    is_wordy: bool = False  # if so, a phone shows each row as a card
    keys: int = 1  # the number of leading columns that identify a row
    about: str = ""  # the paper and the options behind the numbers, printed in downloads
    optional: tuple[str, ...] = ()  # columns that a terminal drops, in this order, to make room
    label: str = ""  # a short title, for the link that unfolds the table on a page

    @classmethod
    def of(cls, name: str, title: str, records: Iterable[dict[str, Cell]], **rest: Any) -> Self:
        """Build a table from one dict per row. Leave out any column that is always empty."""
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
        return self.label or self.title

    def cells(self, column: str) -> list[Cell]:
        return [row[self.columns.index(column)] for row in self.rows]

    def is_sortable(self, column: str) -> bool:
        """Return whether every filled cell of the column is a number in the same unit."""
        filled = [cell for cell in self.cells(column) if cell.text and not cell.style]
        are_numbers = all(cell.value is not None for cell in filled)
        return len(self.rows) > 2 and are_numbers and len({cell.unit for cell in filled}) == 1

    def raw(self) -> tuple[list[str], list[list[Any]]]:
        """Return the column names and plain values, with extra columns for intervals."""
        values: dict[str, list[Any]] = {}
        for column in self.columns:
            cells = self.cells(column)
            units = {cell.unit for cell in cells if cell.unit}
            name = f"{column} ({min(units)})" if len(units) == 1 else column
            values[name] = [_plain_value(cell) for cell in cells]
            if len(units) > 1:
                values[f"{name}, unit"] = [cell.unit for cell in cells]
            if any(cell.interval for cell in cells):
                for end, label in enumerate(("low", "high")):
                    values[f"{name}, {label}"] = [
                        cell.interval and float(f"{cell.interval[end]:.4g}") for cell in cells
                    ]
            elif any(cell.detail for cell in cells):
                values[f"{name}, detail"] = [cell.detail for cell in cells]
            for fact in dict.fromkeys(fact for cell in cells for fact in cell.facts):
                values[f"{column}, {fact}"] = [cell.facts.get(fact, "") for cell in cells]
        return list(values), [list(row) for row in zip(*values.values(), strict=True)]

    def show(self) -> None:
        """Print within 80 columns, with any notes underneath."""
        say(self.title)
        print("\n\n".join(_laid_out(block) for block in _blocks(self)))
        if any(cell.uncertainty == UNKNOWN for row in self.rows for cell in row):
            say(f"{UNKNOWN} marks a number that was timed in only one process.", "- ")
        for column in NOTES:
            for note, rows in self._rows_by_note(column).items():
                say(f"{listed(rows, 4)}: {note}", "- ")
        print()

    def _rows_by_note(self, column: str) -> dict[str, list[str]]:
        keys_by_note: dict[str, list[str]] = {}
        notes = self.cells(column) if column in self.columns else []
        for row, note in zip(self.rows, notes, strict=False):
            if note.text:
                key = " ".join(cell.text for cell in row[: self.keys]).strip()
                keys_by_note.setdefault(note.text, []).append(key)
        return keys_by_note


def say(text: str, bullet: str = "") -> None:
    """Print a paragraph within 80 columns."""
    indent = " " * len(bullet)
    lines = textwrap.wrap(
        printable(text), WIDTH - len(indent), break_long_words=False, break_on_hyphens=False
    )
    print(bullet + f"\n{indent}".join(lines))


def _plain_value(cell: Cell) -> float | str:
    """Return a cell's number, or else its text. Only a measured number is rounded."""
    if cell.value is None:
        return cell.text
    return float(f"{cell.value:.6g}") if cell.interval else cell.value


def _blocks(table: Table) -> list[Table]:
    """Split a table into blocks of columns that each fit the terminal.

    First drop the uncertainty of times (ratios keep theirs), and then the optional columns. If the
    table is still too wide, continue it in further blocks that repeat its key columns.
    """
    for name in NOTES:
        table = table.without(name)
    if not _fits(table, table.columns):
        rows = [
            [cell._replace(uncertainty="") if cell.unit == "s" else cell for cell in row]
            for row in table.rows
        ]
        table = replace(table, rows=rows)
    for name in table.optional:
        if not _fits(table, table.columns):
            table = table.without(name)
    keys = table.columns[: table.keys]
    groups = [list(keys)]
    for name in table.columns[table.keys :]:
        if groups[-1] != keys and not _fits(table, [*groups[-1], name], wrap=True):
            groups.append(list(keys))
        groups[-1].append(name)
    return [
        replace(
            table,
            columns=group,
            rows=[list(row) for row in zip(*map(table.cells, group), strict=True)],
        )
        for group in groups
    ]


def _fits(table: Table, columns: list[str], wrap: bool = False) -> bool:
    widths = [_width(table, name) for name in columns]
    if wrap:
        widths = [
            width if _is_numeric(table, name) else min(width, SHORT_TEXT)
            for name, width in zip(columns, widths, strict=True)
        ]
    return sum(widths) + 2 * (len(widths) - 1) <= WIDTH


def _width(table: Table, column: str) -> int:
    return max(map(cell_len, [*column.split(), *_texts(table, column)]), default=0)


def _texts(table: Table, column: str) -> list[str]:
    """Return a column's texts, padded so that the numbers and their uncertainties line up."""
    cells = table.cells(column)
    padding = max((len(cell.uncertainty) for cell in cells), default=0)
    if not padding:
        return [printable(cell.text) for cell in cells]
    return [f"{printable(cell.text)} {cell.uncertainty:<{padding}}" for cell in cells]


def _is_numeric(table: Table, column: str) -> bool:
    return any(cell.value is not None for cell in table.cells(column))


def _shortened(name: str, width: int) -> str:
    """Cut the middle out of a long name. Text with spaces is left whole, because it can wrap."""
    if len(name) <= width or " " in name:
        return name
    return f"{name[: (width - 1) // 2]}…{name[-(width // 2) :]}"


def _laid_out(table: Table) -> str:
    console = Console(width=WIDTH, color_system=None, force_jupyter=False, force_terminal=False)
    layout = rich.table.Table(
        box=_RULE_UNDER_HEADINGS, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False
    )
    is_tight = sum(max(_width(table, n), cell_len(n)) + 2 for n in table.columns) - 2 > WIDTH
    columns = []
    for name in table.columns:
        width, texts = _width(table, name), _texts(table, name)
        is_numeric = _is_numeric(table, name)
        if name == table.columns[0] and not is_numeric and not _fits(table, table.columns):
            others = sum(_width(table, other) + 2 for other in table.columns[1:])
            texts = [_shortened(text, max(WIDTH - others, SHORT_TEXT)) for text in texts]
            if max(map(cell_len, texts)) <= SHORT_TEXT:
                width = max(map(cell_len, [*texts, *name.split()]))
        # rich strips trailing spaces before it aligns a cell to the right, so pad them here.
        if is_numeric:
            width = width if is_tight else max(width, cell_len(name))
            texts = [text.rjust(width) for text in texts]
        layout.add_column(
            Text(printable(name), justify="right" if is_numeric else "left"),
            overflow="fold",
            width=width if is_numeric or (is_tight and width <= SHORT_TEXT) else None,
        )
        columns.append(texts)
    for row in zip(*columns, strict=True):
        layout.add_row(*map(Text, row))
    with console.capture() as captured:
        console.print(layout)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())
