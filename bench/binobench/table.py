"""A table that can go to a terminal, a page or a CSV file."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]

    def without_empty_columns(self) -> "Table":
        kept = [n for n in range(len(self.columns)) if any(row[n].text for row in self.rows)]
        rows = [[row[n] for n in kept] for row in self.rows]
        return Table(self.name, self.title, [self.columns[n] for n in kept], rows)

    def first(self, count: int) -> "Table":
        more = f" ({count} of {len(self.rows)} rows)" if count < len(self.rows) else ""
        return Table(self.name, self.title + more, self.columns, self.rows[:count])

    def raw(self) -> tuple[list[str], list[list[Any]]]:
        """Column names and unrounded values; an interval or a detail gets columns of its own."""
        found: dict[str, list[Any]] = {}
        for n, name in enumerate(self.columns):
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
            console.width = 160
        console.print(shown)
