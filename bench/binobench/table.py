"""A table that can go to a terminal, a page or a CSV file."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Column
from rich.table import Table as RichTable
from rich.text import Text

from binobench.text import listed, printable

WIDTH = 80
NOTES = ("Note", "Reason", "Source", "Why")  # on a terminal, these columns go under the table


class Cell(NamedTuple):
    text: str = ""
    value: float | None = None  # what it sorts by, and what a CSV file gets
    detail: str = ""
    interval: tuple[float, float] | None = None
    style: str = ""
    link: str = ""
    unit: str = ""  # of the value, such as "s"


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    is_wordy: bool = False  # so that a phone shows each row as a card
    keys: int = 1  # the leading columns that tell its rows apart
    about: str = ""  # the paper and the options that it is from, for a download

    def without_empty_columns(self) -> "Table":
        filled = [any(row[n].text for row in self.rows) for n in range(len(self.columns))]
        return self._only([n for n, is_filled in enumerate(filled) if is_filled])

    def without(self, column: str) -> "Table":
        return self._only([n for n, name in enumerate(self.columns) if name != column])

    def _only(self, kept: list[int]) -> "Table":
        rows, keys = [[row[n] for n in kept] for row in self.rows], sum(n < self.keys for n in kept)
        return replace(self, columns=[self.columns[n] for n in kept], rows=rows, keys=keys)

    def first(self, count: int) -> "Table":
        more = f" ({count} of {len(self.rows)} rows)" if count < len(self.rows) else ""
        return replace(self, title=self.title + more, rows=self.rows[:count])

    def headings(self) -> list[str]:
        """Return the columns' names with their units, for a file in which values are bare."""
        units = [
            next((c.unit for c in cells if c.unit), "") for cells in zip(*self.rows, strict=True)
        ]
        pairs = zip(self.columns, units or [""] * len(self.columns), strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]

    def raw(self) -> tuple[list[str], list[list[Any]]]:
        """Return the column names and unrounded values, with intervals and details in their own."""
        found: dict[str, list[Any]] = {}
        for n, name in enumerate(self.headings()):
            cells = [row[n] for row in self.rows]
            found[name] = [cell.text if cell.value is None else cell.value for cell in cells]
            if any(cell.interval for cell in cells):
                for side, label in enumerate(("low", "high")):
                    found[f"{name}, {label}"] = [
                        cell.interval and cell.interval[side] for cell in cells
                    ]
            elif any(cell.detail for cell in cells):
                found[f"{name}, detail"] = [cell.detail for cell in cells]
        return list(found), [list(row) for row in zip(*found.values(), strict=True)]

    def show(self) -> None:
        """Print within 80 columns: a wide table in parts, and any notes underneath."""
        texts = [[printable(cell.text) for cell in row] for row in self.rows]
        columns = [self._column(n, [row[n] for row in texts]) for n in range(len(self.columns))]
        keys, notes = [*range(self.keys)], [n for n, c in enumerate(self.columns) if c in NOTES]
        parts = [keys.copy()]
        for n in (n for n in range(self.keys, len(columns)) if n not in notes):
            width = sum((columns[each].min_width or 0) + 2 for each in (*parts[-1], n))
            if width > WIDTH and parts[-1] != keys:
                parts.append(keys.copy())
            parts[-1].append(n)

        console = Console(highlight=False, width=WIDTH, force_jupyter=False)
        say(self.title)
        for part in parts:
            shown = RichTable(
                *(columns[n].copy() for n in part),
                box=box.SIMPLE_HEAD,
                show_edge=False,
                padding=(0, 1, 0, 0),
                pad_edge=False,
            )
            for row in texts:
                shown.add_row(*(Text(row[n]) for n in part))
            console.print(shown, end="")
        noted: dict[str, list[str]] = {}
        for row in texts:
            for note in filter(None, (row[n] for n in notes)):
                noted.setdefault(note, []).append(" ".join(row[n] for n in keys).strip())
        for note, rows in noted.items():
            say(f"{listed(rows, 4)}: {note}", "- ")
        print()

    def _column(self, n: int, texts: list[str]) -> Column:
        """Numbers and short texts stay on one line. Longer texts may wrap between words."""
        heading = printable(self.columns[n])
        is_numeric = any(row[n].value is not None for row in self.rows)
        is_whole = is_numeric or max(map(len, texts), default=0) <= 14
        pieces = [*heading.split(), *(texts if is_whole else " ".join(texts).split())]
        least = min(max(map(len, pieces), default=1), WIDTH // 2)
        return Column(
            Text(heading),
            justify="right" if is_numeric else "left",
            overflow="fold",
            min_width=least,
            max_width=least if is_whole else WIDTH // 2,
        )


def say(text: str, bullet: str = "") -> None:
    """Print a paragraph within 80 columns."""
    indent = " " * len(bullet)
    lines = textwrap.wrap(
        printable(text), WIDTH - len(indent), break_long_words=False, break_on_hyphens=False
    )
    print(bullet + f"\n{indent}".join(lines))
