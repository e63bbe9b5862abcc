"""A table that can go to a terminal, a page or a CSV file."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from binobench.text import printable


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

    def without_empty_columns(self) -> "Table":
        kept = [n for n in range(len(self.columns)) if any(row[n].text for row in self.rows)]
        rows = [[row[n] for n in kept] for row in self.rows]
        return replace(self, columns=[self.columns[n] for n in kept], rows=rows)

    def first(self, count: int) -> "Table":
        more = f" ({count} of {len(self.rows)} rows)" if count < len(self.rows) else ""
        return replace(self, title=self.title + more, rows=self.rows[:count])

    def headings(self) -> list[str]:
        """For a file, in which values stand without their units."""
        units = [
            next((c.unit for c in cells if c.unit), "") for cells in zip(*self.rows, strict=True)
        ]
        pairs = zip(self.columns, units or [""] * len(self.columns), strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]

    def raw(self) -> tuple[list[str], list[list[Any]]]:
        """Column names and unrounded values; an interval or a detail gets columns of its own."""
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
        shown = RichTable(
            title=Text(printable(self.title)), title_justify="left", box=box.SIMPLE_HEAD
        )
        for n, name in enumerate(self.columns):
            numeric = any(row[n].value is not None for row in self.rows)
            shown.add_column(
                Text(printable(name)), justify="right" if numeric else "left", overflow="fold"
            )
        for row in self.rows:
            shown.add_row(*(Text(printable(cell.text)) for cell in row))
        console = Console(highlight=False)
        if not console.is_terminal:
            console.width = 200
        console.print(shown)
