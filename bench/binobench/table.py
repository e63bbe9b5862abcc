"""A table that can go to a terminal, a page or a CSV file."""

import re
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
SHORT_TEXT = 16  # a column no wider than this is never folded
NOTES = ("Note", "Reason", "Source", "Why")  # on a terminal, these columns go under the table

_RULE_UNDER_HEADINGS = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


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
        """Print within 80 columns, with any notes underneath."""
        say(self.title)
        print(_laid_out(self))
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


def _laid_out(table: Table) -> str:
    """Drop the optional columns until the table fits. If it still does not, fold its long texts."""
    console = Console(width=WIDTH, color_system=None, force_jupyter=False, force_terminal=False)
    shown = [name for name in table.columns if name not in NOTES]
    least = {
        name: max(map(cell_len, [*name.split(), *(cell.text for cell in table.cells(name))]))
        for name in shown
    }
    for name in table.optional:
        if name in shown and sum(least[column] + 2 for column in shown) - 2 > WIDTH:
            shown.remove(name)
    layout = rich.table.Table(
        box=_RULE_UNDER_HEADINGS, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False
    )
    for name in shown:
        is_numeric = any(cell.value is not None for cell in table.cells(name))
        layout.add_column(
            Text(printable(name)),
            justify="right" if is_numeric else "left",
            overflow="fold",
            min_width=least[name] if is_numeric or least[name] <= SHORT_TEXT else None,
        )
    for row in zip(*map(table.cells, shown), strict=True):
        layout.add_row(*(Text(printable(cell.text)) for cell in row))
    with console.capture() as captured:
        console.print(layout)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())
