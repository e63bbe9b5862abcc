"""Save a table as CSV and LaTeX. Each file names its paper, option and machine."""

from pathlib import Path

from binobench.analysis import exports
from binobench.report import latex
from binobench.results import store
from binobench.table import Table


def files(table: Table, machine: str) -> dict[str, str]:
    """Return the text of each file, by its suffix."""
    source = f"{table.about} {machine}".strip()
    columns, rows = table.raw()
    with_source = [[*row, "" if number else source] for number, row in enumerate(rows)]
    return {
        "csv": exports.csv_text([*columns, "From"], with_source),
        "tex": latex.slide(table, source),
    }


def write(table: Table, texts: dict[str, str], folder: Path) -> None:
    exports.write_csv(folder / f"{table.name}.csv", texts["csv"])
    store.write(folder / f"{table.name}.tex", texts["tex"])
